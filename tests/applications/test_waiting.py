"""What a user sees of long or hopeless work."""

import io
import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, partial_trace, random_unitary

from statehsp import Cost, LimitError
from statehsp.base import feedback
from statehsp_apps.trace import following, trace_factors
from statehsp_apps.unentanglement import find_factors


def test_a_hopeless_trace_is_refused_before_any_gate_is_followed(monkeypatch):
    monkeypatch.setattr(following, "_Follower", pytest.fail)
    rng, circuit = np.random.default_rng(1), QuantumCircuit(40)
    for _ in range(300):
        a, b = rng.choice(40, 2, replace=False).tolist()
        circuit.ry(rng.random(), a)
        circuit.cx(a, b)
    with pytest.raises(LimitError, match="no simulator"):
        trace_factors(circuit, backends={"frame": {"max_block": 10}, "mps": {"max_bond": 8}})


@pytest.mark.parametrize("seed", range(4))
def test_gates_on_lone_qubits_against_every_cut(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for _ in range(8):
        a, b = rng.choice(5, 2, replace=False).tolist()
        [circuit.swap, circuit.cx, lambda *q: circuit.unitary(random_unitary(4, seed=rng), q)][
            rng.integers(3)
        ](a, b)
        state, changes = Statevector(circuit), trace_factors(circuit).changes
        factors = changes[-1].factors if changes else [(k,) for k in range(5)]
        for side in itertools.chain(*(itertools.combinations(range(5), k) for k in (1, 2))):
            is_cut = all(set(f) <= set(side) or set(f).isdisjoint(side) for f in factors)
            assert is_cut == (partial_trace(state, list(side)).purity().real > 1 - 1e-9)


def test_too_many_shots_to_rank_are_refused():
    with pytest.raises(LimitError, match="fewer `shots`"):
        find_factors([0.6, 0, 0, 0.8], weakest=1, shots=10**13, max_samples=10**14)


def test_a_huge_cost_has_two_digits():
    cost = Cost(copies=283_603_163_332, circuits=141_801_581_666)
    assert str(cost) == "2.8 × 10¹¹ copies in 1.4 × 10¹¹ circuits"  # noqa: RUF001


def test_a_notebook_gets_a_bar(monkeypatch):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr("sys.stderr", stream)
    with feedback.progress("sampling", "samples") as advance:
        advance.__self__.start_t = advance.__self__.last_print_t = 0  # as if long ago
        advance(1)
    assert "sampling" in stream.getvalue()
