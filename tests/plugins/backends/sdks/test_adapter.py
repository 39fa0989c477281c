"""What holds for the adapters of all three SDKs, against the reference simulator."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import unitary_group

import statehsp
from statehsp import BackendError, LimitError, StateHSPError, TransientError
from statehsp.backends import open_backend
from statehsp.base.config import resolve
from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Swap,
    Unitary,
)
from statehsp_apps.hsp import find_hidden_subgroup
from statehsp_plugins.backends.sdks.adapter import Adapter
from statehsp_plugins.backends.simulators.reference import probabilities
from support import assert_follows, cli, cli_json, random_vector

RING = Path(__file__).parents[4] / "docs" / "examples" / "ring.qasm"
BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
COINS = Circuit([2] * 4, [Operation(Fourier(), (wire,)) for wire in range(4)], range(4))


@pytest.fixture(params=["qiskit", "cirq", "pennylane"])
def name(request):
    return request.param


@pytest.fixture
def backend(name):
    return open_backend(name, resolve({})[0])


def test_every_kind_of_gate_gives_the_reference_law(backend):
    spread = [Operation(Fourier(), (wire,)) for wire in range(4)]
    steps = [
        Operation(Unitary(unitary_group.rvs(6, random_state=0)), (1, 0)),
        Operation(Unitary(unitary_group.rvs(2, random_state=1)), (3,), (Control(0, 2, 2),)),
        Operation(GlobalPhase(0.3), (), (Control(0, 0), Control(3))),
        Operation(Phase(0.2), (2,), (Control(1, 0),)),
        Operation(Swap(), (0, 2), (Control(3),)),
        Operation(Swap(), (1, 3)),
        Operation(MultiplyAdd(2), (2, 0)),
        Operation(Shift(), (1,), (Control(0, 1), Control(2, 0, 1))),
    ]
    circuit = Circuit([3, 2, 3, 2, 5], spread + steps + spread, [3, 4, 0, 2, 1])
    assert_follows(backend.run(circuit, 5000, 1), probabilities(circuit))


def test_a_phase_under_many_controls(backend):
    spread = [Operation(Fourier(), (0,)), *(Operation(Shift(), (w,)) for w in range(1, 8))]
    mark = Operation(GlobalPhase(0.3), (), tuple(map(Control, range(8))))
    circuit = Circuit([2] * 8, [*spread, mark, Operation(Phase(0.1), (0,)), spread[0]], [0])
    assert_follows(backend.run(circuit, 2000, 1), probabilities(circuit))


def test_amplitudes_load_in_site_order_and_invert_exactly(backend):
    load = Operation(Load(random_vector(6, 0)), (2, 0))
    circuit = Circuit([2, 2, 3], [load], [0, 1, 2])
    assert_follows(backend.run(circuit, 3000, 1), probabilities(circuit))
    # The control reads 0 only if the inverse undoes the global phase too.
    coin, undo = Operation(Fourier(), (1,)), load.inverse()
    both = [step._replace(controls=(Control(1),)) for step in (load, undo)]
    assert not backend.run(
        Circuit([2, 2, 3], [load, undo, coin, *both, coin], [0, 1, 2]), 50, 1
    ).any()


def test_levels_past_a_byte_and_wires_of_one_level(backend):
    steps = [Operation(Shift(200), (0,)), Operation(Fourier(), (1,))]
    assert backend.run(Circuit([256, 1], steps, [1, 0]), 2, 1).tolist() == [[0, 200]] * 2
    assert backend.run(Circuit([256, 1], steps, [1]), 1, 1).tolist() == [[0]]


def test_the_seed_fixes_the_shots(backend):
    first = backend.run(COINS, 40, 1)
    assert np.array_equal(first, backend.run(COINS, 40, 1))
    assert not np.array_equal(first, backend.run(COINS, 40, 2))
    assert not backend.noisy
    assert not backend.metered


def test_an_equal_circuit_is_compiled_once(backend, monkeypatch):
    backend.run(COINS, 1, 1)
    monkeypatch.setattr(backend, "compile", None)
    assert backend.run(Circuit(COINS.dimensions, COINS.operations, range(4)), 3, 2).shape == (3, 4)


def test_the_amplified_sampler_finds_the_rings_period(name, capsys):
    words = ["--sampler", "amplified", "--backend", name, "--seed", 1, "--epsilon", 0.2]
    result = cli_json(capsys, "translation", RING, *words)
    assert (result["answer"]["period"], result["backend"]) == (3, name)


@pytest.mark.parametrize("sampler", ["copy", "collective", "amplified"])
def test_each_sampler_on_qudits_and_units(name, sampler):
    options = {"backend": name, "sampler": sampler, "seed": 1, "epsilon": 0.3}
    state = np.kron([0.6, 0.8], [0, 0.6, 0.8])
    cuts = statehsp.run("unentanglement", state, dimension=[2, 3], **options)
    assert cuts.answer.factors == ((0,), (1,))
    clock = statehsp.run("stabilizer", np.array([0, 1, 0]), dimension=3, **options)
    assert clock.to_dict()["answer"]["weyl"] == [{"x": [0], "z": [1], "phase": 1 / 3}]
    assert find_hidden_subgroup(lambda x: x * x % 15, "units:15", **options).subgroup.order == 4


def test_the_exact_sampler_and_a_group_of_mixed_orders(name):
    found = find_hidden_subgroup(
        lambda g: (g[0] + g[1]) % 2, "Z4xZ6", subgroup_order=12, sampler="exact", backend=name
    )
    assert found.subgroup == statehsp.AbelianGroup([4, 6]).subgroup([[1, 1], [0, 2]])


def test_a_circuit_too_wide_to_simulate_is_refused(name, capsys, tmp_path):
    gates = "".join(f"ry(0.3) q[{i}]; cx q[{i}], q[{i + 1}];" for i in range(29))
    (tmp_path / "wide.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[30]; {gates}')
    status, _, err = cli(capsys, "unentanglement", "wide.qasm", "--backend", name)
    assert status == 2
    assert "of memory" in err


def test_the_limit_on_gates_holds_for_an_amplified_circuit(name):
    with pytest.raises(LimitError, match=r"gates in one circuit.*`max_gates`"):
        statehsp.run("translation", RING, backend=name, sampler="amplified:appendix", max_gates=999)


def test_jobs_keep_to_the_users_shot_limit(name, monkeypatch):
    sizes, run = [], Adapter.run
    monkeypatch.setattr(Adapter, "run", lambda *given: sizes.append(given[2]) or run(*given))
    statehsp.run("stabilizer", BELL, backend=name, backends={name: {"job_shots": 500}}, seed=1)
    assert max(sizes) == 500
    with pytest.raises(StateHSPError, match="'job_shots' takes"):
        statehsp.run("stabilizer", BELL, backend=name, backends={name: {"job_shots": "many"}})


def test_a_missing_sdk_gives_the_install_command(monkeypatch, capsys):
    find = importlib.util.find_spec
    hidden = ("cirq", "pennylane", "qiskit_ibm_runtime")
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n in hidden else find(n))
    for choice, extra in [("cirq",) * 2, ("pennylane",) * 2, ("qiskit:fake_torino", "ibm")]:
        status, _, err = cli(capsys, "translation", RING, "--backend", choice)
        assert status == 2
        assert f'pip install ".[{extra}]"' in err


class Scripted(Adapter):
    def __init__(self, execute):
        super().__init__(None, "scripted", "", None)
        self._execute = execute

    def compile(self, circuit):
        return circuit

    def execute(self, program, shots, seed):
        return self._execute(shots)


def test_a_sampler_that_replays_its_shots_is_stopped():
    backend = Scripted(lambda shots: np.random.default_rng(7).integers(2, size=(shots, 4)))
    backend.run(COINS, 100, 1)
    with pytest.raises(BackendError, match="same shots"):
        backend.run(COINS, 60, 2)


def test_a_constant_outcome_is_no_replay():
    backend = Scripted(lambda shots: np.ones((shots, 4)))
    assert np.array_equal(backend.run(COINS, 100, 1), backend.run(COINS, 100, 2))


def test_shots_that_come_sorted_are_shuffled():
    backend = Scripted(lambda shots: np.repeat([[0] * 4, [1] * 4], shots // 2, axis=0))
    assert 0 < backend.run(COINS, 1000, 1)[:40, 0].sum() < 40  # fails once in 2^39


@pytest.mark.parametrize(
    ("error", "kind"),
    [
        (ConnectionResetError("reset"), TransientError),
        (TimeoutError(), TransientError),
        (type("ApiError", (Exception,), {"status_code": 503})(), TransientError),
        (type("ApiError", (Exception,), {"status_code": 401})(), BackendError),
        (ValueError("no such gate"), BackendError),
        (LimitError("too wide"), LimitError),
    ],
)
def test_only_a_passing_fault_is_worth_a_retry(error, kind):
    def fail(shots):
        raise error

    with pytest.raises(StateHSPError) as caught:
        Scripted(fail).run(COINS, 1, 1)
    assert issubclass(caught.type, kind)
    assert issubclass(caught.type, TransientError) == (kind is TransientError)
