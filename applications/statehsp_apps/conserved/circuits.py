"""What a circuit conserves: the P for which P ⊗ P̄ fixes its state on two registers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statehsp import AbelianGroup, Application, Problem, Result, Settings, Solution
from statehsp.circuits import Circuit, Fourier, MultiplyAdd, Operation, Program
from statehsp.experiment import Experiment
from statehsp.representations import WeylStrings
from statehsp.states import CircuitState, State
from statehsp_apps.conserved.answer import ConservedStrings, rows_of_elements
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest
from statehsp_toolkit.operators import operator_state, require_exact_if_free


class _Commuting(Application[ConservedStrings]):
    """A label is one of the circuit's Pauli terms, drawn by weight."""

    def problem(self, source: object) -> Problem:
        assert isinstance(source, State)
        dimensions = source.asked.dimensions
        strings = WeylStrings.regular(AbelianGroup(dimensions))
        # The eigenvalue -1 would mean that P anticommutes with the circuit.
        return Problem(strings, source, self.epsilon, up_to_phase=False)

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> ConservedStrings:
        rows = rows_of_elements(solution.subgroup.matrix)
        return ConservedStrings(tuple(paulis.written(lightest(rows))))


def solved(program: Program, settings: Settings) -> Result[ConservedStrings]:
    """Run the solver on a circuit's state, with any free parameters at a generic point."""
    require_exact_if_free(program, settings)
    state = _in_bell_basis(operator_state(program, settings))
    about_state = replace(settings, sites=None, operator=False, fermions=False)
    return _Commuting(about_state).run("conserved", state)


def _in_bell_basis(state: State) -> State:
    """Put each site's two qubits side by side, and turn X ⊗ X and Z ⊗ Z into an X on each.

    A shallow circuit then has small bonds, and the group acts by shifts, which the simulators
    sample all at once. An element's coordinates are x and z for site 0, then for site 1.
    """
    count = len(state.dimensions) // 2
    outputs, inputs = range(0, 2 * count, 2), range(1, 2 * count, 2)
    places = [*outputs, *inputs]
    gates = [step.placed(places) for step in state.preparation.operations]
    gates += [Operation(MultiplyAdd(), pair) for pair in zip(outputs, inputs, strict=True)]
    gates += [Operation(Fourier(), (wire,)) for wire in inputs]
    names = (state.names[site] for site in np.argsort(places))
    turned = CircuitState(Circuit(state.dimensions, gates), names)
    turned.cautions, turned.remarks = state.cautions, state.remarks
    if state.part:
        asked = (site for site in state.part if site < count)
        turned.part = tuple(wire for site in asked for wire in (outputs[site], inputs[site]))
    return turned
