"""The group of a circuit's flows, found by the solver as stabilizers of the Choi state."""

from __future__ import annotations

import numpy as np

from statehsp import Settings, UnsupportedError
from statehsp.groups import Integers
from statehsp.limits import require_within
from statehsp.states import CircuitState
from statehsp_apps.flows import strict
from statehsp_apps.flows.choi import Choi
from statehsp_apps.flows.flow import Flow
from statehsp_apps.flows.generators import light_generators
from statehsp_apps.flows.rarity import could_hide_a_failure
from statehsp_apps.flows.spans import matching
from statehsp_apps.stabilizer import Stabilizer
from statehsp_toolkit import paulis


class FlowGroup:
    """All the flows of a Choi state, with their signs.

    Attributes:
        result: The solver's, for the stabilizers of the whole state.
        rows: Light generators.
        tolerance: The probability of failing that a flow might have and still be here.
        is_exact: Whether only rounding lies under that.
        near: Flows that the solver took to hold, each with its probability of failing.
    """

    def __init__(self, choi: Choi, settings: Settings) -> None:
        what = "the number of qubits for the circuit's inputs, outputs, results and resets"
        require_within(len(choi.circuit.dimensions), settings.max_qubits, "max_qubits", what)
        self.choi = choi
        try:
            self.result = Stabilizer(settings).run("flows", CircuitState(choi.circuit))
        except UnsupportedError as error:  # which counts that state's qubits and gates
            raise error.at("the circuit's Choi state") from None
        assert self.result.subgroup is not None
        self._stabilizers = self.result.subgroup.matrix
        self._quarters = np.array([int(4 * (w.phase or 0)) for w in self.result.answer.weyl], int)
        self.rows = light_generators(choi, choi.rows_among(self._stabilizers))
        self.tolerance, self.is_exact = settings.epsilon, False
        self.near: list[tuple[Flow, float]] = []
        if settings.exact:
            self._sift(settings)

    def generators(self) -> list[Flow]:
        """Return the rows as flows, and those of the qubits and results outside the state."""
        choi, blank = self.choi, "I" * self.choi.qubits
        idle = [blank[:wire] + letter + blank[wire + 1 :] for wire in choi.idle for letter in "XZ"]
        constants = [
            Flow(blank, blank, (index,), -1 if each.inverts else 1)
            for index, each in enumerate(choi.record)
            if not each.bases
        ]
        return [*self.flows(self.rows), *(Flow(each, each) for each in idle), *constants]

    def flows(self, rows: Integers) -> list[Flow]:
        """Return some of the group's rows as flows, with their signs."""
        return self.choi.flows(rows, self._levels(rows))

    def values(self, parities: list[tuple[int, ...]]) -> list[int | None]:
        """Return the value that each sum of results always has, or None if it varies."""
        rows = np.zeros((len(parities), self.rows.shape[1]), np.int8)
        for row, results in zip(rows, parities, strict=True):
            row[self.choi.results] = self.choi.parity(results)
        found = matching(self.rows, np.arange(rows.shape[1]), rows)
        is_certain = (found == rows).all(axis=1)
        return [
            (flow.sign < 0) ^ self.choi.constant(results) if holds else None
            for flow, results, holds in zip(self.flows(found), parities, is_certain, strict=True)
        ]

    def agreeing(self, row: Integers, columns: Integers) -> Flow | None:
        """Return a flow that agrees with a row in some columns, if one does."""
        # The generators that are independent there are light, and so is a product of few of them.
        rows = self.rows[paulis.independent(self.rows[:, columns])] if len(columns) else self.rows
        found = matching(rows, columns, row[None, columns])
        return self.flows(found)[0] if (found[0, columns] == row[columns]).all() else None

    def _levels(self, rows: Integers) -> Integers:
        if not rows.any():
            return np.zeros(len(rows), int)
        x, z = np.hsplit(strings := self.choi.strings(rows), 2)
        quarters = paulis.product_quarters(self._stabilizers, self._quarters, strings)
        return np.asarray((quarters + (x & z).sum(axis=1)) % 4 // 2)  # since XZ = -iY

    def _sift(self, settings: Settings) -> None:
        rows, near = strict.sifted(self.choi, self.rows, self._levels, settings)
        self.tolerance, self.is_exact = strict.TOLERANCE, not could_hide_a_failure(self.choi)
        if near:
            self.rows = light_generators(self.choi, rows)
            flows = self.flows(np.array([row for row, _ in near]))
            self.near = list(zip(flows, (chance for _, chance in near), strict=True))
