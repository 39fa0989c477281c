"""One chooser reads what the simulators declare, whoever asks."""

from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit

import statehsp
from statehsp import LimitError, Plugin, Settings, registry
from statehsp.backends import Effort
from statehsp.base.config import resolve
from statehsp_apps.assertions import assert_zero
from statehsp_apps.compress import compress_state
from statehsp_apps.trace import trace_factors
from statehsp_plugins.backends.simulators.dense.backend import DenseBackend
from support import cli_json

WEAK = Path(__file__).parents[2] / "docs/examples/weak.qasm"


def hidden_block(qubits=40, generic=13):
    """Generic rotations on a few qubits, under Clifford gates that no chain could hold."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(qubits)
    for _ in range(6):
        for wire in range(generic):
            circuit.ry(rng.random() + 0.2, wire)
            circuit.rz(rng.random() + 0.2, wire)
        for wire in range(generic - 1):
            circuit.cx(wire, wire + 1)
    for _ in range(300):
        a, b = rng.choice(qubits, 2, replace=False).tolist()
        circuit.h(a)
        circuit.cx(a, b)
    return circuit


def test_auto_lets_the_frame_grow_to_max_block():
    result = statehsp.run("stabilizer", hidden_block(), seed=1)
    assert (result.backend, result.answer.rank) == ("frame", 27)
    tables = {"frame": {"max_block": 12}, "mps": {"max_bond": 8}}
    with pytest.raises(LimitError, match=r"past the limit of 12\. Raise max_block"):
        statehsp.run("stabilizer", hidden_block(), backends=tables)


@pytest.mark.parametrize("name", ["auto", "dense", "mps", "numpy"])
def test_a_backend_means_the_same_by_name_and_as_an_object(name):
    for backend in (name, registry.load("backend", name)()):
        made = compress_state(WEAK, backend=backend, seed=1)
        assert (made.rank, made.stabilizers.exact) == (2, True)


def test_compress_obeys_epsilon_wherever_it_is_set(monkeypatch, capsys):
    def epsilon(*flags):
        return cli_json(capsys, "compress", WEAK, "--seed", 1, *flags)["result"]["epsilon"]

    assert (epsilon(), epsilon("--epsilon", 0.01)) == (1e-10, 0.01)
    Path("statehsp.toml").write_text("epsilon = 0.02")
    assert (epsilon(), resolve({})[0].origins) == (0.02, {"epsilon": "'epsilon' in statehsp.toml"})
    monkeypatch.setenv("STATEHSP_EPSILON", "0.03")
    assert (epsilon(), compress_state(WEAK).stabilizers.epsilon) == (0.03, 0.03)


def test_a_third_partys_declaration_serves_runs_measurements_traces_and_assertions(install):
    calls = []

    class Eager(DenseBackend):
        def offer(self, effort, state, problem):
            return self if effort == Effort.NONE else None

        def evolve(self, circuit):
            calls.append("evolve")
            return super().evolve(circuit)

        def source(self, problem, jobs):
            calls.append("source")
            return super().source(problem, jobs)

    install("backend", Plugin("eager", "", Eager, offered="by effort"))
    circuit = stim.Circuit("H 0\nCX 0 16")
    assert statehsp.run("unentanglement", circuit, seed=1).backend == "eager"
    calls.clear()
    statehsp.read_state(circuit + stim.Circuit("M 0\nH 0"), Settings(seed=0))
    trace_factors(circuit)
    assert_zero(circuit, 1)
    assert calls == ["evolve", "evolve", "evolve", "source"]  # a trace tries the end first
