"""The arithmetic of Qiskit, PennyLane and Qualtran, as it is and with planted faults."""

import random
from dataclasses import replace

import pennylane as qml
import pytest
from qiskit import qasm2, synthesis, transpile
from qiskit.circuit import Parameter

import reversible
import statehsp
from statehsp.circuits import Control, Operation, Shift
from statehsp_apps.verify import verify

QISKIT = {
    "dirty ladder": (lambda: synthesis.synth_mcx_n_dirty_i15(12), "dirty", 13),
    "clean ladder": (lambda: synthesis.synth_mcx_n_clean_m15(12), "clean", 13),
    "one clean": (lambda: synthesis.synth_mcx_1_clean_kg24(12), "clean", 13),
    "one dirty": (lambda: synthesis.synth_mcx_1_dirty_kg24(12), "dirty", 13),
    "Cuccaro's adder": (lambda: synthesis.adder_ripple_c04(16, "half"), "clean", 33),
    "Vedral's adder": (lambda: synthesis.adder_ripple_v95(16, "half"), "clean", 33),
    "comparator": (lambda: synthesis.synth_integer_comparator_2s(16, 12345), "clean", 17),
}


def assert_proved(found):
    assert (found.verdict, found.proved) == ("holds", True), str(found)


def with_last(program, *steps):
    return replace(program, steps=(*program.steps, *steps))


@pytest.mark.parametrize("basis", [None, ["rz", "sx", "x", "ecr"]], ids=["as built", "transpiled"])
@pytest.mark.parametrize("name", QISKIT)
def test_qiskit(name, basis):
    make, role, first = QISKIT[name]
    good = make()
    roles, bad = {role: range(first, good.num_qubits)}, good.copy()
    bad.mcx([0, 1, 2, 3], first)
    if basis:
        options = {"basis_gates": basis, "optimization_level": 1, "qubits_initially_zero": False}
        good, bad = (transpile(each, **options) for each in (good, bad))
    assert_proved(verify(good, **roles))
    found = verify(bad, **roles)
    assert (found.verdict, found.faulty) == ("fails", (first,))


def test_qiskits_multiplier_leaves_its_factors_but_reads_them():
    found = verify(synthesis.multiplier_cumulative_h18(2))
    assert (set(found.safe_clean) >= {0, 1, 2, 3}, found.safe_dirty) == (True, ())


PENNYLANE = {
    "adder": (lambda: qml.SemiAdder(range(8), range(8, 16), range(16, 23)), range(16, 23)),
    "multi-controlled X": (
        lambda: qml.MultiControlledX(
            range(9), work_wires=range(9, 15), work_wire_type="zeroed"
        ).decomposition(),
        range(9, 15),
    ),
}


@pytest.mark.parametrize("name", PENNYLANE)
def test_pennylane(name):
    make, work = PENNYLANE[name]
    program = statehsp.read_circuit(make)
    assert_proved(verify(program, clean=work))
    leak = Operation(Shift(), (work[0],), (Control(0), Control(1), Control(2)))
    assert verify(with_last(program, leak), clean=work).faulty == (work[0],)


def test_pennylanes_qrom_borrows_its_work_wires():
    words = [[k & 1, k >> 1 & 1] for k in (3, 1, 0, 2, 2, 1, 3, 0)]

    def qrom(clean):
        return lambda: qml.QROM(words, range(3), range(3, 5), range(5, 7), clean=clean)

    assert_proved(verify(qrom(True), clean=[5, 6], zero=[3, 4]))
    assert verify(qrom(False), clean=[5, 6], zero=[3, 4]).verdict == "fails"


def test_pennylanes_multiplier_works_in_the_fourier_basis():
    def multiply():
        qml.Multiplier(3, [2, 1, 0], 7, work_wires=range(3, 8))

    assert verify(multiply, clean="3-7", range="0-2=0:7").verdict == "holds"
    assert verify(multiply, clean="3-7").counterexample.input[:3] == (1, 1, 1)


def test_allocated_ancillas_need_no_names():
    def leaky():
        with qml.allocate(1, state="zero") as (ancilla,):
            qml.Toffoli([0, 1, ancilla])

    assert verify(leaky).counterexample.input == (1, 1, 0)


def bloqs():
    from qualtran import QUInt
    from qualtran.bloqs.arithmetic import Add, LessThanEqual
    from qualtran.bloqs.data_loading.qrom import QROM
    from qualtran.bloqs.mcmt import MultiControlX
    from qualtran.bloqs.mod_arithmetic import ModAdd

    yield Add(QUInt(16))
    yield LessThanEqual(6, 6)
    yield QROM.build_from_data(list(range(3, 16)))
    yield MultiControlX(cvs=(1, 0, 1, 1, 0, 1))
    yield ModAdd(5, 13)


def test_qualtrans_registers_say_which_qubits_are_ancillas():
    for bloq in bloqs():
        program = statehsp.read_circuit(bloq)
        assert_proved(found := verify(program))
        assert found.clean == program.clean != ()
        leak = Operation(Shift(), (program.clean[-1],), (Control(0), Control(1)))
        assert verify(with_last(program, leak)).faulty == (program.clean[-1],)
    wide = verify(bloq, range=["x=0:32", "y=0:32"])
    assert wide.verdict == "fails"  # modular addition is clean only below the modulus


FAMILIES = {
    "multi-controlled X": reversible.dirty_mcx(99),
    "Grover": reversible.grover(41, 2),
    "carry": reversible.dirty_carry(61),
    "measured adder": reversible.measured_adder(20),
    "QROM": reversible.qrom(16, 3),
    "multiplier": reversible.multiplier(6),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_holds_and_fails_without_any_one_step_on_an_ancilla(name):
    text, roles = FAMILIES[name]
    assert_proved(verify(qasm2.loads(text), **roles))
    lines = text.split("\n")
    needed = [
        index
        for index, line in enumerate(lines)
        if line.startswith("if") or (line.startswith("ccx") and "anc" in line.split(",")[-1])
    ]
    for index in random.Random(1).sample(needed, 3):
        found = verify(qasm2.loads("\n".join(lines[:index] + lines[index + 1 :])), **roles)
        assert (found.verdict, found.proved) == ("fails", True)


def test_free_parameters_hold_for_all_values():
    angle, other = Parameter("t"), Parameter("u")
    circuit = qasm2.loads(reversible.dirty_mcx(7)[0])
    circuit.rz(angle + other, 5)
    circuit.crz(other, 0, 1)
    circuit.p(-angle, 5)
    assert verify(circuit, dirty="anc").faulty == (5,)
    circuit.rz(-other, 5)
    assert_proved(found := verify(circuit, dirty="anc"))
    assert "any values of the parameters" in str(found)
