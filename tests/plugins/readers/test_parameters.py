"""Circuits with free parameters, against each SDK's own matrix at the example point."""

import io
import math
import re
from collections import Counter

import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import AnnotatedOperation, Gate, Parameter, PowerModifier, library
from qiskit.quantum_info import Operator, SparsePauliOp

import statehsp
from statehsp import StateHSPError
from statehsp.circuits import Circuit, FreePhase, GlobalPhase, Operation
from statehsp.circuits.parameters import example_value
from statehsp_plugins.readers.qasm import braket

cirq = pytest.importorskip("cirq")

A, B, C = map(Parameter, "abc")
S, T = sympy.symbols("s t")
STANDARD = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if gate.params and name != "delay"
}


def operations(program):
    return [step for step in program.steps if isinstance(step, Operation)]


def matrix(program):
    circuit, size = Circuit(program.dimensions), math.prod(program.dimensions)
    product = np.eye(size, dtype=complex).reshape(*program.dimensions, size)
    for step in operations(program):
        wires = [*(control.wire for control in step.controls), *step.wires]
        block, gate = np.moveaxis(product, wires, range(len(wires))), circuit.matrix_of(step)
        block[...] = (gate @ block.reshape(len(gate), -1)).reshape(block.shape)
    return product.reshape(size, size) * np.exp(2j * np.pi * program.global_phase)


def is_diagonal(program):
    return all(isinstance(step.gate, FreePhase | GlobalPhase) for step in operations(program))


def uncancelled(program):
    totals = Counter()
    for gate, _, controls in operations(program):
        totals[gate.symbol, frozenset(controls)] += gate.factor
    return {key: total for key, total in totals.items() if total}


def check(program, expected):
    np.testing.assert_allclose(matrix(program), expected, atol=1e-11)


def check_qiskit(circuit, source=None):
    program = statehsp.read_circuit(source or circuit)
    assert list(program.parameters) == [each.name for each in circuit.parameters]
    check(program, Operator(circuit.assign_parameters(program.parameters).reverse_bits()).data)
    return program


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits[::-1])
    return circuit


@pytest.mark.parametrize("name", STANDARD)
def test_qiskits_standard_gates(name):
    angles = [7 * A - B + 0.3, B * C, C.sin(), -A][: len(STANDARD[name].params)]
    gate = STANDARD[name].base_class(*angles)
    plain = QuantumCircuit(max(gate.num_qubits, 1), global_phase=C / 3)
    plain.append(gate, range(gate.num_qubits))
    program = check_qiskit(plain)
    expected = matrix(program)
    assert is_diagonal(program) == np.allclose(expected, np.diag(expected.diagonal()))
    check_qiskit(plain.inverse())
    nested = holding(holding(plain.to_gate()).to_gate()).to_gate()
    wrapped = nested.control(1, ctrl_state=0, annotated=True).inverse(annotated=True)
    circuit = QuantumCircuit(wrapped.num_qubits)
    circuit.append(wrapped, circuit.qubits)
    zero, one = np.diag([1, 0]), np.diag([0, 1])
    controlled = np.kron(zero, expected.conj().T) + np.kron(one, np.eye(len(expected)))
    check(statehsp.read_circuit(circuit), controlled)


ISING = SparsePauliOp(["ZZI", "ZZZ", "IIZ", "III"], [0.5, -1.25, 2, 0.7])


@pytest.mark.parametrize(
    "make",
    [
        lambda: library.efficient_su2(3, reps=2),
        lambda: library.qaoa_ansatz(ISING, reps=2),
        lambda: library.excitation_preserving(3, mode="fsim", reps=1),
        lambda: library.zz_feature_map(3),
        lambda: holding(library.PauliEvolutionGate(SparsePauliOp(["XYZ", "YXI", "III"]), 2 * A)),
        lambda: holding(library.MCPhaseGate(A, 3, ctrl_state=5)),
        lambda: holding(library.CRYGate(A, ctrl_state=0)),
        lambda: holding(library.CUGate(A, 0.2, B, C, ctrl_state=0)),
        lambda: holding(library.RZZGate(A).control(2, annotated=False)),
    ],
)
def test_qiskits_library(make):
    circuit = make()
    program = statehsp.read_circuit(circuit)
    bound = circuit.assign_parameters(program.parameters).decompose()
    check(program, Operator(bound.reverse_bits()).data)


def test_a_diagonal_evolution_is_diagonal():
    assert is_diagonal(check_qiskit(holding(library.PauliEvolutionGate(ISING, A))))
    check_qiskit(holding(library.PauliEvolutionGate(SparsePauliOp("Z" * 7), A)))


@pytest.mark.parametrize("values", [{A: 0.3, B: 0.9}, {A: B, B: A}, {A: 2 * C}])
def test_a_controlled_definition_follows_an_assignment(values):
    inner = QuantumCircuit(1)
    inner.rx(A, 0)
    inner.rz(B, 0)
    check_qiskit(holding(inner.to_gate().control(1, annotated=False)).assign_parameters(values))


def test_terms_cancel():
    circuit = QuantumCircuit(2)
    circuit.rz(A, 0), circuit.rz(-A, 0)
    circuit.p(A + B, 1), circuit.p(-A, 1), circuit.p(-B, 1)
    circuit.rzz(2 * A * B, 0, 1), circuit.rzz(-B * A, 1, 0), circuit.rzz(A * -B, 0, 1)
    assert not uncancelled(check_qiskit(circuit))
    q = cirq.LineQubit(0)
    undone = cirq.Circuit(cirq.rz(S + 3 * T)(q), cirq.rz(-S)(q), cirq.rz(-3 * T)(q))
    assert not uncancelled(statehsp.read_circuit(undone))


def test_a_loops_variable_is_no_parameter():
    looped, flat = QuantumCircuit(1), QuantumCircuit(1)
    with looped.for_loop(range(3)) as index:
        looped.rx(A * index, 0)
    flat.rx(3 * A, 0)
    check_qiskit(flat, looped)


def test_examples_are_generic():
    values = np.array([example_value(f"θ[{index}]") for index in range(500)])
    assert len(set(values)) == 500
    assert np.abs((values + np.pi / 8) % (np.pi / 4) - np.pi / 8).min() > 0.1


CIRQ_GATES = [
    *(gate**T for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.SWAP)),
    *(gate ** (5 * T + 0.25) for gate in (cirq.ISWAP, cirq.XX, cirq.YY, cirq.ZZ, cirq.CCZ)),
    *(make(T - 9 * S) for make in (cirq.rx, cirq.ry, cirq.rz, cirq.ms, cirq.givens, cirq.cphase)),
    cirq.CCX ** (S * T),
    cirq.XPowGate(exponent=T, global_shift=0.3, dimension=3),
    cirq.ZPowGate(exponent=T, dimension=3),
    cirq.PhasedXPowGate(phase_exponent=S, exponent=T, global_shift=0.2),
    cirq.PhasedXPowGate(phase_exponent=S),
    cirq.PhasedXZGate(x_exponent=S, z_exponent=T, axis_phase_exponent=S**2),
    cirq.PhasedISwapPowGate(phase_exponent=S, exponent=T),
    cirq.FSimGate(S, T),
    cirq.PhasedFSimGate(S, T, 2 * T, S / T, 0.4),
    cirq.DiagonalGate([S, T, 0.1, S + T]),
    cirq.TwoQubitDiagonalGate([S, T, 0.1, 0]),
    cirq.ThreeQubitDiagonalGate([S, T, 0.1, 0, 1, 2, -T, 3]),
    cirq.PhaseGradientGate(num_qubits=3, exponent=T),
    cirq.PauliStringPhasorGate(-cirq.DensePauliString("XZY"), exponent_neg=S, exponent_pos=T),
    cirq.ParallelGate(cirq.Y**T, 2),
    cirq.ControlledGate(cirq.ry(T), control_values=[0]),
    cirq.GlobalPhaseGate(sympy.exp(2 * sympy.I * T)),
]


@pytest.mark.parametrize("gate", CIRQ_GATES, ids=lambda gate: type(gate).__name__)
def test_cirqs_gates(gate):
    control, *qubits = cirq.LineQid.for_qid_shape((2, *cirq.qid_shape(gate)))
    plain = cirq.Circuit(cirq.I(control), gate(*qubits))
    program = statehsp.read_circuit(plain)
    expected = cirq.unitary(cirq.resolve_parameters(plain, dict(program.parameters)))
    check(program, expected)
    assert is_diagonal(program) == np.allclose(expected, np.diag(expected.diagonal()))
    inner = cirq.FrozenCircuit(cirq.ControlledOperation([control], gate(*qubits)))
    nested = cirq.Circuit(cirq.CircuitOperation(inner, repetitions=2, param_resolver={S: 2 * T}))
    program = statehsp.read_circuit(nested)
    once = cirq.unitary(cirq.resolve_parameters(gate, {S: 2 * T, **program.parameters}))
    check(program, cirq.block_diag(np.eye(len(once)), once @ once))
    if (inverse := cirq.inverse(plain, None)) is not None:
        check(statehsp.read_circuit(inverse), expected.conj().T)


def test_symbols_that_a_gate_does_not_declare_are_found():
    class Quiet(cirq.testing.SingleQubitGate):
        def _decompose_(self, qubits):
            return cirq.X(*qubits) ** T

    assert list(statehsp.read_circuit(cirq.Circuit(Quiet()(cirq.q(0)))).parameters) == ["t"]


@pytest.fixture
def qasm(tmp_path):
    def write(text):
        (path := tmp_path / "circuit.qasm").write_text(f"OPENQASM 3;\nqubit[3] q;\n{text}")
        return path

    return write


def check_qasm(qasm, text):
    """Compare with the same program in which each input is a constant."""
    program = statehsp.read_circuit(qasm(text))
    bound = re.sub(
        r"input (\S+) (\w+);",
        lambda found: f"const {found[1]} {found[2]} = {program.parameters[found[2]]!r};",
        text,
    )
    check(program, matrix(statehsp.read_circuit(qasm(bound))))
    return program


QASM_GATES = {
    name: (gate.angles, gate.qubits) for name, gate in braket.GATES.items() if gate.angles
}
QASM_GATES |= {
    name: (len(STANDARD[name].params), STANDARD[name].num_qubits)
    for name in ("p", "rx", "ry", "rz", "cp", "crx", "cry", "crz", "cu", "u1", "u2", "u3", "rzz")
}


@pytest.mark.parametrize("name", QASM_GATES)
def test_openqasms_gates(qasm, name):
    angles, qubits = QASM_GATES[name]
    arguments = ", ".join(["9 * x - y / 2", "x * y", "cos(x) + 1", "-y"][:angles])
    check_qasm(
        qasm,
        f"""input float a; input float[64] b;
        gate g(x, y) r, s {{ {name}({arguments}) {", ".join("rs"[:qubits])}; gphase(x); }}
        g(a, b) q[2], q[0];
        negctrl @ inv @ pow(2) @ g(b, a ** 2) q[1], q[0], q[2];""",
    )


@pytest.mark.parametrize("angle", ["-a", "a + b + 6.0", "30 * a", "-a / 2", "0.5 * a", "c", "f"])
def test_a_free_angle_wraps_as_a_fixed_one_does(qasm, angle):
    start = "input angle a; input float b; angle c = -20 * b; float f = c; f += b;"
    check_qasm(qasm, f"{start} crx({angle}) q[0], q[1];")


def test_wrapping_leaves_a_phase_gate_alone(qasm):
    text = "input angle a; input angle b; p(a + b) q[0]; p(-a) q[0]; p(-b) q[0];"
    assert not uncancelled(check_qasm(qasm, text))


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("if (a > 0) x q[0];", "the operator >"),
        ("x q[int(a)];", "cast to int"),
        ("pow(a) @ x q[0];", "other than in a gate's angle"),
        ("pow(0.5) @ rx(a) q[0];", "fractional power"),
        ("rx(sqrt(-a)) q[0];", "no real value"),
        ("float f = a; for int i in [0:99] { f = f * f + a; }", "formula is longer"),
    ],
)
def test_what_needs_a_value_is_refused(qasm, statement, reason):
    with pytest.raises(StateHSPError, match=f"unbound parameters: a. .*{reason}.*const"):
        statehsp.read_circuit(qasm(f"input float a; {statement}"))


@pytest.mark.parametrize(
    "make",
    [
        lambda: holding(Gate("opaque", 1, [A])),
        lambda: holding(library.HamiltonianGate(np.diag([1, 2]), A)),
        lambda: holding(AnnotatedOperation(library.RXGate(A), PowerModifier(0.5))),
        lambda: cirq.Circuit(cirq.global_phase_operation(T), cirq.X(cirq.q(0))),
        lambda: cirq.Circuit(
            cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(cirq.q(0))), repetitions=T)
        ),
    ],
)
def test_gates_that_need_values_are_refused(make):
    with pytest.raises(StateHSPError, match=r"unbound parameters: .*cannot stay free"):
        statehsp.read_circuit(make())


def test_a_name_cannot_pass_for_a_formula():
    with pytest.raises(StateHSPError, match="two things"):
        statehsp.read_circuit(holding(library.RZGate(A * B - Parameter("a*b"))))


def test_files_are_read_and_their_states_refused(tmp_path, qasm):
    circuit = holding(library.RXXGate(2 * A + B))
    qpy.dump(circuit, content := io.BytesIO())
    (saved := tmp_path / "ansatz.qpy").write_bytes(content.getvalue())
    turn = cirq.Circuit(cirq.rx(2 * T + S)(cirq.q(0)))
    cirq.to_json(turn, json := tmp_path / "turn.json")
    from_json = statehsp.read_circuit(json)
    check(from_json, cirq.unitary(cirq.resolve_parameters(turn, dict(from_json.parameters))))
    for source, words in [
        (circuit, "^the circuit has unbound parameters: a, b. .*assign_parameters"),
        (check_qiskit(circuit, saved), "ansatz.qpy.*unbound parameters: a, b. .*assign_parameters"),
        (from_json, "turn.json.*unbound parameters: s, t. .*resolve_parameters"),
        (qasm("input float unused;"), "circuit.qasm.*unbound parameters: unused. .*const"),
    ]:
        with pytest.raises(StateHSPError, match=words):
            statehsp.read_state(source)
        for application in ("stabilizer", "unentanglement"):
            with pytest.raises(StateHSPError, match=words):
                statehsp.run(application, source)
