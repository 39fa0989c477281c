"""Qiskit's samplers and devices. IBM's service is always a stand-in, so no host is contacted."""

import json
import traceback
from types import SimpleNamespace

import numpy as np
import pytest
import qiskit_ibm_runtime
from qiskit import qasm2, transpile
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.stats import unitary_group

import statehsp
from statehsp import BackendError, LimitError, StateHSPError, TransientError
from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    GlobalPhase,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Unitary,
)
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.sdks.qiskit.backend import QiskitBackend
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit
from statehsp_plugins.backends.simulators.reference import probabilities
from support import assert_follows, unitary

WIDE_CONTROLS = tuple(map(Control, range(1, 16)))
KEY = "my-secret-key"
PAIR = [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 1))]
MIXED = Circuit([2, 3, 2], PAIR, [1, 2, 0])
GHZ = Circuit([2] * 3, [*PAIR, Operation(MultiplyAdd(), (1, 2))], range(3))


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """A stand-in for IBM's service, whose one device is a fake."""
    accounts = []

    class Service:
        def __init__(self, name=None):
            accounts.append(name)

        def backend(self, name):
            if name != "ibm_example":
                raise ValueError(f"no {name} for the key {KEY}")
            return FakeManilaV2()

    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", Service)
    return accounts


class Remote(BaseSamplerV2):
    """A sampler whose first requests for a result raise these errors."""

    def __init__(self, *errors):
        self.errors, self.sent, self.cancelled = list(errors), 0, False

    def run(self, pubs, *, shots=None):
        self.sent += 1

        def result():
            if self.errors:
                raise self.errors.pop(0)
            return StatevectorSampler().run(pubs, shots=shots).result()

        return SimpleNamespace(
            result=result, job_id=lambda: "j1", cancel=lambda: setattr(self, "cancelled", True)
        )


class Machine(BackendV2):
    """A device of someone else's, with a limit on a job's shots."""

    target, max_circuits = FakeManilaV2().target, 1
    service = SimpleNamespace(active_account=lambda: {"token": KEY})

    @classmethod
    def _default_options(cls):
        return Options()

    def configuration(self):
        return SimpleNamespace(max_shots=300)

    def run(self, circuits, **options):
        assert all(set(each.count_ops()) <= set(self.operation_names) for each in circuits)
        return AerSimulator().run(circuits, **options)


def test_any_backend_gets_circuits_for_its_target_and_states_its_shot_limit():
    backend = QiskitBackend(Machine(name="machine"))
    assert_follows(backend.run(MIXED, 300, 1), probabilities(MIXED))
    assert (backend.job_shots, backend.metered, backend.name) == (300, True, "qiskit:machine")


@pytest.mark.parametrize(
    "make",
    [lambda: None, SamplerV2, lambda: qiskit_ibm_runtime.SamplerV2(AerSimulator())],
)
def test_aer_does_not_fuse_gates_wrongly(make):
    coin, flip = Operation(Fourier(), (0,)), Operation(Shift(), (0,))
    quarter, fence = Operation(Phase(0.25), (0,)), Operation(Shift(), (0,), WIDE_CONTROLS)
    steps = [coin, fence, flip, quarter, flip, fence, quarter, coin]
    assert not QiskitBackend(make()).run(Circuit([2] * 16, steps, range(16)), 5, 1).any()


def test_the_converted_circuit_has_the_same_matrix_and_exports():
    steps = [
        Operation(Unitary(unitary_group.rvs(6, random_state=0)), (1, 0)),
        Operation(Unitary(unitary_group.rvs(2, random_state=1)), (2,)),
        Operation(Unitary(np.eye(4)[[0, 1, 3, 2]]), (2, 1)),
        Operation(GlobalPhase(0.1), ()),
        Operation(Phase(0.3), (2,), (Control(0, 2), Control(1))),
        Operation(Shift(), (2,), (Control(0, 1), Control(1, 0))),
    ]
    lowered = lower(Circuit([3, 2, 2], steps)).circuit
    converted = to_qiskit(lowered)
    assert np.allclose(Operator(converted.reverse_bits()).data, unitary(lowered))
    text = qasm2.dumps(transpile(converted, basis_gates=["u3", "cx"]))
    assert Operator(qasm2.loads(text)).equiv(Operator(converted))


@pytest.mark.parametrize(
    "make",
    [
        lambda: "density_matrix",
        lambda: "matrix_product_state",
        lambda: AerSimulator(seed_simulator=5),
        lambda: SamplerV2(seed=5),
        lambda: StatevectorSampler(seed=5),
        lambda: BackendSamplerV2(backend=BasicSimulator(), options={"seed_simulator": 5}),
        lambda: qiskit_ibm_runtime.SamplerV2(AerSimulator(), {"simulator": {"seed_simulator": 5}}),
    ],
)
def test_a_sampler_with_a_seed_of_its_own_gives_fresh_exact_shots(make):
    backend = QiskitBackend(make())
    first, second = (backend.run(MIXED, 300, seed) for seed in (0, 1))
    assert_follows(np.vstack([first, second]), probabilities(MIXED))
    assert np.array_equal(first, backend.run(MIXED, 300, 0))
    assert not backend.noisy


def test_the_users_sampler_keeps_its_seed():
    sampler = SamplerV2(seed=5)
    result = statehsp.run("stabilizer", np.array([0, 1]), backend=sampler, seed=1)
    assert (result.answer.stabilizers, sampler.seed) == (("-Z",), 5)


def test_a_noise_model_makes_aer_noisy():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.3, 2), "cx")
    sampler = SamplerV2(options={"run_options": {"noise_model": model}})
    for device in (AerSimulator(noise_model=model), sampler):
        backend = QiskitBackend(device)
        assert (backend.noisy, backend.name) == (True, "qiskit:aer_simulator+noise")
        assert (backend.run(GHZ, 200, 1).sum(axis=1) % 3).any()


def test_a_fake_device_has_the_noise_of_its_own_simulator():
    backend, own = QiskitBackend("fake_manila"), FakeManilaV2()
    own.run(transpile(to_qiskit(lower(GHZ).circuit), own), shots=1).result()
    shots = backend.run(GHZ, 2000, 1)
    assert np.array_equal(shots, QiskitBackend(own).run(GHZ, 2000, 1))
    assert 0.01 < (shots.sum(axis=1) % 3 > 0).mean() < 0.3
    assert (backend.noisy, backend.metered, backend.name) == (True, False, "qiskit:fake_manila")


def test_a_large_fake_device_simulates_only_the_active_qubits():
    assert (QiskitBackend("fake_torino").run(GHZ, 500, 1).sum(axis=1) % 3 == 0).mean() > 0.8


def test_a_wide_clifford_circuit_needs_no_state_vector():
    chain = [Operation(MultiplyAdd(), (wire, wire + 1)) for wire in range(69)]
    shots = QiskitBackend().run(Circuit([2] * 70, [PAIR[0], *chain], range(70)), 40, 1)
    assert set(shots.sum(axis=1)) == {0, 70}


def test_runtime_opens_a_device_through_the_saved_account(service):
    backend = QiskitBackend("ibm_example", account="work")
    assert (service, backend.name, backend.noisy) == (["work"], "qiskit:ibm_example", True)
    shots = backend.run(Circuit([2, 2], [Operation(Shift(), (1,))], [0, 1]), 200, 1)
    assert (shots == [0, 1]).all(axis=1).mean() > 0.8


def test_a_runtime_batch_is_a_device():
    assert QiskitBackend(qiskit_ibm_runtime.Batch(FakeManilaV2())).run(GHZ, 5, 1).shape == (5, 3)


def test_no_error_quotes_a_credential():
    with pytest.raises(StateHSPError, match="save_account") as caught:
        QiskitBackend("ibm_other")
    assert KEY not in "".join(traceback.format_exception(caught.value))
    leaks = [KEY, "crn:v1:bluemix:public", "user:word", "a1" * 22, "eyJhbGci"]
    sampler = Remote(ValueError("{} {} https://{}@host {} Bearer {}".format(*leaks)))
    sampler.backend = Machine(name="machine")
    with pytest.raises(BackendError) as caught:
        QiskitBackend(sampler).run(GHZ, 1, 1)
    assert not [leak for leak in leaks if leak in "".join(traceback.format_exception(caught.value))]


def test_a_result_and_a_checkpoint_name_only_the_device(tmp_path):
    options = {"noisy": False, "checkpoint": "kept.jsonl", "epsilon": 0.5, "seed": 1}
    result = statehsp.run("stabilizer", np.array([1, 0]), backend=Remote(), **options)
    header = json.loads((tmp_path / "kept.jsonl").read_text().splitlines()[0])
    assert result.backend == header["backend"] == "qiskit:Remote"


def test_a_job_that_was_out_of_reach_is_not_sent_again():
    backend = QiskitBackend(sampler := Remote(ConnectionError()))
    assert (backend.noisy, backend.metered, backend.job_shots) == (True, True, 100_000)
    with pytest.raises(TransientError):
        backend.run(GHZ, 10, 1)
    assert backend.run(GHZ, 10, 1).shape == (10, 3)
    assert sampler.sent == 1


def test_a_loaded_state_is_not_borrowed_as_a_clean_ancilla():
    ones = np.eye(2**10)[-1]
    result = statehsp.run(
        "translation", ones, backend=AerSimulator(basis_gates=["u", "cx"]), seed=1
    )
    assert result.to_dict()["answer"]["period"] == 1


@pytest.mark.parametrize(
    "option",
    ["matrix_product_state_truncation_threshold", "matrix_product_state_max_bond_dimension"],
)
def test_a_truncating_aer_is_not_exact(option):
    options = {"method": "matrix_product_state", option: 2 if "bond" in option else 1e-3}
    assert QiskitBackend(AerSimulator(**options)).noisy
    assert QiskitBackend(SamplerV2(options={"run_options": options})).noisy
    assert not QiskitBackend("MATRIX_PRODUCT_STATE").noisy


@pytest.mark.parametrize("ending", [KeyboardInterrupt, SystemExit])
def test_a_signal_cancels_a_job_that_no_later_run_could_fetch(ending):
    with pytest.raises(ending):
        QiskitBackend(sampler := Remote(ending())).run(GHZ, 10, 1)
    assert sampler.cancelled


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "fake_torrino"}, "Did you mean 'fake_torino'"),
        ({"device": "xyzzy"}, "Use aer"),
        ({"device": NoiseModel()}, "cannot run on a NoiseModel"),
        ({"optimization_level": 7}, "'optimization_level' takes"),
        ({"device": "stabilizer"}, "only Clifford"),
    ],
)
def test_bad_choices_are_refused_without_the_service(options, message, service):
    with pytest.raises(StateHSPError, match=message):
        QiskitBackend(**options).run(MIXED, 1, 1)
    assert not service


def test_a_device_with_too_few_qubits_is_refused():
    with pytest.raises(LimitError, match=r"takes 6 qubits.*has 5"):
        QiskitBackend("fake_manila").run(Circuit([8, 8], measured=[0]), 1, 1)
