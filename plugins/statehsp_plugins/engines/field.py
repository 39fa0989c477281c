"""What the engines for a prime modulus share: when to eliminate, and the kernel."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import AbelianGroup, Elements, Integers, Subgroup
from statehsp.interfaces import Engine


class FieldEngine(Engine):
    """Keeps a reduced row echelon form, and reads the kernel off it.

    The first batch waits until the form is asked for. The kernel takes its pivots from the other
    end, so a caller who wants only the kernel pays for one elimination and not two.
    """

    def __init__(self, group: AbelianGroup) -> None:
        super().__init__(group)
        self._waiting: Integers | None = None
        self._pivots = np.zeros(0, np.intp)
        self._kernel: Subgroup | None = None

    @abstractmethod
    def _absorb(self, rows: Integers) -> None:
        """Add rows of residues to the form, and bring `_pivots` up to date."""

    @abstractmethod
    def _form(self) -> Integers:
        """Return the form's rows, in the order of their pivots."""

    @abstractmethod
    def _columns(self, columns: NDArray[np.intp]) -> Integers:
        """Return some of the form's columns as rows, each in the order of `_pivots`."""

    @abstractmethod
    def _remainders(self, rows: Integers) -> Integers:
        """Return what is left of some rows once the form is taken off."""

    @property
    def order(self) -> int:
        self._catch_up()
        return int(self.group.exponent ** len(self._pivots))

    def update(self, labels: Elements) -> None:
        rows, self._kernel = self.group.array(labels), None
        self._catch_up()
        if len(self._pivots):
            self._absorb(rows)
        else:
            self._waiting = self._stored(rows)

    def rows(self) -> Integers:
        self._catch_up()
        return self._form()

    def decompose(self, labels: Elements) -> tuple[Integers, Integers]:
        rows = self.group.array(labels)
        self._catch_up()
        return rows[:, np.sort(self._pivots)], self._remainders(rows)

    def kernel(self) -> Subgroup:
        if self._kernel is None:
            self._kernel = self._find_kernel()
        return self._kernel

    def _find_kernel(self) -> Subgroup:
        other = type(self)(self.group)
        if self._waiting is None:
            self._catch_up()
        if 2 * len(self._pivots) > len(self.group.moduli):
            other._absorb(self._null_vectors())  # there are fewer of these than of rows
            return Subgroup.from_normal_form(self.group, other._form())
        # With pivots taken from the right, each null vector starts at its own free column, and
        # so they are in normal form as they stand.
        stored = self._stored(self._form()) if self._waiting is None else self._waiting
        other._absorb_stored(stored, -1)
        return Subgroup.from_normal_form(self.group, other._null_vectors(-1))

    def _stored(self, rows: Integers) -> Integers:
        """Return a copy of some rows, in any form that `_absorb_stored` takes."""
        return rows.copy()

    def _absorb_stored(self, stored: Integers, step: int) -> None:
        """Start the form from stored rows, which the step -1 mirrors."""
        self._absorb(stored[:, ::step])

    def _catch_up(self) -> None:
        if self._waiting is not None:
            self._absorb_stored(self._waiting, 1)
            self._waiting = None

    def _null_vectors(self, step: int = 1) -> Integers:
        """Return a basis of the kernel, with a row for each free column; mirrored for step -1."""
        prime = self.group.exponent
        free = free_columns(self._pivots, len(self.group.moduli))[::step]
        entries = self._columns(free)
        negated = entries if prime == 2 else (prime - entries) * (entries > 0)
        vectors = np.hstack([np.eye(len(free), dtype=entries.dtype), negated])
        if 1 in self.group.moduli:  # the unit vector of such a factor is zero
            vectors = vectors[np.array(self.group.moduli[::step])[free] > 1]
        return vectors.take(np.argsort(np.concatenate([free, self._pivots]))[::step], axis=1)


def free_columns(pivots: NDArray[np.intp], width: int) -> NDArray[np.intp]:
    """Return the columns that hold no pivot."""
    is_free = np.ones(width, np.bool_)
    is_free[pivots] = False
    return is_free.nonzero()[0]
