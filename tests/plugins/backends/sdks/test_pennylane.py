"""PennyLane's devices."""

import numpy as np
import pennylane as qml
import pytest

import statehsp
from statehsp import LimitError, StateHSPError
from statehsp.circuits import Circuit, Fourier, Load, MultiplyAdd, Operation, Phase
from statehsp_plugins.backends.sdks.pennylane.backend import PennyLaneBackend
from statehsp_plugins.backends.simulators.reference import probabilities
from support import assert_follows, random_vector

STEPS = [Operation(Load(random_vector(3, 0)), (0,)), Operation(MultiplyAdd(), (0, 1))]
MIXED = Circuit([3, 2, 2], STEPS, [1, 2, 0])


@pytest.mark.parametrize(
    "make",
    [
        lambda: "lightning.qubit",
        lambda: "default.mixed",
        lambda: qml.device("default.qubit", wires=["z", 7, "a", 0, "spare"], seed=1),
        lambda: qml.device("lightning.qubit", wires=6, seed=1),
    ],
)
def test_pennylanes_own_simulators_are_exact_and_seeded(make):
    backend = PennyLaneBackend(make())
    first, second = (backend.run(MIXED, 500, seed) for seed in (1, 2))
    assert_follows(np.vstack([first, second]), probabilities(MIXED))
    assert np.array_equal(first, backend.run(MIXED, 500, 1))
    assert (backend.noisy, backend.metered) == (False, False)


def test_a_clifford_simulator_runs_a_clifford_circuit():
    coin = Operation(Fourier(), (0,))
    circuit = Circuit([2], [coin, *[Operation(Phase(-0.25), (0,))] * 2, coin], [0])
    assert PennyLaneBackend("default.clifford").run(circuit, 5, 1).tolist() == [[1]] * 5


def test_a_device_with_added_noise_is_noisy_and_seeded():
    flips = {qml.noise.op_eq(qml.Identity): qml.noise.partial_wires(qml.BitFlip, 0.3)}
    backend = PennyLaneBackend(qml.add_noise(qml.device("default.mixed"), qml.NoiseModel(flips)))
    idle = Circuit([2], measured=[0])
    assert_follows(backend.run(idle, 500, 1), np.array([0.7, 0.3]))
    assert np.array_equal(backend.run(idle, 50, 1), backend.run(idle, 50, 1))
    assert (backend.noisy, backend.name) == (True, "pennylane:default.mixed+noise")


def test_an_unknown_device_is_taken_for_hardware():
    class Machine(qml.devices.DefaultQubit):
        name = "lab.machine"

    backend = PennyLaneBackend(Machine())
    assert_follows(backend.run(MIXED, 500, 1), probabilities(MIXED))
    assert (backend.noisy, backend.metered, backend.name) == (True, True, "pennylane:lab.machine")


def test_a_device_is_a_backend():
    result = statehsp.run(
        "stabilizer", np.array([0, 1]), backend=qml.device("lightning.qubit"), seed=1
    )
    assert (result.answer.stabilizers, result.backend) == (("-Z",), "pennylane:lightning.qubit")


def test_the_tables_keys_reach_the_device():
    with pytest.raises(LimitError, match=r"takes 4 qubits.*has 2"):
        PennyLaneBackend(wires=2).run(MIXED, 1, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "lightning.qbit"}, "Did you mean 'lightning.qubit'"),
        ({"device": "null.qubit"}, "computes nothing"),
        ({"device": qml.X(0)}, "cannot run on a PauliX"),
        ({"wirez": 3}, r"wirez.*\[backends.pennylane\]"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(StateHSPError, match=message):
        PennyLaneBackend(**options)
