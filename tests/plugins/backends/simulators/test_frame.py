"""The Clifford frame, against a state vector."""

import numpy as np
import pytest
from scipy.stats import unitary_group

import statehsp
from statehsp import Problem, UnsupportedError
from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    Load,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp.representations import SiteSwaps, WeylOperators
from statehsp.states import CircuitState
from statehsp_plugins.backends.simulators.frame.frame import Frame
from statehsp_plugins.backends.simulators.frame.states import FrameState, factor
from statehsp_plugins.backends.simulators.reference import simulate
from support import (
    assert_follows,
    open_source,
    overlaps,
    paper_law,
    random_circuit,
    random_vector,
)

T = Operation(Phase(1 / 8), (0,))
TOFFOLI = Operation(Shift(), (2,), (Control(0), Control(1)))
OTHERS = {
    "T": [T] * 5,
    "Toffoli": [TOFFOLI] * 3,
    "open controls": [Operation(Swap(), (0, 1), (Control(2, 0), Control(3)))],
    "rotations": [Operation(Phase(0.3), (0,), (Control(1),)), Operation(Phase(1e-3), (0,))],
    "controlled H": [Operation(Fourier(), (0,), (Control(1),))],
    **{
        f"unitary on {k}": [
            Operation(Unitary(unitary_group.rvs(2**k, random_state=k)), (0, 1, 2)[:k])
        ]
        for k in (1, 2, 3)
    },
}


def same_state(a, b):
    return abs(np.vdot(a.ravel(), b.ravel())) == pytest.approx(1, abs=1e-10)


def frame_of(circuit):
    frame = Frame(len(circuit.dimensions), 12)
    frame.apply(circuit.operations)
    return frame


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", OTHERS)
def test_the_frame_holds_the_circuits_state(name, seed):
    circuit = random_circuit(5, 14, seed, OTHERS[name])
    frame = frame_of(circuit)
    assert same_state(simulate(FrameState(frame).preparation), simulate(circuit))
    assert same_state(factor(frame, range(5)), simulate(circuit))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("representation", [SiteSwaps([2] * 4), WeylOperators([2] * 3)])
def test_samples_and_overlaps_are_the_papers(representation, seed):
    circuit = random_circuit(len(representation.dimensions), 8, seed, [T, TOFFOLI, T][: seed + 1])
    problem = Problem(representation, CircuitState(circuit), 0.1)
    source = open_source("frame", problem)
    assert_follows(source.take(3000), paper_law(problem))
    found = source.overlaps(problem.group.array(list(problem.group)))
    assert found == pytest.approx(np.abs(overlaps(problem)).ravel(), abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("application", ["stabilizer", "unentanglement"])
def test_answers_agree_with_dense(application, seed):
    state = CircuitState(random_circuit(8, 12, seed, [T, TOFFOLI, T, T]))
    a, b = (
        statehsp.run(application, state, backend=name, exact=True, seed=seed)
        for name in ("frame", "dense")
    )
    assert (a.subgroup, a.to_dict()["answer"], a.exact) == (b.subgroup, b.to_dict()["answer"], True)


def test_a_factor_among_other_qubits():
    inner, outer = random_circuit(5, 14, 1, [T] * 3), random_circuit(4, 9, 2, [T] * 2)
    sites = [7, 0, 2, 5, 3]
    frame = frame_of(Circuit([2] * 9, [inner.on(sites), outer.on([1, 4, 6, 8])]))
    assert same_state(factor(frame, sites), simulate(inner))
    assert same_state(factor(frame, [1, 4, 6, 8]), simulate(outer))


def test_loaded_amplitudes_become_a_block():
    circuit = Circuit([2] * 6, [Operation(Load(random_vector(32, 1)), (4, 0, 1, 3, 2)), TOFFOLI])
    assert same_state(factor(frame_of(circuit), range(6)), simulate(circuit))


def test_toffoli_gates_on_known_bits_give_their_qubits_back():
    ones = [Operation(Shift(), (wire,)) for wire in (0, 1)]
    ladder = [TOFFOLI.placed(range(k, k + 3)) for k in range(38)]
    state = CircuitState(Circuit([2] * 40, ones + ladder))
    result = statehsp.run(
        "stabilizer", state, backend="frame", backends={"frame": {"max_block": 3}}
    )
    assert [text[0] for text in result.answer.stabilizers] == ["-"] * 40


def test_a_large_block_is_refused_with_its_gate():
    state = CircuitState(random_circuit(30, 600, 1, [T] * 200))
    with pytest.raises(UnsupportedError, match=r"at gate \d+ \(on qubit \d+\), a dense block"):
        statehsp.run("stabilizer", state, backend="frame", backends={"frame": {"max_block": 8}})


@pytest.mark.parametrize(("qubits", "cure"), [(12, "Raise max_block"), (60, "not fit in memory")])
def test_a_larger_block_is_advised_only_if_it_would_fit(qubits, cure):
    turned = [Operation(g, (wire,)) for wire in range(qubits) for g in (Fourier(), Phase(1 / 8))]
    parity = [Operation(Shift(), (0,), (Control(wire),)) for wire in range(1, qubits)]
    state = CircuitState(Circuit([2] * qubits, [*turned, *parity, Operation(Phase(1 / 8), (0,))]))
    with pytest.raises(UnsupportedError, match=f"grow to {qubits} qubits.*{cure}"):
        statehsp.run("stabilizer", state, backend="frame", backends={"frame": {"max_block": 8}})


def typed(circuit, angle):
    turn = Phase(angle / (2 * np.pi))
    steps = [s._replace(gate=turn) if s.gate == Phase(0.25) else s for s in circuit.operations]
    return CircuitState(Circuit(circuit.dimensions, steps))


@pytest.mark.parametrize("angle", [1.5708, 1.570796])
def test_typed_angles_give_the_clifford_answer(angle):
    circuit = random_circuit(40, 900, 1)
    result = statehsp.run("stabilizer", typed(circuit, angle), seed=1)
    assert result.answer == statehsp.run("stabilizer", CircuitState(circuit), seed=1).answer
    assert result.backend == "frame"


def test_typed_angles_are_not_rounded_where_that_could_change_the_answer():
    state = typed(random_circuit(40, 900, 1), 1.5708)
    with pytest.raises(UnsupportedError, match="could change the answer"):
        statehsp.run("stabilizer", state, backend="frame", exact=True)


def test_an_answer_from_rounded_angles_says_so_in_its_first_line():
    result = statehsp.run("stabilizer", typed(random_circuit(40, 900, 1), 1.5708), seed=1)
    assert (result.exact, str(result).startswith("Not shown to be exact.")) == (None, True)
