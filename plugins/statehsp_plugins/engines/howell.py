"""The Howell normal form, for composite moduli and, by lifting to Z_M, for mixed ones."""

from __future__ import annotations

import numpy as np

from statehsp.groups import AbelianGroup, Elements, Integers, Subgroup, modular
from statehsp.interfaces import Engine
from statehsp_plugins.engines.elimination import howell_form


class HowellEngine(Engine):
    """Keeps the form up by redoing only the rows whose pivot is not 1."""

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._form = group.lift([])

    @property
    def order(self) -> int:
        order = 1
        for row, column in zip(self._form, modular.pivot_columns(self._form), strict=True):
            order *= self.group.exponent // int(row[column])
        return order

    def update(self, labels: Elements) -> None:
        modulus, form = self.group.exponent, self._form
        remainders = modular.divide(self.group.lift(labels), form, modulus)[1]
        # Every other row is zero under a pivot of 1, so those rows stay pivots whatever comes.
        settled = modular.has_unit_pivot(form)
        rest = howell_form(np.vstack([form[~settled], remainders]), modulus)
        form = np.vstack([modular.divide(form[settled], rest, modulus)[1], rest])
        self._form = form[np.argsort(modular.pivot_columns(form))]

    def rows(self) -> Integers:
        return self.group.unlift(self._form)

    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        lifted = self.group.lift(labels)
        coefficients, remainders = modular.divide(lifted, self._form, self.group.exponent)
        return coefficients, self.group.unlift(remainders)

    def kernel(self) -> Subgroup:
        group = self.group
        units = group.lift(np.eye(len(group.moduli), dtype=np.int8))
        # Row j pairs the j-th unit with its characters; the sums that cancel are the kernel.
        table = np.hstack([self._form.T, units])
        kernel = howell_form(table, group.exponent, skip=len(self._form))
        return Subgroup.from_normal_form(group, group.unlift(kernel))
