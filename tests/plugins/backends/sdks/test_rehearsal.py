"""Rehearsals, and the routing that they share with the Qiskit backend."""

import json

import numpy as np
import pytest
import stim
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager
from qiskit.transpiler.passes import RemoveBarriers
from qiskit.transpiler.preset_passmanagers import generate_preset_pass_manager
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy import stats

import statehsp
from statehsp import InconclusiveError, StateHSPError, UnsupportedError
from statehsp.circuits import Circuit, Fourier, Operation, Phase
from statehsp.model.routing import Fault
from statehsp_plugins.backends.sdks.qiskit import router
from statehsp_plugins.backends.sdks.qiskit.backend import QiskitBackend
from statehsp_plugins.backends.sdks.rehearsal.backend import RehearsalBackend
from statehsp_plugins.backends.simulators.reference import probabilities
from support import FALSE_ALARM, assert_follows, cli


def ghz(qubits):
    return stim.Circuit("H 0\n" + "\n".join(f"CX {q} {q + 1}" for q in range(qubits - 1)))


def measured(program):
    preparation = statehsp.read_state(program).preparation
    return preparation.measuring(range(len(preparation.dimensions)))


def random_clifford(qubits, gates, seed):
    rng, program = np.random.default_rng(seed), stim.Circuit(f"I {qubits - 1}")
    for _ in range(gates):
        program.append(rng.choice(["H", "S", "X", "SQRT_X"]), [rng.integers(qubits)])
        program.append(rng.choice(["CX", "CZ", "ISWAP"]), rng.permutation(qubits)[:2].tolist())
    return program


def ring(qubits, gate="cz", error=1e-3, dead=()):
    """A chip with one error everywhere but on its dead couplers."""
    couplers = CouplingMap.from_ring(qubits)
    chip = GenericBackendV2(qubits, [gate, "rz", "sx", "x"], coupling_map=couplers, seed=1)
    for name in (gate, "sx", "x", "measure"):
        for where in chip.target[name]:
            value = 1 if tuple(sorted(where)) in dead else error
            chip.target.update_instruction_properties(name, where, InstructionProperties(0, value))
    return chip


@pytest.mark.parametrize(("gate", "level"), [("cz", 2), ("ecr", 3), ("cx", 0)])
def test_without_errors_the_routed_circuit_is_the_original(gate, level):
    backend = RehearsalBackend(ring(6, gate, error=1e-15).target, level)
    for seed in range(4):
        program = random_clifford(5, 12, seed)
        circuit = measured(program).measuring([3, 0, 4, 1])
        assert_follows(backend.run(circuit, 400, seed), probabilities(circuit))
        # A random state's outcomes are nearly uniform, so its stabilizers are measured too.
        undo = program.to_tableau().inverse().to_circuit()
        back = measured(program + undo + stim.Circuit("X 1"))
        assert (backend.run(back, 20, seed) == [0, 1, 0, 0, 0]).all()


@pytest.mark.parametrize("program", [ghz(4), stim.Circuit("X 0 2\nCX 0 1 0 2 1 3 0 3 2 3")])
def test_the_noise_is_that_of_aer_on_the_same_device(program):
    circuit, shots = measured(program), 10_000
    backends = RehearsalBackend("fake_manila"), QiskitBackend("fake_manila")
    counts = [
        np.bincount(each.run(circuit, shots, 1) @ [1, 2, 4, 8], minlength=16) for each in backends
    ]
    assert backends[0].routings == backends[1].routings
    table = np.array(counts)[:, np.sum(counts, axis=0) >= 20]
    assert table.shape[1] > 6
    assert stats.chi2_contingency(table).pvalue > FALSE_ALARM


def test_a_wide_run_is_right_says_what_it_leaves_out_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs = stim.Circuit("\n".join(f"H {q}\nCX {q} {q + 1}" for q in range(0, 20, 2)))
    backend = RehearsalBackend(ring(40))
    result = statehsp.run("unentanglement", pairs, backend=backend, seed=1)
    assert result.answer.factors == tuple((q, q + 1) for q in range(0, 20, 2))
    assert "leaves out idle qubits' decay" in result.guarantee
    assert sorted(result.to_dict()["device"]["layout"]) == list(range(40))
    with pytest.raises(statehsp.LimitError):
        statehsp.run("stabilizer", ghz(2), backend=backend, shots=100, max_shots=101, seed=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("angle", [1 / 8, 1e-4])
def test_a_circuit_that_is_not_clifford_is_refused(angle):
    turn = [Operation(Fourier(), (1,)), Operation(Phase(angle), (1,)), Operation(Fourier(), (1,))]
    pair = measured(ghz(2)).operations
    for steps in ([*turn, *pair], [*pair, *turn]):
        with pytest.raises(UnsupportedError, match="only Clifford"):
            RehearsalBackend(ring(4)).run(Circuit([2, 2], steps, [0, 1]), 1, 1)


def test_one_preparation_in_many_bases_is_routed_once(monkeypatch):
    routed, original = [], router.Router._best_body
    monkeypatch.setattr(
        router.Router, "_best_body", lambda *given: routed.append(1) or original(*given)
    )
    backend = RehearsalBackend(ring(5, error=1e-15))
    graph = measured(stim.Circuit("H 0 1 2\nCZ 0 1 1 2 0 2"))
    for site in range(3):
        circuit = Circuit([2] * 3, [graph.on(range(3)), Operation(Fourier(), (site,))], range(3))
        assert not (backend.run(circuit, 50, 1).sum(axis=1) % 2).any()  # X Z Z = +1
    assert len(routed) == len({each.layout for each in backend.routings.values()}) == 1


def test_swaps_go_round_a_dead_coupler():
    backend = RehearsalBackend(ring(6, dead=[(2, 3)]))
    loop = stim.Circuit("X 0\nCX 0 1 1 2 2 3 3 4 4 5 5 0")
    assert (backend.run(measured(loop), 500, 1) == [0, 1, 1, 1, 1, 1]).all(axis=1).mean() > 0.8
    assert backend.chip_faults == ()


def test_the_sites_on_a_dead_coupler_are_named_before_a_shot_and_after(caplog, monkeypatch):
    backend = RehearsalBackend(ring(6, dead=[(1, 2), (4, 5)]))
    execute, warned = backend.execute, []
    monkeypatch.setattr(
        backend, "execute", lambda *job: warned.append(caplog.text) or execute(*job)
    )
    circuit = stim.Circuit("H 0\nCX 0 1 1 2")
    with pytest.raises(InconclusiveError, match=r"lie under .*coupler 1-2 \(error 1\)") as caught:
        statehsp.run("stabilizer", circuit, backend=backend, initial_layout=range(6), seed=1)
    assert "coupler 1-2" in warned[0]
    assert "coupler 1-2" in caught.value.result.to_dict()["reason"]
    assert caught.value.result.device.layout == tuple(range(6))
    backend.run(measured(circuit), 1, 1)
    assert Fault((1, 2), 1, (1, 2)) in backend.chip_faults


@pytest.mark.parametrize("name", ["qiskit", "rehearsal"])
def test_a_layout_is_obeyed_and_outlasts_a_checkpoint(name, capsys, tmp_path):
    (state := tmp_path / "one.stim").write_text("X 0")
    words = ["stabilizer", state, "--backend", f"{name}:fake_manila", "--shots", "400", "--json"]
    words += ["--checkpoint", tmp_path / "run.jsonl", "--seed", "1"]
    first = json.loads(cli(capsys, *words, "--initial-layout", "4,3")[1])["device"]
    assert (first["layout"], first["two_qubit_gates"]) == ([4, 3], 1)
    assert json.loads(cli(capsys, *words)[1])["device"] == first


@pytest.mark.parametrize("kind", [QiskitBackend, RehearsalBackend])
def test_a_pass_manager_does_the_routing(kind):
    device = FakeManilaV2()
    manager = generate_preset_pass_manager(3, device, initial_layout=[4, 0, 2], seed_transpiler=1)
    backend, circuit = kind(device, pass_manager=manager), measured(ghz(3) + stim.Circuit("X 1"))
    shots = backend.run(circuit, 300, 1)
    assert (shots[:, 0] != shots[:, 1]).mean() > 0.7 < (shots[:, 0] == shots[:, 2]).mean()
    assert [each.layout for each in backend.routings.values()] == [(4, 0, 2)]


def test_the_sizes_are_those_of_the_circuit_that_is_sent():
    backend = QiskitBackend("fake_manila")
    sent = backend.program(measured(random_clifford(4, 8, 1)))[1]
    [routing] = backend.routings.values()
    assert (routing.two_qubit_gates, routing.depth) == (sent.count_ops()["cx"], sent.depth())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "rehearsal"}, "needs a device"),
        ({"backend": "rehearsal:aer"}, "no coupling map"),
        ({"backend": "auto", "initial_layout": "0,1"}, "takes no layout"),
        ({"backend": "qiskit", "initial_layout": "0,1"}, "takes no layout"),
        ({"initial_layout": "0,1"}, "has 2 qubits, and the circuit takes 4"),
        ({"initial_layout": "0,1,1,2"}, "qubit 1 twice"),
        ({"initial_layout": "0,1,2,5"}, "from 0 to 4"),
        ({"backends": {"rehearsal": {"pass_manager": "mine"}}}, "not a str"),
        ({"backends": {"rehearsal": {"pass_manager": PassManager()}}}, "cannot run"),
        ({"backends": {"rehearsal": {"pass_manager": PassManager(RemoveBarriers())}}}, "barrier"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(options, message):
    with pytest.raises(StateHSPError, match=message):
        statehsp.run("stabilizer", ghz(2), **{"backend": "rehearsal:fake_manila", **options})


def test_a_pass_manager_with_its_own_layout_measures_the_signs_too():
    device = FakeManilaV2()
    manager = generate_preset_pass_manager(
        2, device, initial_layout=[1, 0, 2, 3], seed_transpiler=1
    )
    table = {"rehearsal": {"device": device, "pass_manager": manager}}
    result = statehsp.run("stabilizer", ghz(2), backend="rehearsal", backends=table, seed=1)
    assert set(result.answer.stabilizers) == {"+XX", "+ZZ"}
    assert result.device.layout == (1, 0, 2, 3)


def test_an_answer_from_a_very_bad_qubit_says_so_first():
    chip = ring(4)
    chip.target.update_instruction_properties("measure", (1,), InstructionProperties(0, 0.1))
    options = {"backend": RehearsalBackend(chip), "seed": 1}
    assert statehsp.run("stabilizer", [0, 1], **options).device.faults == ()
    result = statehsp.run("stabilizer", [0, 1], initial_layout=[0, 1], **options)
    assert "under the site 0: qubit 1 (error 0.1)" in str(result).splitlines()[0]
