from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

from statehsp.circuits import Control, Fourier, Operation, Phase, Shift, Swap

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
TWO = HEAD + "qreg q[2];\ncreg c[2];\n"
BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_match_qiskit(inputs, seed):
    circuit = random_circuit(5, 8, max_operands=4, seed=seed)
    inputs.check(qasm2.dumps(circuit), Statevector(circuit).reverse_qargs().data, phase=False)


@pytest.mark.parametrize("gate", qasm2.LEGACY_CUSTOM_INSTRUCTIONS[:-1], ids=lambda gate: gate.name)
def test_every_legacy_gate(inputs, gate):
    angles = ",".join(["2", "0.3", "1.1", "0.7"][: gate.num_params])
    qubits = ",".join(f"q[{wire}]" for wire in [3, 0, 4, 1, 2][: gate.num_qubits])
    start = "".join(f"u({i + 1},{i},0.4) q[{i}];" for i in range(5))
    text = f"{HEAD}qreg q[5];{start}{gate.name}({angles}) {qubits};"
    circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    inputs.check(text, Statevector(circuit).reverse_qargs().data)


def test_gates_that_exporters_leave_undefined(inputs):
    calls = {
        "c3sx": library.C3SXGate(),
        "rcccx": library.RC3XGate(),
        "cs": library.CSGate(),
        "csdg": library.CSdgGate(),
        "ecr": library.ECRGate(),
        "r(0.3,0.4)": library.RGate(0.3, 0.4),
        "rzx(0.3)": library.RZXGate(0.3),
        "c3x": library.C3XGate(),
        "c4x": library.C4XGate(),
        "mcx": library.MCXGate(3),
        "mcx ": library.MCXGate(5),
        "mcx_gray": library.MCXGate(4),
        "mcphase(0.7)": library.MCPhaseGate(0.7, 3),
        "mcu1(0.7)": library.MCPhaseGate(0.7, 4),
    }
    circuit = QuantumCircuit(6)
    for wire in range(6):
        circuit.u(wire + 1, wire, 0.4, wire)
    text = qasm2.dumps(circuit)
    for call, gate in calls.items():
        circuit.append(gate, wires := [3, 0, 4, 1, 5, 2][: gate.num_qubits])
        text += f"{call} {','.join(f'q[{wire}]' for wire in wires)};\n"
    inputs.check(text, Statevector(circuit).reverse_qargs().data)


def test_gates_arrive_structured_and_shared(inputs):
    text = HEAD + "qreg a[2]; qreg anc[1]; h a[0]; cx a[1],a[0]; cz a[0],anc[0]; t anc;"
    state = inputs.state(text + "cswap anc[0],a[0],a[1]; rx(1) a;")
    *steps, first, second = state.preparation.operations
    assert state.names == ("a[0]", "a[1]", "anc[0]")
    assert steps == [
        Operation(Fourier(), (0,)),
        Operation(Shift(), (0,), (Control(1),)),
        Operation(Phase(0.5), (2,), (Control(0),)),
        Operation(Phase(0.125), (2,)),
        Operation(Swap(), (0, 1), (Control(2),)),
    ]
    assert first.gate is second.gate


@pytest.mark.parametrize(
    "text",
    [
        TWO + "reset q; barrier q; h q[0]; reset q[1]; cx q[0],q[1]; measure q -> c;",
        TWO + "h q; cz q[0],q[1]; measure q[0] -> c[0]; h q[1]; measure q -> c; barrier q; id q;",
        TWO + "gate swap a,b { h a; cx a,b; } swap q[0],q[1];",
        TWO + "gate cz a,b { h a; cx a,b; } cz q[0],q[1];",
        TWO + "opaque magic(t) a; opaque delay(t) a; delay(5) q; h q[0]; CX q[0],q[1];",
        TWO + "// qreg big[2000000000];\n/* x q;\n */ h\u00a0q[0]; cx q[0],\nq[1]; // \u00e9",
        "qreg p[1]; qreg u[1]; h p; cx p,u;",
        "qreg h[1]; qreg cx[1]; creg x[1]; x h; if(x==0) x h[0]; h h; cx h,cx;",
        "gate b h,t { h h; cx h,t; } qreg b[1]; qreg h[1]; qreg b_gate[0]; b b,h;",
        "qreg mcx[2]; creg h[1]; h = 1; if(h[0]==1) h mcx[0]; mcx mcx[0],mcx[1];",
    ],
)
def test_forms_of_real_files(inputs, text):
    inputs.check(text, BELL)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("opaque magic a;\nmagic q[0];", "line 6: 'magic' is neither"),
        ("opaque ecr a,b;\necr q[0],q[1];", "line 6: 'ecr' is neither"),
        ("h q[2];", "line 5: .*out-of-range"),
        ("h r;", "line 5: 'r' is not defined"),
        ("rx(1e999) q;", "line 5: .*(infinite|finite)"),
        ("gate g(t) a { rx(1/t) a; }\ng(0) q;", "line 6: .*finite"),
        ("h q; /* x q;", "line 5"),
        ("qreg big[9000];" + "barrier;" * 1000, "--max-gates"),
        ("h q[99999999999999999999999];", "line 5: a number is too large"),
        ("qreg big[2000000000];", "line 5: .*--max-qubits"),
        ("qreg big[" + "9" * 5000 + "];", "--max-qubits"),
        ("creg big[2000000000];", "classical bits"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(inputs, body, message):
    inputs.refuse(TWO + body, message)


@pytest.mark.parametrize("leaf", ["x a;", ""])
def test_doubling_definitions_are_counted_before_they_are_opened(inputs, leaf):
    text = TWO + f"gate g0 a {{ {leaf} }}\n"
    text += "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(40))
    inputs.refuse(text + "g40 q[0];", "1,099,511,627,776.*--max-gates")
    inputs.refuse(text + "g3 q;", "16.*--max-gates", max_gates=15)
    inputs.refuse(text, "--max-nesting", max_nesting=40)
    inputs.check(text + "g3 q;", [1, 0, 0, 0], max_gates=16)


def test_includes_come_from_beside_the_file(inputs):
    Path("my dir/lib").mkdir(parents=True)
    Path("my dir/lib/a.inc").write_text(
        'include "b.inc";\ngate bell a,b { hh a; cx a,b; }', "utf-16"
    )
    Path("my dir/lib/b.inc").write_text("")
    Path("outside.inc").write_text("")
    name, start = "my dir/c.qasm", TWO + 'include "lib/a.inc";\n'
    inputs.refuse(start, r"a\.inc, line 2: .*'hh'", name=name)
    Path("my dir/lib/a.inc").write_text('include "b.inc";\ngate bell a,b { had a; cx a,b; }')
    Path("my dir/lib/b.inc").write_text("// Hadamard\ngate had a { h a; }\n")
    inputs.check(start + "bell q[0],q[1];", BELL, name=name)
    inputs.refuse(start + "\nh r;", r"c\.qasm, line 7", name=name)
    inputs.refuse(start, "with its includes.*--max-file-bytes", name=name, max_file_bytes=120)
    for path in ("../outside.inc", Path("outside.inc").resolve(), "missing.inc"):
        inputs.refuse(
            f'{TWO}include "{path}";', "line 5: .* not a file in the circuit's", name=name
        )
    inputs.refuse(TWO + 'include "c.qasm";', "over and over", name=name)


def test_a_missing_include_is_placed_once_whatever_its_name(inputs):
    Path("a.inc").write_text('\ninclude "b.inc";')
    Path("b.inc").write_text('\n\ninclude "no, line 1.inc";')
    inputs.refuse(TWO + 'include "a.inc";', r"^b\.inc, line 3: the include no, line 1\.inc is")


def test_options_for_amplitudes_do_not_seem_to_apply(inputs, caplog):
    inputs.refuse(TWO, "--dimension 3 does not fit a circuit", dimension=3)
    inputs.check(TWO + "x q[0];", [0, 0, 1, 0], order="little", dimension=2)
    assert "`order` is for amplitudes" in caplog.text


def test_the_delays_of_a_scheduled_circuit_are_dropped(inputs):
    circuit = QuantumCircuit(2)
    circuit.delay(160, 0)
    circuit.x(1)
    circuit.delay(320, 1)
    circuit.delay(0.5, 0, unit="us")
    inputs.check(qasm2.dumps(circuit), [0, 1, 0, 0])


def test_pennylanes_global_phases_are_dropped(inputs):
    text = TWO + "gphase(0.6) q[0],q[1];\nx q[1];\ngphase(0.2) ;\n"
    inputs.check(text, [0, 1, 0, 0])
    inputs.refuse(text + "nothing q[1];", "line 8: .*nothing")
    inputs.check(TWO + "gate gphase(t) a { x a; }\ngphase(1) q[0];", [0, 0, 1, 0])
