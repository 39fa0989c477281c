"""OpenQASM as other SDKs write it, held against the states that those SDKs give."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit.classical import types

SAMPLES = json.loads((Path(__file__).parent / "samples" / "circuits.json").read_text())
BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2];\ncreg c[2];\n'


@pytest.mark.parametrize("sample", SAMPLES, ids=["braket", "braket-ctrl", "pytket", "hqslib1_dev"])
def test_every_gate_of_braket_and_quantinuum(inputs, sample):
    state = np.array(sample["real"]) + 1j * np.array(sample["imag"])
    inputs.check(sample["text"], state, phase=False)


def test_quantinuums_c3sqrtx_is_the_inverse_root(inputs):
    text = QUANTINUUM + "qreg r[2]; x q; x r[0]; c3sqrtx q[0],q[1],r[0],r[1];"
    inputs.check(text, [0] * 14 + [0.5 - 0.5j, 0.5 + 0.5j])


def test_a_condition_covers_all_of_quantinuums_c3sqrtx(inputs):
    text = QUANTINUUM + "qreg r[2]; x q; x r[0]; if(c==1) c3sqrtx q[0],q[1],r[0],r[1];"
    inputs.check(text, np.eye(16)[0b1110])


@pytest.mark.parametrize(
    ("statements", "flips"),
    [
        ("if(a[0]==1)", True),
        ("if(a[1]==1)", False),
        ("if (a[1] != 1)", True),
        ("if(a>=5)", True),
        ("if(a<5)", False),
        ("c[1] = (a[0] & (~ a[1])); if(c==2)", True),
        ("c = (a + 2); if(c==3)", True),
        ("c = -a; if(c==3)", True),
        ("c = (a / 2); c = c << 1 | a >> 2; if(c==1)", True),
        ("c[0] = a - 3; if(c[0]==0)", True),
        ("c = 1; if(a==4) c = 2; if(c==1)", True),
        ("c = 1; if(a<=5) c[0] = 0; if(c>0)", False),
        ("c = 3; measure q[1] -> c[1]; if(c==1)", True),
        ("creg in[1]; in = 1; if(in[0]==1)", True),
    ],
)
def test_pytkets_conditions_and_assignments(inputs, statements, flips):
    text = QUANTINUUM + "qreg r[3]; creg a[3]; x r[0]; x r[2]; measure r -> a;\n"
    inputs.check(f"{text}{statements} x q;", np.eye(32)[0b11101 if flips else 0b00101])


def test_an_assignment_that_steers_no_gate_reads_no_result(inputs):
    text = QUANTINUUM + "creg d[1]; if(d[0]==0) h q[0]; cx q[0],q[1]; measure q -> c;"
    inputs.check(text + "d[0] = c[0] ^ c[1]; if(c>1) d = wasm(c);", BELL)


def test_a_files_own_gate_beats_the_dialects(inputs):
    inputs.check("OPENQASM 3; qubit[1] q; gate v a { x a; } v q[0];", [0, 1])
    inputs.check(QUANTINUUM + "gate Rz(t) a { x a; }\nRz(1) q[1];", [0, 1, 0, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QUANTINUUM + "U1q(1,2) q[0];\nRZZ(1) q[0],q[2];", "line 6"),
        (QUANTINUUM + "c = wasm(c);\nif(c==1) x q[0];", "line 5: .*'wasm.c.'"),
        (QUANTINUUM + "h q;\nif(c[2]==1) x q[0];", r"line 6: .*'c\[2\]'"),
        (QUANTINUUM + "c = (c - 1) >> 1;\nif(c==1) x q[0];", "line 5: .*register of its own"),
        (QUANTINUUM + "c = 1 x q[0];", "line 5: .*no expression"),
        (QUANTINUUM + "c = 1 / c;\nif(c>0) x q[0];", "line 5: .*divides by 0"),
        (QUANTINUUM + "opaque f a;\nc = 1;\nif(c[0]==1) f q;", "line 7: 'f' is neither"),
        (QUANTINUUM + "if(c[0]==1) qreg r[1];", "line 5"),
        ("OPENQASM 3;\nqubit[2] q;\nxy q[0], q[1];", "line 3: 'xy' takes 1 arguments"),
        ("OPENQASM 3;\n#pragma braket unitary([[0, 1], [1, 0]]) $0, $1", "line 2: this matrix"),
        ("OPENQASM 3;\n#pragma braket unitary([[0, a], [1, 0]]) $0", "line 2: this pragma"),
        ("OPENQASM 3;\n#pragma braket unitary([[1, 1], [1, 0]]) $0", "not unitary"),
        ("OPENQASM 3; qubit q; def f() -> int { return f(); } int a = f();", "nesting"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals(inputs, text, message):
    inputs.refuse(text, message)


@pytest.mark.parametrize("last", ["M", "MX", "MY", "MR", "MRX", "MRY"])
def test_stims_detectors_and_measurements(inputs, caplog, last):
    circuit = stim.Circuit(
        f"RX 0\nR 1\nCX 0 1\n{last} 0 !1\nMPAD 1\nDETECTOR rec[-2] rec[-3]\n"
        "OBSERVABLE_INCLUDE(0) rec[-2]"
    )
    inputs.check(circuit.to_qasm(open_qasm_version=3), BELL)
    assert ("with reset" in caplog.text) == ("R" in last)


def test_a_subroutine_returns_its_value(inputs):
    text = "OPENQASM 3; qubit[2] q; def f(int a) -> int { return a - 2; } int k = f(3); x q[k];"
    inputs.check(text, [0, 1, 0, 0])


@pytest.mark.parametrize("header", ["OPENQASM 2.0;", "OPENQASM 3;"])
def test_hash_comments(inputs, header):
    text = f"# it's a \"pair\n{header} #x q;\nqreg q[2];\nh q[0]; # /* x q;\ncx q[0],q[1];#\n"
    inputs.check(text, BELL)


def ibm_circuit(name="measure_2"):
    """Leaves 0110: two qubits are measured as 1 and reset, and their results flip the others."""
    ibm = pytest.importorskip("qiskit_ibm_runtime.circuit")
    if not hasattr(ibm, "MeasureReset"):
        pytest.skip("this release of IBM's client lacks some of the instructions")
    circuit = QuantumCircuit(4, 2)
    circuit.x([0, 3])
    circuit.append(ibm.MidCircuitMeasure(name), [0], [0])
    circuit.append(ibm.MidCircuitReset(), [0])
    circuit.append(ibm.MeasureReset(), [3], [1])
    for bit in range(2):
        with circuit.if_test((bit, 1)):
            circuit.x(bit + 1)
    return circuit


def as_qpy(circuit):
    qpy.dump(circuit, stream := io.BytesIO())
    return stream.getvalue()


def as_qasm3(circuit):
    results = {"measure_2": types.Bool(), "measure_reset": types.Bool(), "reset_2": None}
    known = {name: qasm3.DefcalInstruction(name, 0, 1, kind) for name, kind in results.items()}
    return qasm3.dumps(circuit, implicit_defcals=known)


@pytest.mark.parametrize("saved", [QuantumCircuit.copy, as_qpy, as_qasm3])
def test_ibms_mid_circuit_instructions(inputs, saved):
    inputs.check(saved(ibm_circuit()), np.eye(16)[0b0110])


def test_a_name_alone_does_not_make_a_measurement(inputs):
    inputs.check(ibm_circuit("measure_fast"), np.eye(16)[0b0110])
    inputs.refuse(as_qpy(ibm_circuit("measure_x")), "'measure_x' is neither")
    inputs.check("OPENQASM 3; qubit q; x q; measure_reset q; measure_2 q;", [1, 0])
    inputs.refuse("OPENQASM 3; qubit q; gate g a { reset_2 a; } g q;", "'reset_2' is not defined")
    for version in (2, 3):
        text = f"OPENQASM {version}.0; qreg q[1]; gate reset_2 a {{ x a; }} reset_2 q[0];"
        inputs.check(text, [0, 1])
