import functools

import numpy as np
import pennylane as qml
import pytest

from support import random_vector


def start():
    for wire in range(4):
        qml.Rot(0.2, 1 + wire, 0.5 * wire, wire)


def pair():
    qml.H(0)
    qml.GlobalPhase(0.4)
    qml.CRY(0.3, [0, 1])


def node(function, wires=4):
    @qml.qnode(qml.device("default.qubit", wires=wires))
    def circuit():
        function()
        return qml.state()

    return circuit


@pytest.mark.parametrize(
    "gate",
    [
        lambda: qml.IsingXY(0.3, [2, 0]),
        lambda: qml.Toffoli([3, 0, 1]),
        lambda: qml.CSWAP([2, 3, 0]),
        lambda: qml.MultiControlledX([3, 1, 0, 2], control_values=[0, 1, 0]),
        lambda: qml.ctrl(pair, [3, 2], control_values=[0, 1])(),
        lambda: qml.adjoint(qml.QFT([2, 0, 1])),
        lambda: qml.adjoint(qml.ctrl(qml.prod(pair)(), 3)),
        lambda: qml.pow(qml.X(1), 0.3),
        lambda: qml.PauliRot(0.4, "XYZ", [3, 0, 2]),
        lambda: qml.DoubleExcitation(0.4, [3, 0, 2, 1]),
        lambda: qml.QubitUnitary(np.linalg.qr(random_vector(64, 1).reshape(8, 8))[0], [1, 3, 0]),
        lambda: qml.StronglyEntanglingLayers(np.arange(24).reshape(2, 4, 3) / 7, range(4)),
        lambda: qml.GroverOperator(range(4)),
        lambda: qml.evolve(qml.X(0) @ qml.Z(2) + qml.Y(1) + qml.Z(0), 0.3),
        lambda: qml.RX(qml.numpy.array(0.3, requires_grad=True), 1),
        lambda: (qml.Barrier(), qml.Snapshot(), qml.I(2)),
    ],
)
def test_operators_match_pennylane(inputs, gate):
    circuit = node(lambda: (start(), gate()))
    inputs.check(circuit, circuit())


@pytest.mark.parametrize(
    "prepare",
    [
        lambda: qml.StatePrep(random_vector(4, 1), [2, 0]),
        lambda: qml.AmplitudeEmbedding([1, 2, 3], [3, 1], pad_with=0, normalize=True),
        lambda: qml.BasisState(np.array([1, 0, 1]), [3, 2, 0]),
    ],
)
def test_state_preparation(inputs, prepare):
    circuit = node(lambda: (prepare(), pair()))
    inputs.check(circuit, circuit())


def test_functions_tapes_and_bound_arguments(inputs):
    def turn(angle, wire=2):
        qml.RY(angle, wire)
        return qml.expval(qml.X(wire))

    expected = np.kron([1, 0, 0, 0], [np.cos(0.2), np.sin(0.2)])
    qnode = qml.QNode(turn, qml.device("default.qubit"))
    for source in (
        lambda: turn(0.4),
        functools.partial(turn, 0.4),
        functools.partial(qnode, angle=0.4),
        qml.tape.make_qscript(turn)(0.4),
    ):
        inputs.check(source, expected)
    for source in (turn, qnode):
        inputs.refuse(source, "unbound parameters: angle. ")
    inputs.refuse(lambda: qnode(0.4), "queued no PennyLane operation")
    inputs.refuse(functools.partial(turn, np.array([0.1, 0.2])), "batch")


def test_a_device_gives_the_order_and_the_idle_wires(inputs):
    circuit = node(lambda: qml.X("a"), wires=["b", "a", 0])
    assert inputs.state(circuit).names == ("b", "a", "0")
    inputs.check(circuit, circuit())
    inputs.refuse(node(lambda: qml.X(7)), "wire 7 is not on")


def test_tensors_are_amplitudes(inputs):
    inputs.check(qml.numpy.array([0.6, 0.8]), [0.6, 0.8])


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (lambda: qml.BitFlip(0.1, 0), "BitFlip is noise"),
        (lambda: qml.QubitUnitary(np.diag([1, 2]), 0), "not unitary"),
    ],
)
def test_refusals(inputs, steps, message):
    inputs.refuse(lambda: (start(), steps()), message)


def test_a_leading_reset_is_dropped(inputs):
    inputs.check(lambda: (qml.measure(0, reset=True), qml.X(0)), [0, 1])


def test_noise_on_the_device_is_part_of_the_circuit(inputs):
    def on(device):
        def circuit():
            qml.BasisEmbedding([1], wires=[0])
            qml.Hadamard(0)
            qml.Hadamard(0)
            return qml.probs()

        return qml.QNode(circuit, device)

    mixed = qml.device("default.mixed", wires=1)
    flips = qml.noise.partial_wires(qml.BitFlip, 0.1)
    noisy = qml.add_noise(mixed, qml.NoiseModel({qml.noise.op_eq(qml.Hadamard): flips}))
    inputs.refuse(on(noisy), "BitFlip is noise")
    inputs.refuse(on(qml.transforms.merge_rotations(noisy)), "BitFlip is noise")
    inputs.refuse(on(qml.noise.insert(mixed, qml.PhaseDamping, 0.1)), "PhaseDamping is noise")
    turned = on(qml.noise.insert(qml.device("default.qubit", wires=1), qml.RY, 0.3, position="end"))
    np.testing.assert_allclose(abs(inputs.vector(turned)) ** 2, turned())
    assert turned()[0] > 0.01


@pytest.mark.parametrize("result", ["0", "1"])
def test_a_last_measurement_keeps_its_reset(inputs, result):
    def circuit():
        qml.H(0)
        qml.CNOT([0, 1])
        qml.measure(0, reset=True)

    inputs.check(circuit, np.eye(4)[int(result)], outcomes=result)
    inputs.check(lambda: (qml.X(0), qml.measure(0, reset=True)), [1, 0])
