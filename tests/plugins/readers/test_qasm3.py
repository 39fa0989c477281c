import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
THREE = HEAD + "qubit[3] q;\nbit[3] c;\n"
GHZ = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2)


@pytest.mark.parametrize("seed", range(3))
def test_qiskits_exports(inputs, seed):
    circuit = random_circuit(4, 6, max_operands=4, seed=seed)
    expected = Statevector(circuit).reverse_qargs().data
    circuit.measure_all()
    inputs.check(qasm3.dumps(circuit), expected, phase=False)


def test_modifiers_match_qiskits_gates(inputs):
    text = THREE + (
        "gate g(t) a, b { rx(t) a; cx a, b; gphase(t / 2); t b; }\n"
        "ry(0.4) q; h q[1];\n"
        "ctrl @ inv @ g(0.7) q[2], q[0], q[1];\n"
        "negctrl @ ctrl @ rz(1.1) q[1], q[2], q[0];\n"
        "pow(-2) @ g(1) q[1], q[0];\n"
        "pow(0.5) @ ctrl @ x q[0], q[2];\n"
        "pow(0.3) @ g(0.2) q[2], q[1];\n"
        "ctrl(2) @ gphase(0.9) q[0], q[1];\n"
    )

    def g(t):
        inner = QuantumCircuit(2, global_phase=t / 2)
        inner.rx(t, 0)
        inner.cx(0, 1)
        inner.t(1)
        return inner.to_gate()

    circuit = QuantumCircuit(3)
    circuit.ry(0.4, range(3))
    circuit.h(1)
    circuit.append(g(0.7).inverse().control(annotated=True), [2, 0, 1])
    circuit.x(1)
    circuit.mcrz(1.1, [1, 2], 0)
    circuit.x(1)
    circuit.append(g(1).power(-2), [1, 0])
    circuit.csx(0, 2)
    circuit.append(g(0.2).power(0.3), [2, 1])
    circuit.cp(0.9, 0, 1)
    inputs.check(text, Statevector(circuit).reverse_qargs().data)


@pytest.mark.parametrize(
    "text",
    [
        "const int n = 3; qubit[n] q; h q[0]; for uint i in [1:n - 1] { cx q[i - 1], q[i]; }",
        THREE + "for int i in {2, 1} h q[i]; h q[0]; cz q[0], q[1:2]; h q[1:];",
        THREE + "reset q; h q[-1]; for int i in [1:-1:0] cx q[2], q[i]; c = measure q;",
        THREE + "let r = q[{2}] ++ q[0:1]; h r[0]; cx r[0], r[1:2]; measure q[0] -> c[0];",
        THREE + "def fan(qubit a, qubit[2] b) { h a; cx a, b; }\nfan(q[0], q[1:2]);",
        THREE + "uint[4] m = 6; h q[0]; for int i in [0:2] { if (bool(m[i])) cx q[0], q[i]; }",
        THREE
        + "int k = 7 / 4; h q[0]; cx q[0], q[k]; k += 1; if (k != 2) x q; else cx q[0], q[k];",
        THREE + "array[float, 2] t = {0, τ / 4}; ry(t[1]) q[0]; box { cx q[0], q[1:2]; }",
        THREE
        + "#pragma x; y\n@note z\nU(π/2, 0, π) q[0]; delay[10ns] q; CX q[0], q[1:2]; barrier;",
        HEAD + "h $0; cx $0, $1; cx $1, $2; bit b = measure $2;",
        HEAD + "qreg a[2]; qubit b; creg c[2]; h b; cx b, a; c[0] = measure a[1];",
    ],
)
def test_forms_of_real_files(inputs, text):
    inputs.check(text, GHZ)


def test_names_are_the_files(inputs):
    assert inputs.state(HEAD + "qubit[2] anc; qubit flag;").names == ("anc[0]", "anc[1]", "flag")
    assert inputs.state(HEAD + "x $2;").names == ("$0", "$1", "$2")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("input float theta;\ninput angle phi;\nrx(theta) q;", "unbound parameters: theta, phi"),
        ("h q;\nh q[3];", "line 6: the index 3 is out of range"),
        ("h q;\ncx q[0] q[1];", "line 6: .* does not allow"),
        ("h q;\nfor i in [0:1] { h q; }", "line 6: .* does not allow"),
        ("h q;\nh q", "line 6: .*end of the file"),
        ("h q;\nh ?;", "line 6"),
        ("hh q;", "line 5: the gate 'hh' is not defined"),
        ("cx q[0];", "takes 0 arguments and 2 qubits"),
        ("cx q[0], q[0];", "one qubit twice"),
        ("cx q[0:1], q;", "differ in length"),
        ("rx(1/2) q;", r"Write 1\.0/2"),
        ("rx(2^3) q;", "exclusive or"),
        ("rx(9**9**9**9) q;", "no value"),
        ("gate g a { h q; }\ng q[0];", "'q' is not defined"),
        ("gate g a { g a; }\ng q[0];", "nest"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "line 5: this pragma"),
        ("extern f(int);", "ExternDeclaration .* not supported"),
        ("qubit[2000000000] big;", "line 5: .*--max-qubits"),
        ("x $2000000000;", "--max-qubits"),
        ("let a = q ++ q;", "one qubit twice"),
        ("gate g a { for int i in [0:9999] { h a; } }\npow(501) @ g q[0];", "--max-gates"),
        ("pow(2000000000) @ x q;", "--max-gates"),
        ("for int i in [0:99999999999999999999999] {}", "--max-gates"),
        ("for int i in [0:999] for int j in [0:999] for int k in [0:999] x q;", "--max-gates"),
    ],
)
def test_refusals(inputs, body, message):
    inputs.refuse(THREE + body, message)


def test_doubling_definitions_are_counted_before_they_are_opened(inputs):
    text = THREE + "gate g0 a { x a; }\n"
    text += "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(40))
    inputs.refuse(text + "g40 q[0];", "1,099,511,627,776.*--max-gates")
    inputs.refuse(text, "--max-nesting", max_nesting=40)


@pytest.mark.parametrize("body", ["for int i in [1:n] { x a; }", "pow(-n) @ x a;"])
def test_constants_count_before_anything_is_opened(inputs, body):
    text = THREE + f"const int m = 10;\nconst int n = m ** 3;\ngate g0 a {{ {body} }}\n"
    text += "".join(f"gate g{i + 1} a {{ g{i} a; pow(1) @ g{i} a; }}\n" for i in range(20))
    inputs.refuse(text + "g20 q[0];", "line 28: .* 1,048,576,000.*--max-gates")


def test_a_local_name_hides_a_constant_from_the_count(inputs):
    text = "const int n = 10 ** 9; qubit q; for int n in [1:2] { for int i in [1:n] { x q; } }"
    inputs.check(text, [0, 1])
