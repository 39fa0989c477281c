import gc

import numpy as np
import pytest
import stim

from statehsp import StateHSPError, read_circuit
from statehsp.circuits.program import wires_of

START = "H 0 1\nS 1\nCX 1 2\nSQRT_X 0\nCZ 0 2\nC_XYZ 2\n"
GATES = sorted(name for name, gate in stim.gate_data().items() if gate.is_unitary)


def final(text):
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(text))
    return simulator.state_vector(endian="big")


@pytest.mark.parametrize("name", GATES)
def test_every_gate_matches_stim(inputs, name):
    targets = "X0*!Y2*Z1 Y0*X1" if name.startswith("SPP") else "2 0 0 1"
    text = f"{START}{name} {targets}"
    inputs.check(text, final(text), phase=False, atol=1e-6)


def test_blocks_resets_and_annotations(inputs):
    text = """
        QUBIT_COORDS(0, 1.5) 4  # an idle qubit {
        RX 0
        RY[tag # {] 1
        R 2
        REPEAT 3 {
            cnot 0 2 1 0
            REPEAT 2 {
                SQRT_X 1
                TICK
            }
            S 0
        }
        X_ERROR(0) 1
        I 4
    """
    measured = text + "MX !0\nMR(0.01) 1\nM 2 3\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    for source in (measured, stim.Circuit(measured)):
        inputs.check(source, final(text), phase=False, atol=1e-6)


def test_a_final_joint_measurement_is_dropped_with_a_note(inputs, caplog):
    inputs.check("X 0\nMPP X0*X1\nMZZ 0 1", [0, 0, 1, 0])
    assert caplog.text.count("joint measurements are dropped") == 1


def test_tableaus_and_simulators(inputs):
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(START + "I 3"))
    for source in (simulator, stim.Circuit(START + "I 3").to_tableau()):
        inputs.check(source, final(START + "I 3"), phase=False, atol=1e-6)


def test_one_round_of_a_generated_code(inputs):
    name = "surface_code:rotated_memory_x"
    circuit = stim.Circuit.generated(name, distance=3, rounds=1)
    assert len(inputs.state(circuit).dimensions) == circuit.num_qubits


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CZ sweep[0] 1", "conditioned"),
        ("DEPOLARIZE1(0.01) 0", "line 2: DEPOLARIZE1 is noise"),
        ("HERALDED_ERASE(0.01) 0", "noise"),
        ("E(0.1) X0", "noise"),
        ("FOO 0", "line 2: Gate not found"),
        ("CX 1 1", "line 2: .*same target"),
        ("CX 0", "line 2: .*even number"),
        ("H \u00e9", "line 2"),
        ("REPEAT 2 {\nH 0", "line 2: .*never closed"),
        ("}", "line 2"),
        ("H 16000000", "--max-qubits"),
        ("REPEAT 1000000 {\nREPEAT 1000000 {\nH 0\n}\n}", "--max-gates"),
        ("REPEAT 1 {\n" * 10**5, "--max-nesting"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(inputs, text, message):
    inputs.refuse("H 0\n" + text, message)


def test_an_idle_block_takes_no_time(inputs):
    inputs.check("X 0\nREPEAT 1000000000000 {\nTICK\n}", np.array([0, 1]))


def test_pauli_strings_stand_for_the_state_that_they_stabilize(inputs):
    def strings(*texts):
        return [stim.PauliString(text) for text in texts]

    inputs.check(strings("XX", "ZZ"), np.array([1, 0, 0, 1]) / 2**0.5, phase=False)
    inputs.check(tuple(strings("-Z_", "_Y", "-ZY")), np.array([0, 0, 1, 1j]) / 2**0.5, phase=False)
    inputs.refuse(strings("XX"), "more than one state")
    inputs.refuse(strings("X_", "Z_"), "stabilize no state")
    inputs.refuse(strings("XX", "ZZ", "YY"), "stabilize no state")
    inputs.refuse(strings("iX"), "sign i")
    inputs.refuse([*strings("XX"), "ZZ"], "only stim.PauliString")


@pytest.mark.parametrize("last", ["M", "MX", "MR", "MRX", "mry", "MRZ"])
def test_a_final_measurement_that_resets_is_dropped_with_a_note(inputs, caplog, last):
    inputs.check(f"X 0\n{last} 0", [0, 1])
    assert ("with reset (MR) are dropped" in caplog.text) == ("R" in last.upper())


def test_the_record_and_its_annotations_are_kept_in_stims_numbering():
    text = """MPAD 1
        REPEAT 2 {
            M 0
            DETECTOR[tag](1, 2) rec[-1] rec[-2]
        }
        HERALDED_ERASE(0) 0
        OBSERVABLE_INCLUDE(3) rec[-1] X1"""
    program = read_circuit(stim.Circuit(text))
    assert [(dict(each.bases), each.inverts) for each in program.record] == [
        ({}, True),
        ({0: "Z"}, False),
        ({0: "Z"}, False),
        ({}, False),
    ]
    assert program.annotations == (
        ((1, 0), 4, None, False),
        ((2, 1), 4, None, False),
        ((3,), 7, 3, True),
    )


def one_gate_a_line(count, qubits=4):
    rng, names = np.random.default_rng(0), [name for name in GATES if not name.startswith("SPP")]
    names = [name for name in names if name not in ("I", "II")] + ["CNOT"]
    lines = []
    for name in rng.choice(names, count):
        width = 1 + stim.gate_data(name).is_two_qubit_gate
        lines.append(" ".join([name, *map(str, rng.permutation(qubits)[:width])]))
    return lines


def test_a_long_stretch_of_gates_matches_stim_and_keeps_its_lines(inputs, tmp_path):
    lines = ["# head", *one_gate_a_line(400), "REPEAT 2 {", *one_gate_a_line(40), "}", "H 0"]
    text = "\n".join(lines)
    inputs.check(text, final(text), phase=False, atol=1e-6)
    (path := tmp_path / "long.stim").write_text(text)
    steps = read_circuit(path).steps
    assert len(steps) == 2 * 481
    for mark, operation in zip(steps[::2], steps[1::2], strict=True):
        name, *qubits = lines[mark.place - 1].split()
        assert (mark.name, set(wires_of(operation))) == (name, set(map(int, qubits)))
    assert gc.isenabled()


@pytest.mark.parametrize("fault", ["CX 1 1", "CX 1", "NOPE 1", "H 9999999"])
def test_a_fault_in_a_long_stretch_is_given_its_line(tmp_path, fault):
    lines = one_gate_a_line(50)
    (path := tmp_path / "long.stim").write_text("\n".join([*lines, fault, *lines]))
    with pytest.raises(StateHSPError, match="line 51"):
        read_circuit(path)
