"""The lowered circuit against the reference simulator's matrix of the original."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import unitary_group

from statehsp import LimitError
from statehsp.circuits import (
    Call,
    Circuit,
    Control,
    Fourier,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp_plugins.backends.lowering import load_circuit, lower, split_loads
from statehsp_plugins.backends.simulators.reference import evolve, simulate
from support import random_vector, unitary


def patterns(dimensions):
    """The index, among the qubits' states, of each state of the wires."""
    widths = [1 << (d - 1).bit_length() for d in dimensions]
    return [np.ravel_multi_index(x, widths) for x in itertools.product(*map(range, dimensions))]


def assert_documented_forms(circuit):
    assert set(circuit.dimensions) <= {2}
    for gate, _, controls in circuit.operations:
        assert all(control == Control(control.wire) for control in controls)
        assert len(controls) <= {Shift: math.inf, Phase: math.inf, Swap: 1}.get(type(gate), 0)
        assert not isinstance(gate, MultiplyAdd)
        if isinstance(gate, Call):
            assert_documented_forms(gate.circuit)


def assert_exact(dimensions, *operations):
    circuit = Circuit(dimensions, operations)
    lowered = lower(circuit).circuit
    assert_documented_forms(lowered)
    levels = patterns(dimensions)
    assert np.allclose(unitary(lowered)[np.ix_(levels, levels)], unitary(circuit), atol=1e-10)


@pytest.mark.parametrize("d", [*range(2, 19), 20, 24, 40, 56, 60])
def test_fourier_transform_of_any_order(d):
    assert_exact([d], Operation(Fourier(), (0,)))
    assert_exact([d], Operation(Fourier(inverted=True), (0,)))


@pytest.mark.parametrize("d", [2, 3, 4, 5, 6, 8, 12, 16])
def test_every_shift(d):
    for amount in range(-1, d + 1):
        assert_exact([d], Operation(Shift(amount), (0,)))


@pytest.mark.parametrize(("a", "b"), [*itertools.product([1, 2, 3, 4, 6], [1, 2, 5, 8])])
@pytest.mark.parametrize(("factor", "divisor"), [(1, 1), (-3, 1), (2, 2), (-1, 3)])
def test_multiply_adders(a, b, factor, divisor):
    assert_exact([b, a], Operation(MultiplyAdd(factor, divisor), (1, 0)))


INNER = Circuit([3], [Operation(Fourier(), (0,)), Operation(GlobalPhase(0.2), ())])


@pytest.mark.parametrize(
    "controls",
    [
        (),
        (Control(0, 0),),
        (Control(0, 2),),
        (Control(0, 1, 1), Control(1)),
        (Control(0, 4, 4),),
        (Control(2, 0),),
        (Control(2, 1),),
    ],
)
@pytest.mark.parametrize(
    ("gate", "wires"),
    [
        (GlobalPhase(0.3), ()),
        (Phase(0.37), (3,)),
        (Shift(2), (4,)),
        (Fourier(), (3,)),
        (Swap(), (4, 3)),
        (MultiplyAdd(2), (4, 3)),
        (Unitary(unitary_group.rvs(9, random_state=1)), (4, 3)),
        (Unitary(np.diag(np.exp([0.5j, 2j, -3j]))), (3,)),
        (Call(INNER), (4,)),
        (Call(INNER, inverted=True), (4,)),
    ],
)
def test_every_gate_under_every_kind_of_control(gate, wires, controls):
    circuit = Circuit([3, 2, 1, 3, 3], [Operation(gate, wires, controls)])
    lowered = lower(circuit).circuit
    assert_documented_forms(lowered)
    state, levels = random_vector(54, 0), patterns(circuit.dimensions)
    embedded = np.zeros(128, complex)
    embedded[levels] = state
    expected = evolve(state.reshape(circuit.dimensions), circuit).ravel()
    assert np.allclose(evolve(embedded.reshape([2] * 7), lowered).ravel()[levels], expected)


@pytest.mark.parametrize("d", [2, 4, 12])
def test_a_controlled_fourier_transform(d):
    assert_exact([2, d], Operation(Fourier(), (1,), (Control(0),)))


@pytest.mark.parametrize("gate", [Fourier(), Shift(), Phase(0.3), Unitary(np.array([[1j]]))])
def test_a_wire_of_one_level(gate):
    assert_exact([1, 2], Operation(gate, (0,), (Control(1),)))


@pytest.mark.parametrize("controls", [(), (Control(0),)])
def test_amplitudes_on_qudits_load_and_unload(controls):
    state = random_vector(6, 2)
    load = Operation(Load(state), (1, 2), controls)
    start = Operation(Shift(), (0,))
    loaded = simulate(lower(Circuit([2, 3, 2], [start, load])).circuit).ravel()
    assert np.allclose(loaded[patterns([2, 3, 2])][6:], state)
    back = simulate(lower(Circuit([2, 3, 2], [start, load, load.inverse()])).circuit)
    assert np.isclose(back[1, 0, 0, 0], 1)


@pytest.mark.parametrize(
    "state", [random_vector(2, 0), random_vector(32, 1), -np.eye(8)[5], np.eye(4)[0] * 1j]
)
def test_the_loading_circuit_keeps_the_global_phase(state):
    circuit = load_circuit(state)
    assert np.allclose(simulate(circuit).ravel(), state)
    assert sum(bool(step.controls) for step in circuit.operations) < 2 * len(state)


def test_leading_loads_become_an_initial_state():
    first = Operation(Load(random_vector(6, 0)), (3, 0))
    steps = [first, Operation(Fourier(), (2,)), Operation(Load(random_vector(2, 1)), (1,))]
    circuit = Circuit([2, 2, 3, 3], steps)
    state, rest = split_loads(circuit)
    assert np.allclose(evolve(state.reshape(2, 2, 3, 3), rest), simulate(circuit))
    assert split_loads(Circuit(circuit.dimensions, [*steps, first.inverse()]))[0] is None


def test_a_shared_circuit_is_lowered_once():
    circuit = Circuit([3], [Operation(Shift(), (0,))])
    for _ in range(60):
        circuit = Circuit([3], [circuit.on([0]), circuit.on([0]).inverse()])
    forward, backward = lower(circuit).circuit.operations
    assert forward.gate.circuit is backward.gate.circuit


def test_a_large_even_order_needs_no_large_matrix():
    steps = lower(Circuit([400], [Operation(Fourier(), (0,))])).circuit.flatten()
    assert max(len(step.wires) for step in steps) == 5


def test_an_order_too_large_to_spell_is_refused():
    for gate in (Fourier(), Shift()):
        with pytest.raises(LimitError, match="smaller group"):
            lower(Circuit([2**61 - 1], [Operation(gate, (0,))]))


def test_a_pattern_that_is_no_level_is_only_a_wrong_sample():
    lowered = lower(Circuit([3, 1, 200], measured=[2, 1, 0]))
    bits = np.array([[1, 1, 0, 0, 0, 1, 1, 1, 1, 0], [1] * 10], np.int8)
    assert lowered.decode(bits).tolist() == [[199, 0, 2], [55, 0, 0]]
