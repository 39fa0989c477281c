"""Cirq's samplers."""

import cirq
import numpy as np
import pytest

import statehsp
from statehsp import StateHSPError
from statehsp.circuits import Circuit, Fourier, Load, MultiplyAdd, Operation, Shift
from statehsp_plugins.backends.sdks.cirq.backend import CirqBackend
from statehsp_plugins.backends.simulators.reference import probabilities
from support import assert_follows, random_vector

STEPS = [Operation(Load(random_vector(3, 0)), (0,)), Operation(MultiplyAdd(), (0, 1))]
MIXED = Circuit([3, 2, 2], STEPS, [1, 2, 0])


class Recording(cirq.Sampler):
    def run_sweep(self, program, params, repetitions=1):
        self.program = program
        return cirq.Simulator(seed=0).run_sweep(program, params, repetitions)


def test_a_simulator_gets_qudits_as_they_are():
    seen = []
    CirqBackend(transformer=lambda circuit: seen.append(circuit) or circuit).run(MIXED, 1, 1)
    assert cirq.qid_shape(seen[0]) == (3, 2, 2)


def test_an_unknown_sampler_gets_small_gates_on_qubits():
    backend = CirqBackend(sampler := Recording())
    assert_follows(backend.run(MIXED, 2000, 1), probabilities(MIXED))
    gates = [op for op in sampler.program.all_operations() if not cirq.is_measurement(op)]
    assert {cirq.qid_shape(op) for op in gates} == {(2,), (2, 2)}
    assert (backend.noisy, backend.metered, backend.name) == (True, True, "cirq:Recording")


def test_an_unknown_sampler_may_ask_for_qudits():
    shots = CirqBackend(sampler := Recording(), qudits=True).run(MIXED, 2000, 1)
    assert_follows(shots, probabilities(MIXED))
    assert cirq.qid_shape(sampler.program) == (3, 2, 2)


@pytest.mark.parametrize("levels", [127, 129, 512])
def test_the_top_level_of_a_large_qudit(levels):
    circuit = Circuit([levels], [Operation(Shift(-1), (0,))], [0])
    assert CirqBackend().run(circuit, 1, 1).tolist() == [[levels - 1]]


@pytest.mark.parametrize(
    "device",
    ["density_matrix", cirq.Simulator(seed=1), cirq.CliffordSimulator(), cirq.StabilizerSampler()],
)
def test_cirqs_own_simulators_are_exact_and_seeded(device):
    steps = [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 2))]
    circuit, backend = Circuit([2] * 3, steps, [2, 1, 0]), CirqBackend(device)
    shots = backend.run(circuit, 100, 1)
    assert_follows(shots, probabilities(circuit))
    assert np.array_equal(shots, backend.run(circuit, 100, 1))
    assert (backend.noisy, backend.metered) == (False, False)


def test_a_noisy_simulator_gives_wrong_levels_but_never_impossible_ones():
    backend = CirqBackend(cirq.DensityMatrixSimulator(noise=cirq.depolarize(0.4)))
    shots = backend.run(Circuit([3], [Operation(Shift(), (0,))], [0]), 300, 1)
    assert set(shots.ravel()) == {0, 1, 2}
    assert (backend.noisy, backend.name) == (True, "cirq:DensityMatrixSimulator+noise")


def test_a_sampler_is_a_backend():
    result = statehsp.run("stabilizer", np.array([0, 1]), backend=cirq.Simulator(), seed=1)
    assert (result.answer.stabilizers, result.backend) == (("-Z",), "cirq:Simulator")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "simulater"}, "Did you mean 'simulator'"),
        ({"device": cirq.Circuit()}, "cannot run on a Circuit"),
        ({"transformer": "route"}, "takes a function"),
        ({"qudits": "perhaps"}, "'qudits' takes"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(StateHSPError, match=message):
        CirqBackend(**options)


def test_a_class_in_place_of_a_sampler_is_named():
    with pytest.raises(StateHSPError, match=r"Call it, as in Simulator\(\)"):
        CirqBackend(cirq.Simulator)
