"""The gates of tsim, Bloqade and Clifft, against the matrices that their manuals define."""

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.linalg import expm

from support import cli

START = "U3(0.3, 0.1, 0.7) 0\nU3(0.6, 1.2, 0) 1\nU3(0.45, -0.3, 0.2) 2\nCX 0 2\n"


def qiskit_start():
    circuit = QuantumCircuit(3)
    for qubit, angles in enumerate([(0.3, 0.1, 0.7), (0.6, 1.2, 0), (0.45, -0.3, 0.2)]):
        circuit.u(*np.pi * np.array(angles), qubit)
    circuit.cx(0, 2)
    return circuit


def final(circuit):
    return Statevector(circuit).reverse_qargs().data


@pytest.mark.parametrize(
    ("lines", "half_turns", "products"),
    [
        (["T 0 2", "S[T] 0 2", "sqrt_z[T:a # {] 0 2", "T[mine] 0 2"], 0.25, ["Z__", "__Z"]),
        (["T_DAG 1", "S_DAG[T] 1", "TPP !Z1"], -0.25, ["_Z_"]),
        (["R_X(0.3) 1 2", "I[R_X(theta=0.3*pi)] 1 2", "R_X(+43E-1) 1 2"], 0.3, ["_X_", "__X"]),
        (["R_Y(-.5) 0", "I[R_Y(theta=-5e-01*pi)] 0"], -0.5, ["Y__"]),
        (["R_Z(1.7) 2", "I[R_Z(theta=1.7*pi)] 2", "R_PAULI(1.7) Z2"], 1.7, ["__Z"]),
        (["R_XX(0.2) 2 0 0 1", "R_XX(0.2) 2 0 X0*X1"], 0.2, ["X_X", "XX_"]),
        (["R_YY(0.2) 1 2", "SPP[R_PAULI(theta=0.2*pi)] Y1*Y2"], 0.2, ["_YY"]),
        (["R_ZZ(0.2) 1 0", "R_PAULI(-0.2) X0*Y0*Y1*X1*!Z2*Z2"], 0.2, ["ZZ_"]),
        (["R_PAULI(0.4) Y2*X0*Z1", "SPP_DAG[R_PAULI(theta=0.4*pi)] !X0*Z1*Y2"], 0.4, ["XZY"]),
        (["TPP X0*Y2 Z0", "SPP[T] X0*Y2 Z0"], 0.25, ["X_Y", "Z__"]),
        (["TPP_DAG Y0*Y1", "SPP_DAG[T] Y0*Y1", "TPP !Y0*Y1"], -0.25, ["YY_"]),
        (["R_X(0) 1", "TPP X0*X0", "EXP_VAL X0*Y1 Z2", "LOSS(0) 1", "I_ERROR[loss](0) 1"], 0, []),
    ],
)
def test_rotations(inputs, lines, half_turns, products):
    expected = final(qiskit_start())
    for product in products:
        pauli = stim.PauliString(product).to_unitary_matrix(endian="big").astype(complex)
        expected = expm(-0.5j * np.pi * half_turns * pauli) @ expected
    for line in lines:
        inputs.check(START + line, expected, phase=False)


@pytest.mark.parametrize(
    ("line", "gate", "arguments"),
    [
        ("CCZ 2 0 1", "ccz", (2, 0, 1)),
        ("CCX 2 1 0", "ccx", (2, 1, 0)),
        ("CH 2 1", "ch", (2, 1)),
        ("U(1.5, 0.25, 3) 1", "u", (1.5 * np.pi, np.pi / 4, np.pi, 1)),
        ("I[U3(phi=1*pi, theta=0.5*pi, lambda=0.25*pi)] 1", "u", (np.pi / 2, np.pi, np.pi / 4, 1)),
    ],
)
def test_other_gates(inputs, line, gate, arguments):
    getattr(circuit := qiskit_start(), gate)(*arguments)
    inputs.check(START + line, final(circuit), phase=False)


def test_a_circuit_object_keeps_its_tags(inputs, caplog):
    circuit = stim.Circuit("I[R_Y(theta=0.5*pi)] 0\nREPEAT[twice] 3 {\nS[T] 0\n}")
    inputs.check(circuit, np.array([1, np.exp(0.75j * np.pi)]) / 2**0.5, phase=False)
    assert not caplog.text


def test_a_gate_applies_the_measurement_before_it(inputs):
    inputs.check("H 0\nM 0\nR_X(1) 0", [1, 0], phase=False, outcomes="1")


@pytest.mark.parametrize(
    "first", ["T 0", "U3(0, 1E-1, +2) 0", "I[U3(theta=0*pi, phi=1*pi, lambda=0*pi)] 0", "CCZ 0 1 2"]
)
def test_a_dialect_is_recognised_by_its_first_line(inputs, first):
    inputs.check(f"{first}\nX 2", np.eye(8)[1], phase=False)


def test_an_unknown_tag_gets_one_note(inputs, caplog):
    state = inputs.state("TICK[a]\nX[slow] 0\nX[slow] 1\nM[b] 0\nDETECTOR[c] rec[-1]")
    assert caplog.text.count("unknown tags") == 1
    assert caplog.text.rstrip().endswith("X[slow] on line 2, M[b] on line 4")
    assert not state.caution


@pytest.mark.parametrize("gate", ["I[T]", "SQRT_X[T]", "I[GPI(phi=1)]", "H[R_X(theta=1*pi)]"])
def test_an_unknown_tag_that_may_be_a_gate_heads_the_answer(inputs, capsys, gate):
    inputs.state(f"H 0\n{gate} 0", name="a.stim")
    _, out, _ = cli(capsys, "stabilizer", "a.stim", "--exact")
    assert "may stand for a gate" in out.splitlines()[0]


@pytest.mark.parametrize(
    "noise", ["I_ERROR[loss](0.1) 0", "DEPOLARIZE3(0.1) 0 1 2", "LEVEL_TRANSITION[jump] 0"]
)
def test_noise_is_refused_or_left_out(inputs, noise):
    text = f"X 0\nM 0\n{noise}\nHERALD_LOSS_EVENT 0\nCX rec[-1] 1 rec[-2] 2"
    inputs.refuse(text, "line 3: .* is noise")
    inputs.check(text, np.eye(8)[0b101], ignore_noise=True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("R_X(pi/2) 0", "half turns"),
        ("R_X(1e999) 0", "finite"),
        ("R_X 0", "1 angle, not 0"),
        ("T(1) 0", "0 angles, not 1"),
        ("I[R_X(theta=0.3)] 0", r"as in I\[R_X\(theta=0.25\*pi\)\]"),
        ("I[R_X(theta=print(1)*pi)] 0", "no rotation"),
        ("I[U3(theta=1*pi)] 0", "no rotation"),
        ("T rec[-1]", "are qubits"),
        ("CCZ 0 1 1", "3 different"),
        ("CCX 0 1", "3 different"),
        ("R_XX(1) 1 1", "2 different"),
        ("R_XX(1) 0 1 2", "pairs of qubits"),
        ("R_PAULI(1) 0", "Pauli products"),
        ("TPP X0*Z0", "not Hermitian"),
        ("T 16000000", "--max-qubits"),
        ("S[T 0", "Correct that line"),
    ],
)
def test_refusals(inputs, line, message):
    inputs.refuse(f"H 0\n{line}", f"line 2: .*{message}")
