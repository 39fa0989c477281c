import io

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import AnnotatedOperation, Gate, Parameter, library
from qiskit.circuit import ControlModifier as Controls
from qiskit.circuit import InverseModifier as Inverse
from qiskit.circuit import PowerModifier as Power
from qiskit.quantum_info import (
    DensityMatrix,
    Kraus,
    SparsePauliOp,
    StabilizerState,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)

from statehsp.circuits import Control, Load, Operation, Shift
from support import random_vector


def scrambled(qubits):
    circuit = QuantumCircuit(qubits, global_phase=0.3)
    for qubit in range(qubits):
        circuit.u(1 + qubit, 0.5 * qubit, 0.2, qubit)
    return circuit


def after_scrambling(operation):
    circuit = scrambled(6)
    circuit.append(operation, [3, 0, 5, 1, 4, 2][: operation.num_qubits])
    return circuit


def saved(*circuits, **options):
    qpy.dump(circuits, stream := io.BytesIO(), **options)
    return stream.getvalue()


STANDARD = [
    gate.base_class(*[0.3, 1.1, 0.7, 2.0][: len(gate.params)])
    for gate in library.get_standard_gate_name_mapping().values()
    if isinstance(gate, Gate)
]
OTHERS = [
    library.CXGate(ctrl_state=0),
    library.CCXGate(ctrl_state=1),
    library.CUGate(0.3, 1.1, 0.7, 2.0, ctrl_state=0),
    library.CUGate(0.3, 1.1, 0.7, 2.0).control(1, annotated=False),
    library.UGate(0.3, 1.1, 0.7).control(2, annotated=False),
    library.MCXGate(5, ctrl_state=6),
    library.C4XGate(),
    library.MCPhaseGate(0.4, 3),
    library.MCMTGate(library.HGate(), 2, 2),
    library.RYGate(0.3).control(3, ctrl_state=2, annotated=False),
    scrambled(2).to_gate().control(2, ctrl_state=1, annotated=False),
    scrambled(3).to_instruction(),
    *(library.UnitaryGate(random_unitary(2**n, seed=n)) for n in (1, 2, 3)),
    library.UnitaryGate(random_unitary(4, seed=4)).control(1, annotated=False),
    library.QFTGate(4),
    library.PermutationGate([2, 0, 1]),
    library.DiagonalGate(np.exp(1j * np.arange(8))),
    library.PauliGate("XYZ"),
    library.StatePreparation(random_vector(8, 1)),
    library.StatePreparation(random_vector(4, 1)).inverse(),
    AnnotatedOperation(scrambled(2).to_gate(), [Inverse(), Controls(2, 1), Power(3)]),
    AnnotatedOperation(library.XGate(), [Power(0.5), Controls(1)]),
]


@pytest.mark.parametrize("operation", STANDARD + OTHERS, ids=lambda operation: operation.name)
def test_gates_match_qiskit_with_their_phase(inputs, operation):
    circuit = after_scrambling(operation)
    inputs.check(circuit, Statevector(circuit).reverse_qargs().data)


def test_many_controls_stay_one_operation(inputs):
    circuit = QuantumCircuit(40)
    circuit.mcx(list(range(39)), 39)
    expected = Operation(Shift(), (39,), tuple(map(Control, range(39))))
    assert inputs.state(circuit).preparation.operations == (expected,)


@pytest.mark.parametrize("argument", [random_vector(4, 2), "+r", "10", 2])
def test_initialize_on_fresh_qubits(inputs, argument):
    circuit = QuantumCircuit(4)
    circuit.h(1)
    circuit.initialize(argument, [2, 0])
    inputs.check(circuit, Statevector(circuit).reverse_qargs().data)
    gates = [step.gate for step in inputs.state(circuit).preparation.operations]
    assert any(isinstance(gate, Load) for gate in gates) == isinstance(argument, np.ndarray)


def test_loops_and_boxes_are_opened(inputs):
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(1, 4)) as index:
        circuit.ry(0.1 * index, 1)
    with circuit.for_loop(range(2)) as outer, circuit.for_loop([-1, 1]) as inner:
        circuit.rx(outer * inner, 0)
    with circuit.for_loop(range(3)), circuit.box():
        circuit.ry(0.2, 1)
    inputs.check(circuit, [np.cos(0.6), np.sin(0.6), 0, 0])


def test_states_keep_their_qubit_order(inputs):
    state = random_statevector((2, 3, 2), seed=1)
    inputs.check(state, state.reverse_qargs().data)
    inputs.check(DensityMatrix(state), state.reverse_qargs().data, phase=False)
    clifford = random_clifford(3, seed=1)
    expected = Statevector(clifford.to_circuit()).reverse_qargs().data
    inputs.check(StabilizerState(clifford), expected, phase=False)


def test_idle_qubits_and_names_are_kept(inputs):
    circuit = QuantumCircuit(QuantumRegister(2, "data"), QuantumRegister(1, "anc"))
    circuit.x(1)
    circuit.measure_all()
    assert inputs.state(circuit).names == ("data[0]", "data[1]", "anc[0]")
    inputs.check(circuit, np.eye(8)[0b010])


def test_aers_directives(inputs):
    from qiskit_aer.library import SaveStatevector, SetStatevector

    inputs.check(after_scrambling(SaveStatevector(6)), inputs.vector(scrambled(6)))
    inputs.refuse(after_scrambling(SetStatevector(np.eye(64)[3])), "set_statevector")


def test_refusals(inputs):
    inputs.refuse(after_scrambling(library.RXGate(Parameter("theta"))), "unbound parameters: theta")
    inputs.refuse(
        after_scrambling(Kraus([np.diag([1, 0]), np.diag([0, 1])]).to_instruction()),
        "'kraus' is noise",
    )
    inputs.refuse(after_scrambling(Gate("measure", 1, [])), "'measure' is neither")
    inputs.refuse(QuantumCircuit(), "no sites")
    inputs.refuse(random_unitary(2), "is an operator, and not a state")


def test_doubling_definitions_are_counted_before_they_are_opened(inputs):
    gate = library.XGate()
    for _ in range(40):
        definition = QuantumCircuit(1)
        definition.append(gate, [0])
        definition.append(gate, [0])
        gate = Gate("double", 1, [])
        gate.definition = definition
    inputs.refuse(definition, "--max-gates")
    inputs.refuse(definition, "--max-nesting", max_nesting=30)


@pytest.mark.parametrize("version", [13, qpy.QPY_VERSION])
def test_qpy(inputs, version):
    circuit = after_scrambling(scrambled(2).to_gate())
    content = saved(circuit, version=version)
    inputs.check(content, Statevector(circuit).reverse_qargs().data)
    inputs.refuse(content, "number of qubits is 6", max_qubits=5)
    inputs.refuse(content, "--max-file-bytes", max_file_bytes=100)


def test_qpy_refusals(inputs):
    content = saved(scrambled(2))
    inputs.refuse(saved(scrambled(2), scrambled(3)), "holds 2 circuits")
    inputs.refuse(content[:6] + b"\x0c" + content[7:], "version 12 .* unsafe")
    inputs.refuse(content[:6] + b"\x7f" + content[7:], "too new")
    inputs.refuse(content[:-30], r"cannot load this QPY file \([ -~]{1,100}\)\. It is damaged")
    inputs.refuse(content[:20], "not valid QPY")


@pytest.mark.parametrize("label", [None, "mine"])
def test_qpy_would_lose_the_inversion_of_a_preparation(inputs, label):
    circuit = after_scrambling(library.StatePreparation([0.6, 0.8j], label=label).inverse())
    inputs.refuse(saved(circuit), "inverse of a StatePreparation")


def test_an_evolution_within_a_gate_gets_its_note(inputs, caplog):
    inner = QuantumCircuit(1)
    inner.append(library.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 0.5), [0])
    inputs.state(inner.to_gate())
    assert caplog.text.count("follows its product formula") == 1
