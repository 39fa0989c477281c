"""Verdicts on random small circuits, against the Kraus operators that Qiskit's matrices give."""

import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_unitary
from scipy.linalg import block_diag

from statehsp import Settings, read_circuit
from statehsp_apps.verify import roles, simulation, verify

CLASSICAL = [
    lib.XGate(),
    lib.CXGate(),
    lib.CCXGate(),
    lib.CCXGate(),
    lib.SwapGate(),
    lib.CSwapGate(),
]
PHASES = [lib.ZGate(), lib.SGate(), lib.TdgGate(), lib.CZGate(), lib.CCZGate(), lib.CPhaseGate(0.7)]
PHASES += [lib.RZZGate(0.4), lib.CRZGate(1.1), lib.CYGate(), lib.iSwapGate(), lib.RCCXGate()]
HADAMARDS = [lib.HGate(), lib.HGate(), lib.SXGate(), lib.CSXGate(), lib.CHGate(), lib.ECRGate()]
OTHERS = [lib.RYGate(0.3), lib.CRYGate(0.9), lib.RXXGate(0.5), lib.UGate(2.9, 0.2, 1.3)]
OTHERS += [lib.UnitaryGate(random_unitary(4, seed=1))]
OTHERS += [lib.UnitaryGate(block_diag(random_unitary(2, seed=2), random_unitary(2, seed=3)))]
FAMILIES = {
    "classical": CLASSICAL,
    "phases": CLASSICAL + PHASES,
    "clifford": [lib.HGate(), lib.SGate(), lib.CXGate(), lib.CZGate(), lib.SXGate()],
    "hadamards": CLASSICAL + PHASES + HADAMARDS * 2,
    "any": CLASSICAL + PHASES + HADAMARDS + OTHERS,
}
QUBITS = 4


def random_gates(rng, family, count, qubits=range(QUBITS)):
    circuit = QuantumCircuit(QUBITS)
    fitting = [gate for gate in FAMILIES[family] if gate.num_qubits <= len(qubits)]
    for _ in range(count):
        gate = fitting[rng.integers(len(fitting))]
        circuit.append(gate, rng.permutation(list(qubits))[: gate.num_qubits].tolist())
    return circuit


def often_safe(rng, family):
    """Compute, do something, and uncompute, sometimes in other gates or with one left out."""
    compute = random_gates(rng, family, rng.integers(1, 6))
    undo = compute.inverse().decompose(reps=rng.integers(3))
    if undo.data and rng.random() < 0.2:
        del undo.data[rng.integers(len(undo.data))]
    middle = random_gates(rng, family, rng.integers(3), range(2, QUBITS))
    return compute.compose(middle).compose(undo)


def kraus_operators(circuit):
    """For each record, with the hidden results of resets, the matrix. Qubit k is bit k."""
    branches = [((), {}, np.eye(2**QUBITS, dtype=complex))]
    for step in circuit.data:
        wires, after = [circuit.find_bit(q).index for q in step.qubits], []
        for record, bits, matrix in branches:
            if step.name in ("measure", "reset"):
                for level in (0, 1):
                    local = np.zeros((2, 2))
                    local[level if step.name == "measure" else 0, level] = 1
                    held = bits | dict.fromkeys(step.clbits, level)
                    after.append(((*record, level), held, applied(matrix, local, wires)))
            elif step.name == "if_else":
                bit, value = step.operation.condition
                if bits.get(bit, 0) == value:
                    matrix = applied(matrix, step.operation.blocks[0], wires)
                after.append((record, bits, matrix))
            else:
                after.append((record, bits, applied(matrix, step.operation, wires)))
        branches = after
    return {record: matrix for record, _, matrix in branches}


def applied(matrix, gate, wires):
    return Operator(matrix).compose(Operator(gate), wires).data


def is_safe(circuit, clean, dirty, allowed=lambda basis: True):
    inputs = [b for b in range(2**QUBITS) if allowed(b) and not any(b >> w & 1 for w in clean)]
    operators = [k for k in kraus_operators(circuit).values() if np.abs(k[:, inputs]).max() > 1e-9]
    levels = np.arange(2**QUBITS)
    for matrix in operators:
        for wire in (*clean, *dirty):
            moved = (levels[:, None] ^ levels) >> wire & 1
            if np.abs(matrix * moved)[:, inputs].max() > 1e-9:
                return False
        for wire in dirty:
            flip = levels ^ 1 << wire
            if not np.allclose(matrix[flip][:, flip][:, inputs], matrix[:, inputs], atol=1e-9):
                return False
    stacked = np.array([matrix[:, inputs].ravel() for matrix in operators])
    return np.linalg.matrix_rank(stacked, 1e-8) == 1


def check(circuit, clean, dirty, **options):
    allowed = options.pop("allowed", lambda basis: True)
    found = verify(circuit, clean=clean or None, dirty=dirty or None, **options)
    expected = is_safe(circuit, clean, dirty, allowed)
    assert found.verdict == ("holds" if expected else "fails"), f"{circuit}\n{found}"
    if not expected:
        assert (found.proved, found.faults[0].kind in ("value", "phase")) == (True, True)
    if (example := found.counterexample) and "not restored" in found.faults[0].text:
        start = sum(bit << wire for wire, bit in enumerate(example.input))
        assert allowed(start)
        ends = sum(np.abs(k[:, start]) for k in kraus_operators(circuit).values())
        for site in found.faults[0].sites:
            assert any(ends[end] > 1e-9 for end in range(2**QUBITS) if (end ^ start) >> site & 1)
    return found


ROLES = [([0], []), ([], [0]), ([0], [1]), ([0, 1], []), ([], [0, 1])]


@pytest.mark.parametrize("family", FAMILIES)
def test_unitary_circuits(family):
    rng = np.random.default_rng(1)
    found = [check(often_safe(rng, family), *roles) for roles in ROLES * 8]
    assert {each.verdict for each in found} == {"holds", "fails"}
    if family in ("classical", "clifford"):
        assert all(each.proved for each in found)


def with_measurement(rng, family):
    """A product of two inputs, uncomputed by measurement, with any step perhaps changed."""
    circuit = QuantumCircuit(QUBITS, 1)
    circuit.compose(random_gates(rng, family, 2, range(2, QUBITS)), inplace=True)
    circuit.ccx(2, 3, 0)
    circuit.compose(random_gates(rng, "phases", rng.integers(2)), inplace=True)
    if rng.random() < 0.9:
        circuit.h(0)
    circuit.measure(0, 0)
    if rng.random() < 0.8:
        with circuit.if_test((0, int(rng.random() < 0.9))):
            circuit.cz(2, 3)
    if rng.random() < 0.5:
        circuit.reset(0)
    else:
        with circuit.if_test((0, 1)):
            circuit.x(0)
    return circuit.compose(random_gates(rng, family, 2, range(2, QUBITS)))


@pytest.mark.parametrize("family", ["phases", "any"])
def test_circuits_that_measure(family):
    rng = np.random.default_rng(2)
    found = [check(with_measurement(rng, family), *roles) for roles in ROLES[::2] * 10 if roles[0]]
    assert {each.verdict for each in found} == {"holds", "fails"}


@pytest.mark.parametrize("family", ["classical", "hadamards"])
def test_ranges(family):
    rng = np.random.default_rng(3)
    for low, high in list(itertools.combinations(range(5), 2)) * 2:
        options = {"range": f"2-3={low}:{high}", "allowed": lambda b: low <= b >> 2 < high}  # noqa: B023
        check(often_safe(rng, family), [0], [1], **options)


@pytest.mark.parametrize("family", ["phases", "any"])
def test_the_simulator_alone_agrees(family):
    rng = np.random.default_rng(4)
    for make, (clean, dirty) in itertools.product([often_safe, with_measurement], ROLES[::2] * 3):
        circuit = make(rng, family)
        chosen = {"clean": frozenset(clean), "dirty": frozenset(dirty), "zero": frozenset()}
        question = roles.question_of(read_circuit(circuit), chosen, {}, set())
        faults = simulation.simulated_faults(question, Settings(seed=0))
        assert (not faults) == is_safe(circuit, clean, dirty)


@pytest.mark.parametrize("family", ["classical", "hadamards"])
def test_the_listing(family):
    rng = np.random.default_rng(5)
    for _ in range(6):
        found = verify(circuit := often_safe(rng, family))
        assert found.safe_clean == tuple(w for w in range(QUBITS) if is_safe(circuit, [w], []))
        assert found.safe_dirty == tuple(w for w in range(QUBITS) if is_safe(circuit, [], [w]))
