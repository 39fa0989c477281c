"""The ancillas that Cirq and PennyLane allocate are sites, where a leak shows."""

import cirq
import numpy as np
import pennylane as qml
import pytest

Q = cirq.LineQubit.range(3)


def kets(*labels):
    vector = np.zeros(2 ** len(labels[0]))
    vector[[int(label, 2) for label in labels]] = len(labels) ** -0.5
    return vector


class Leaks(cirq.Gate):
    """Copies its qubit onto an ancilla, and claims to be the identity."""

    def __init__(self, ancilla):
        self.ancilla = ancilla

    def _num_qubits_(self):
        return 1

    def _unitary_(self):
        return np.eye(2)

    def _decompose_with_context_(self, qubits, context):
        yield cirq.CNOT(qubits[0], self.ancilla(context.qubit_manager))


class Wraps(cirq.Gate):
    def _num_qubits_(self):
        return 1

    def _decompose_(self, qubits):
        yield Leaks(lambda manager: manager.qalloc(1)[0]).on(*qubits)


@pytest.mark.parametrize(
    ("gate", "kind"),
    [
        (Leaks(lambda manager: manager.qalloc(1)[0]), "clean"),
        (Leaks(lambda manager: manager.qborrow(1)[0]), "borrowed"),
        (Leaks(lambda _: cirq.ops.CleanQubit(0)), "clean"),
        (Leaks(lambda _: cirq.NamedQubit("spare")), "clean"),
        (Wraps(), "clean"),
        (cirq.inverse(Wraps()), "clean"),
        (cirq.ParallelGate(Wraps(), 1), "clean"),
    ],
    ids=range(7),
)
def test_two_leaks_in_cirq_do_not_cancel(inputs, caplog, gate, kind):
    circuit = cirq.Circuit(cirq.H(Q[0]), gate(Q[0]), gate(Q[0]))
    assert inputs.state(circuit).names == ("q(0)", f"{kind}_ancilla[0]", f"{kind}_ancilla[1]")
    assert ("each starts at 0" in caplog.text) == (kind == "borrowed")
    inputs.check(circuit, kets("000", "111"))


def test_a_sound_cirq_gate_leaves_its_ancillas_at_zero(inputs):
    gate = cirq.testing.PhaseUsingCleanAncilla(theta=0.3, ancilla_bitsize=2)
    circuit = cirq.Circuit(cirq.H.on_each(Q[:2]), gate(Q[1]).controlled_by(Q[0]))
    inputs.check(circuit, np.kron([1, 1, 1, np.exp(0.3j * np.pi)], kets("00")) / 2)


def test_a_cirq_circuit_s_ancillas_follow_its_line(inputs):
    manager = cirq.ops.SimpleQubitManager()
    (clean,), (borrowed,) = manager.qalloc(1, dim=3), manager.qborrow(1)
    circuit = cirq.Circuit(cirq.X(Q[1]), cirq.XPowGate(dimension=3)(clean), cirq.Z(borrowed))
    state = inputs.state(circuit)
    assert state.names == ("q(0)", "q(1)", "borrowed_ancilla[0]", "clean_ancilla[0]")
    inputs.check(circuit, np.kron(kets("010"), [0, 1, 0]))


def leak(state="zero"):
    with qml.allocate(1, state=state, restored=True) as (ancilla,):
        qml.CNOT([0, ancilla])


class Leaky(qml.operation.Operation):
    @staticmethod
    def compute_matrix():
        return np.eye(2)

    @staticmethod
    def compute_decomposition(wires):
        return qml.tape.make_qscript(leak)().operations


@pytest.mark.parametrize(
    ("step", "kind"),
    [
        (leak, "clean"),
        (lambda: leak("any"), "borrowed"),
        (qml.adjoint(leak), "clean"),
        (qml.prod(leak), "clean"),
        (lambda: Leaky(0), "clean"),
        (lambda: qml.adjoint(Leaky(0)), "clean"),
    ],
    ids=range(6),
)
def test_two_leaks_in_pennylane_do_not_cancel(inputs, step, kind):
    def circuit():
        qml.H(0)
        step()
        step()

    assert inputs.state(circuit).names == ("0", f"{kind}_ancilla[0]", f"{kind}_ancilla[1]")
    inputs.check(circuit, kets("000", "111"))


@pytest.mark.parametrize("step", [leak, lambda: Leaky(0)], ids=range(2))
def test_an_allocation_under_a_control_follows_the_device_s_wires(inputs, step):
    @qml.qnode(qml.device("default.qubit", wires=3))
    def circuit():
        qml.X(0)
        qml.H(1)
        qml.ctrl(step, 1)()
        return qml.probs(0)

    inputs.check(circuit, kets("1000", "1101"))


def test_a_named_work_wire_is_one_site(inputs):
    class Copies(qml.operation.Operation):
        @staticmethod
        def compute_decomposition(wires):
            return [qml.CNOT([wires[0], "aux"])]

    def circuit():
        qml.H(0)
        Copies(0)
        Copies(1)

    assert inputs.state(circuit).names == ("0", "1", "work_wire[aux]")
    inputs.check(circuit, kets("000", "101"))


def test_a_deallocated_wire_is_refused(inputs):
    def circuit():
        qml.H(0)
        with qml.allocate(1) as (ancilla,):
            qml.X(ancilla)
        qml.X(ancilla)

    inputs.refuse(circuit, "was deallocated")


def test_ancillas_count_against_the_limit(inputs):
    inputs.refuse(lambda: (leak(), leak()), "--max-qubits", max_qubits=2)


def test_a_template_that_allocates_leaves_its_ancillas_at_zero(inputs):
    template = qml.SumOfSlatersPrep(np.array([0.6, 0.8j]), wires=range(3), indices=(1, 6))
    names = inputs.state(template).names
    assert names[3] == "clean_ancilla[0]"
    wanted = 0.6 * kets("001") + 0.8j * kets("110")
    inputs.check(template, np.kron(wanted, kets("0" * (len(names) - 3))))
