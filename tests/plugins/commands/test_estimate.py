"""The estimate against circuits built in Qiskit, the paper's costs, and real runs."""

import dataclasses
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, transpile

import statehsp
from statehsp import AbelianGroup, Problem, registry
from statehsp.backends import Backend
from statehsp.base.config import resolve
from statehsp.circuits import Circuit, Load, Operation
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.model.fourier import fourier_circuit, sampling_circuit
from statehsp.representations import SiteSwaps, WeylOperators
from statehsp.states import CircuitState
from statehsp_plugins.backends.lowering import load_circuit, lower
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from statehsp_plugins.commands import sizes
from statehsp_plugins.commands.estimate.amplified import sequence_size
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.samplers.fixed_point import FixedPoint
from support import cli, cli_json, random_state, random_vector

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
PAIRS, RING, GHZ = (EXAMPLES / f"{name}.qasm" for name in ("pairs", "ring", "ghz"))
SHAPE = ("qubits", "depth", "one_qubit", "two_qubit", "three_qubit", "wider")


def posed(name, source):
    return registry.load("application", name)(resolve({})[0]).problem(source)


def built(circuit):
    """Qiskit's own account of a circuit, in the order of SHAPE."""
    native = to_qiskit(lower(circuit.measuring([])).circuit)
    widths = Counter(min(len(step.qubits), 4) for step in native.data)
    return (native.num_qubits, native.depth(), *(widths[k] for k in (1, 2, 3, 4)))


def chain(qubits):
    gates = "".join(f"ry(0.{k + 1}) q[{k}]; cx q[{k}], q[{k + 1}];" for k in range(qubits - 1))
    Path("chain.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}]; {gates}')
    return "chain.qasm"


def empty(qubits):
    return CircuitState(Circuit([2] * qubits))


CASES = [("unentanglement", PAIRS), ("stabilizer", GHZ), ("translation", RING)]


@pytest.mark.parametrize(("name", "source"), CASES)
def test_the_copy_circuit_is_as_qiskit_counts_it(capsys, name, source):
    report, problem = cli_json(capsys, "estimate", name, source), posed(name, source)
    assert tuple(report["copy"][key] for key in SHAPE) == built(sampling_circuit(problem).circuit)
    assert tuple(report["preparation"][key] for key in SHAPE) == built(problem.state.preparation)


@pytest.mark.parametrize("identifier", ["equations", "brassard-hoyer"])
@pytest.mark.parametrize("length", [1, 3, 7, 13])
@pytest.mark.parametrize(
    ("name", "source"), [*CASES, ("unentanglement", random_state([3, 2], seed=1))]
)
def test_an_amplified_circuit_is_as_qiskit_counts_it(name, source, length, identifier):
    problem = posed(name, source)
    width = len(problem.group.moduli)
    coset = Coset((1,) * width, open_engine(problem.group))
    coset.add((3,) + (0,) * (width - 1) if width > 1 else (3,))
    flagging = registry.load("identifier", identifier)().circuit(coset)
    whole = FixedPoint(length, math.sqrt(problem.gap / 2)).circuit(problem, flagging)
    size = sequence_size(problem, flagging, length)
    assert dataclasses.astuple(size)[:6] == built(whole)
    assert size == size_of(lower(whole).circuit)


def test_the_cnots_are_those_of_the_exported_circuit(capsys):
    words = ["translation", chain(4)]
    cnots = cli_json(capsys, "estimate", *words)["copy"]["cnots"]
    native = qasm2.load(cli_json(capsys, "export", *words)["circuit"])
    plain = transpile(native, basis_gates=["u", "cx"], optimization_level=0)
    assert plain.count_ops()["cx"] == cnots


def test_a_wide_load_is_counted_as_a_generic_one_is_built(monkeypatch):
    amplitudes = random_vector(2**6, seed=1)
    monkeypatch.setattr(sizes, "_WIDEST_SPELLED_LOAD", 0)
    counted = size_of(Circuit([2] * 6, [Operation(Load(amplitudes), tuple(range(6)))]))
    _, depth, *gates = built(load_circuit(amplitudes))
    assert list(dataclasses.astuple(counted)[2:6]) == gates
    assert depth <= counted.depth < 1.2 * depth


def test_a_real_amplified_run_stays_within_the_estimate(capsys):
    seen = []

    class Watching(NumpyBackend):
        def run(self, circuit, shots, seed):
            seen.append(size_of(lower(circuit).circuit))
            return super().run(circuit, shots, seed)

    words = ["translation", chain(4), "--epsilon", 0.2]
    estimate = cli_json(capsys, "estimate", *words)["query"]
    statehsp.run(*words[:2], epsilon=0.2, sampler="amplified", backend=Watching(), seed=1)
    assert max(size.qubits for size in seen) == estimate["qubits"]
    assert 0 < max(size.cnots for size in seen) <= estimate["cnots"]


@pytest.mark.parametrize("sites", [5, 40])
def test_the_controlled_representations_cost_what_the_paper_says(sites):
    def controlled(representation):
        return size_of(lower(representation.controlled()).circuit)

    swaps, weyl = controlled(SiteSwaps([2] * sites)), controlled(WeylOperators([2] * sites))
    assert dataclasses.astuple(swaps)[:6] == (3 * sites, 1, 0, 0, sites, 0)
    # Two copies, so 2 n D controlled gates in a depth that does not grow with n.
    assert dataclasses.astuple(weyl)[:6] == (4 * sites, 3, 0, 4 * sites, 0, 0)
    ring = controlled(posed("translation", empty(sites)).representation)
    powers = [2**j for j in range(math.ceil(math.log2(sites)))]
    assert ring.three_qubit == sum(sites - math.gcd(sites, k) for k in powers)
    assert ring.depth <= ring.three_qubit == ring.cnots / 8


@pytest.mark.parametrize(("n", "i"), [(12, 0), (12, 3), (40, 20), (40, 39)])
def test_the_binary_identifier_costs_what_the_papers_table_says(n, i):
    span = open_engine(AbelianGroup([2] * n))
    span.update(np.hstack([np.eye(i, dtype=int), np.ones((i, n - i), int)]))
    flagging = registry.load("identifier", "equations")().circuit(Coset((0,) * n, span))
    size = size_of(lower(flagging).circuit)
    assert size.qubits == n + (n - i) + 1
    assert size.two_qubit <= (n - i) * (i + 1) + 1
    assert size.three_qubit + size.wider == (n - i > 1)


def test_a_sequence_holds_its_length_in_fourier_circuits():
    problem = Problem(SiteSwaps([2] * 4), empty(4), gap=0.01)
    flagging = registry.load("identifier", "equations")().circuit(
        Coset((0,) * 4, open_engine(problem.group))
    )
    each = size_of(lower(fourier_circuit(problem)).circuit).three_qubit
    assert sequence_size(problem, flagging, 10**9 + 1).three_qubit == (10**9 + 1) * each


@pytest.mark.parametrize(("bits", "copies", "queries"), [(7, 5838, 1554), (64, 29607, 7881)])
def test_algorithm_1_costs_what_the_paper_says(capsys, bits, copies, queries):
    """3 (log2 |G/H| + 7) calls, each of at most 139 copies, or of exactly 37 queries."""
    words = ["copy-bound", "--size", bits, "--stopping", "budget"]
    report = cli_json(capsys, "estimate", *words)
    assert report["assumed"] == {"quotient_bits": bits, "basis": "known", "overlap": 0.99}
    assert (report["copy"]["bound"], report["query"]["bound"]) == (copies, queries)
    assert report["query"]["preparations"] == queries
    assert 0.7 * copies < report["copy"]["preparations"] < copies


def assert_near(estimate, runs):
    """Five standard errors, both means' together: a false alarm once in a million."""
    error = np.std(runs, ddof=1) * math.sqrt(1 / len(runs) + 1 / 400)
    assert abs(estimate["preparations"] - np.mean(runs)) < 5 * error + 1
    assert 0.5 * np.std(runs) - 1 < estimate["deviation"] < 2 * np.std(runs) + 1


@pytest.mark.parametrize(("model", "sampler"), [("copy", "copy"), ("query", "amplified")])
@pytest.mark.parametrize(
    "options",
    [{"size": 6, "padding": 30}, {"group": "Z8xZ4xZ6"}, {"size": 3, "stopping": "fixed"}],
    ids=str,
)
def test_the_expected_cost_is_that_of_real_runs(capsys, options, model, sampler):
    flags = [f"--{key}={value}" for key, value in options.items()]
    report = cli_json(capsys, "estimate", "copy-bound", *flags)
    runs = [statehsp.run("copy-bound", sampler=sampler, seed=s, **options) for s in range(60)]
    assert_near(report[model], [run.cost.preparations for run in runs])


def test_the_expected_cost_is_that_of_a_real_state(capsys):
    """Every Pauli outside a GHZ state's group has the overlap 0; its signs are not counted."""
    report = cli_json(capsys, "estimate", "stabilizer", GHZ, "--quotient=2^4", "--overlap=0")
    problem = posed("stabilizer", GHZ)
    runs = [statehsp.solve(problem, delta=0.009, backend="numpy", seed=s) for s in range(40)]
    assert_near(report["copy"], [run.cost.copies for run in runs])


def test_the_default_is_the_costliest_quotient(capsys):
    def copies(*words):
        return cli_json(capsys, "estimate", "unentanglement", PAIRS, *words)["copy"]["preparations"]

    assert copies() == max(copies("--quotient", 2**k) for k in range(5))


def test_the_cheaper_model_depends_on_the_gap(capsys):
    assert cli_json(capsys, "estimate", "unentanglement", PAIRS)["cheaper"] == "query"
    status, out, _ = cli(capsys, "estimate", "simon", "--secret", "1101", "--stopping", "budget")
    assert status == 0
    assert "The copy model is cheaper" in out
    assert "log2 |G/H| = 3 of 4 (as the problem says" in out


def test_a_wide_circuit_is_estimated_without_a_backend(capsys, monkeypatch):
    monkeypatch.setattr(Backend, "select", None)
    report = cli_json(capsys, "estimate", "unentanglement", chain(120), "--overlap", 0)
    assert (report["copy"]["qubits"], report["query"]["qubits"]) == (240, 4 * 120 + 1)
    assert report["copy"]["cnots"] == 2 * 119 + 120


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--quotient", 32], "must divide 16"),
        (["--quotient", 0], "--quotient takes a whole number"),
        (["--overlap", 1], "--overlap takes a number"),
        (["--overlap", "nan"], "--overlap takes a number"),
        (["--overlap", 0.995], "would pass for a symmetry"),
        (["--sampler", "exact"], "compares the samplers copy and amplified"),
        (["--stopping", "budgit"], "Did you mean 'budget'?"),
        (["--identifier", "equation"], "Did you mean 'equations'?"),
        (["--epsilon", 1e-300], "a larger --epsilon"),
    ],
)
def test_bad_input_is_refused(capsys, words, message):
    status, out, err = cli(capsys, "estimate", "unentanglement", PAIRS, *words)
    assert (status, out) == (2, "")
    assert message in err
