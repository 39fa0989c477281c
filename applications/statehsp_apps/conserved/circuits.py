"""What a circuit conserves: the P for which P ⊗ P̄ fixes its state on two registers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from statehsp import AbelianGroup, Application, Problem, Result, Settings, Solution
from statehsp.circuits import Circuit, Fourier, FreePhase, MultiplyAdd, Operation, Program
from statehsp.circuits.program import wires_of
from statehsp.experiment import Experiment
from statehsp.representations import WeylStrings
from statehsp.states import CircuitState, State
from statehsp_apps.conserved.answer import ConservedStrings, rows_of_elements
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest
from statehsp_toolkit.operators import operator_state

_MOST_RESOLVED = 32  # qubits on which one input still weighs more than an exact run resolves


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
    state = _in_bell_basis(operator_state(_spread(program, settings.seed), settings))
    gates = (step for step in program.steps if isinstance(step, Operation))
    if len(program.names) > _MOST_RESOLVED and any(len(wires_of(gate)) > 2 for gate in gates):
        state.cautions += (
            "A string that fails on fewer than one input in 1e10 counts as conserved here, as one "
            "can under gates with many controls.",
        )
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


def _spread(program: Program, seed: int) -> Program:
    """Draw each parameter so that its slowest gate turns far, however small that gate's factor.

    An expression that is not affine is known only at the program's own generic point.
    """
    slowest: dict[str, float] = {}
    for step in program.steps:
        if isinstance(step, Operation) and isinstance(gate := step.gate, FreePhase) and gate.factor:
            slowest[gate.symbol] = min(abs(gate.factor), slowest.get(gate.symbol, math.inf))
    if not slowest.keys() <= program.parameters.keys():
        return program
    rng = np.random.default_rng(seed)
    values = {name: rng.uniform(0.2, 1.3) / factor for name, factor in slowest.items()}
    steps = (
        step._replace(gate=replace(step.gate, example=values.get(step.gate.symbol, 0.0)))
        if isinstance(step, Operation) and isinstance(step.gate, FreePhase)
        else step
        for step in program.steps
    )
    return replace(program, steps=tuple(steps))
