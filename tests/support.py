"""Brute force and statistics that the tests hold the product against."""

import functools
import json
import math

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from statehsp import AbelianGroup, Problem
from statehsp.backends import open_backend
from statehsp.base.config import resolve
from statehsp.circuits import Circuit, Control, Fourier, Operation, Phase, Shift
from statehsp.cli.main import main
from statehsp.interfaces.jobs import Jobs
from statehsp.states import VectorState
from statehsp_plugins.backends.simulators.reference import evolve, simulate

#: The chance that one statistical check fails on correct code, were its seed drawn afresh.
FALSE_ALARM = 1e-6


@st.composite
def groups_with_elements(draw, moduli=(1, 2, 3, 4, 5, 6, 8, 9, 12), longest=3):
    """A small group, and a few of its elements."""
    group = AbelianGroup(draw(st.lists(st.sampled_from(moduli), min_size=1, max_size=longest)))
    element = st.tuples(*(st.integers(0, modulus - 1) for modulus in group.moduli))
    return group, draw(st.lists(element, max_size=4))


def closure(group, generators):
    """The set that some elements generate, by brute force."""
    found = frontier = {(0,) * len(group.moduli)}
    while frontier:
        sums = (np.add(a, b) % group.moduli for a in frontier for b in generators)
        frontier = {tuple(total.tolist()) for total in sums} - found
        found = found | frontier
    return found


def basis_state(digits, levels=2):
    return kron(*(np.eye(levels)[int(digit)] for digit in digits))


def random_vector(size, seed):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def random_state(dimensions, seed):
    return VectorState(random_vector(math.prod(dimensions), seed), dimensions)


def kron(*factors):
    return functools.reduce(np.kron, factors)


def unitary(circuit):
    size = math.prod(circuit.dimensions)
    identity = np.eye(size, dtype=complex).reshape(*circuit.dimensions, size)
    return evolve(identity, Circuit((*circuit.dimensions, size), circuit.operations)).reshape(
        size, size
    )


def overlaps(problem: Problem):
    """<phi|R(g)|phi> for every g, with one axis a modulus."""
    representation = problem.representation
    one = simulate(problem.state.preparation).ravel()
    phi = kron(*[one] * representation.copies).reshape(representation.wires)
    values = [np.vdot(phi, evolve(phi.copy(), representation.action(g))) for g in problem.group]
    return np.reshape(values, problem.group.moduli)


def paper_law(problem: Problem):
    """P(lambda) by the paper's formula, with one axis a modulus."""
    return np.fft.ifftn(overlaps(problem)).real


def open_source(backend, problem, seed=0, **options):
    settings, _ = resolve({"seed": seed, **options})
    opened = open_backend(backend, settings).select(problem, settings)
    return opened.source(problem, Jobs(opened, settings))


def assert_follows(rows, law):
    """A chi-squared test, pooling the rare cells; an impossible outcome fails outright."""
    counts = np.bincount(np.ravel_multi_index(tuple(rows.T), law.shape), minlength=law.size)
    expected = np.clip(law.ravel(), 0, None) * len(rows)
    assert not counts[law.ravel() < 1e-12].any()
    rare = expected < 5
    counts = np.append(counts[~rare], counts[rare].sum())
    expected = np.append(expected[~rare], max(expected[rare].sum(), 1))
    statistic = ((counts - expected) ** 2 / expected).sum()
    assert stats.chi2.sf(statistic, len(counts)) > FALSE_ALARM


def cli(capsys, *words):
    """Run the command line in this process; return the status, stdout and stderr."""
    status = main([str(word) for word in words])
    captured = capsys.readouterr()
    return status, captured.out, captured.err


def cli_json(capsys, *words):
    status, out, err = cli(capsys, *words, "--json")
    assert status == 0, err
    return json.loads(out)


def random_circuit(qubits, gates, seed, others=()):
    """Random Clifford gates, with the other operations placed among them on random wires."""
    rng, steps = np.random.default_rng(seed), []
    for _ in range(gates):
        a, b = rng.choice(qubits, 2, replace=False).tolist()
        one = [Fourier(), Phase(0.25), Shift()][rng.integers(3)]
        steps += [Operation(one, (a,)), Operation(Shift(), (b,), (Control(a),))]
    for step in others:
        steps.insert(rng.integers(len(steps) + 1), step.placed(rng.permutation(qubits).tolist()))
    return Circuit([2] * qubits, steps)


def purity(vector, dimensions, sites):
    tensor = np.moveaxis(np.reshape(vector, dimensions), list(sites), range(len(sites)))
    rows = math.prod(tensor.shape[: len(sites)])
    return float((np.linalg.svd(tensor.reshape(rows, -1), compute_uv=False) ** 4).sum())


def pauli_matrix(text):
    letters = {
        "I": np.eye(2),
        "X": [[0, 1], [1, 0]],
        "Y": [[0, -1j], [1j, 0]],
        "Z": np.diag([1, -1]),
    }
    return (-1) ** text.startswith("-") * kron(*(np.array(letters[k]) for k in text.lstrip("+-?")))
