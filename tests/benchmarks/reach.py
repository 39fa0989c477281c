"""Exact answers, Clifford+T and circuits that measure, each beside its peer in the same run.

    python tests/benchmarks/reach.py [SECTION ...]

The sections are the functions in SECTIONS. Every row checks its answer.
"""

import functools
import itertools
import logging
import math
import sys
import tracemalloc

import numpy as np
import stim
from qiskit import QuantumCircuit, QuantumRegister
from speed import random_vector, two_factors, with_nullity
from timing import once, row, seconds, show

import statehsp
from statehsp_apps.assertions import assert_zero


def versus(work, ours, peer, theirs, target=None):
    met = None if target is None else ours <= target * theirs
    row(work, show(ours), f"{peer} {show(theirs)}", f"{ours / theirs:.1f} times", target or "", met)


def solving(application, source, check, **options):
    def solve(seed):
        result = statehsp.run(application, source, seed=seed, **options)
        assert check(result), result

    return solve


def factors(count):
    return lambda result: len(result.answer.factors) == count


def nullity(count):
    return lambda result: result.answer.nullity == count


def oracle(missing):
    circuit = QuantumCircuit(x := QuantumRegister(20, "x"), anc := QuantumRegister(19, "anc"))
    circuit.h(x)
    ladder = [(x[0], x[1], anc[0]), *zip(x[2:], anc[:-1], anc[1:], strict=True)]
    for wires in [
        *ladder,
        None,
        *(w for k, w in reversed(list(enumerate(ladder))) if k != missing),
    ]:
        circuit.ccx(*wires) if wires else circuit.z(anc[-1])
    return circuit


def exact():
    product = functools.reduce(np.kron, [random_vector(1, seed) for seed in range(18)])
    leaning = product + 1e-4 * random_vector(18, 99)
    rough = seconds(solving("unentanglement", leaning, factors(18)))
    for name, count, options in (
        ("ε = 10⁻⁵", 18, {"epsilon": 1e-5}),
        ("`--exact`", 1, {"exact": True}),
    ):
        ours = seconds(
            solving("unentanglement", leaning, lambda r, c=count: c > 1 or factors(c)(r), **options)
        )
        versus(f"Factors of a near-product of 18 qubits, {name}", ours, "ε = 0.01", rough, 3)
    leaning = with_nullity(18, 4) + 1e-4 * random_vector(18, 99)
    rough = seconds(solving("stabilizer", leaning, nullity(4)))
    ours = seconds(solving("stabilizer", leaning, nullity(18), exact=True))
    versus("Stabilizers of 18 qubits, slightly off, `--exact`", ours, "ε = 0.01", rough, 3)
    whole = functools.reduce(np.kron, [random_vector(1, seed) for seed in range(20)])
    for name, application, vector, check in (
        ("2 factors", "unentanglement", two_factors(20), factors(2)),
        ("20 factors", "unentanglement", whole, factors(20)),
        ("14 stabilizers", "stabilizer", with_nullity(20, 6) * np.exp(0.3j), nullity(6)),
    ):
        if application == "stabilizer":  # equal amplitudes would round alike
            vector = vector + 3e-7 * 1024 * random_vector(20, 5) * (np.arange(2)[:, None] == 1)
        else:
            vector = [vector, vector.round(6)]
        theirs, ours = (seconds(solving(application, each, check)) for each in vector)
        versus(f"20 qubits off in the sixth place, {name}", ours, "the exact vector", theirs, 3)
    rough = seconds(solving("unentanglement", oracle(18), lambda r: not r.exact))
    ours = seconds(solving("unentanglement", oracle(18), factors(19), exact=True))
    versus("A 39-qubit oracle with a dirty ancilla, `--exact`", ours, "ε = 0.01", rough, 3)


def parity_chain(sites, bond, dtype):
    """A random chain whose tensors conserve the parity, so that Z…Z is its one stabilizer."""
    rng, bonds = (
        np.random.default_rng(0),
        [min(2**k, bond, 2 ** (sites - k)) for k in range(sites + 1)],
    )
    tensors = []
    for left, right in itertools.pairwise(bonds):
        values = rng.normal(size=(left, 2, right, 2)) @ [1, 1j if dtype is complex else 0]
        tensors.append(values * (np.indices(values.shape).sum(axis=0) % 2 == 0) / math.sqrt(bond))
    return tensors


def chains():
    def norm(tensors):
        boundary = np.ones((1, 1))
        for t in tensors:
            half = (boundary @ t.reshape(len(t), -1)).reshape(-1, t.shape[2])
            boundary = t.reshape(-1, t.shape[2]).conj().T @ half

    for sites, bond, dtype, target, repeats in (
        (50, 32, complex, 600, 5),
        (100, 128, float, None, 1),
    ):
        tensors, kind = parity_chain(sites, bond, dtype), "real" if dtype is float else "complex"
        one, solve = (
            seconds(lambda _, t=tensors: norm(t), 21),
            solving("stabilizer", tensors, nullity(sites - 1)),
        )
        ours = seconds(solve) if repeats > 1 else once(lambda solve=solve: solve(1))
        work = f"Stabilizers of a {kind} chain, {sites} sites, bond {bond}"
        versus(work, ours, "its norm", one, target)


def layers(qubits, depth, t_gates=0, seed=0):
    """Layers of random one-qubit Clifford gates and CX gates on random pairs."""
    rng, steps = np.random.default_rng(seed), []
    places = rng.choice(depth * qubits, t_gates, replace=False)
    for layer in range(depth):
        kinds = rng.integers(3, size=qubits)
        steps += [(name, np.flatnonzero(kinds == k)) for k, name in enumerate(["H", "S", "SQRT_X"])]
        steps += [
            ("T", places[places // qubits == layer] % qubits),
            ("CX", rng.permutation(qubits)),
        ]
    return [(name, wires.tolist()) for name, wires in steps if len(wires)]


def in_qiskit(steps, qubits):
    circuit = QuantumCircuit(qubits)
    for name, wires in steps:
        gate = getattr(circuit, {"SQRT_X": "sx"}.get(name, name.lower()))
        gate(wires[::2], wires[1::2]) if name == "CX" else gate(wires)
    return circuit


def clifford():
    circuit = stim.Circuit("\n".join(f"{n} {' '.join(map(str, w))}" for n, w in layers(1000, 20)))

    def canonical(_):
        simulator = stim.TableauSimulator()
        simulator.do(circuit)
        return simulator.canonical_stabilizers()

    found = statehsp.run("stabilizer", circuit, seed=0).to("stim")
    assert stim.Tableau.from_stabilizers(found).to_stabilizers(canonicalize=True) == canonical(0)
    ours = seconds(solving("stabilizer", circuit, lambda r: len(r.answer.stabilizers) == 1000))
    versus(
        "Stabilizers of 20 Clifford layers, 1,000 qubits",
        ours,
        "Stim's `canonical_stabilizers`",
        seconds(canonical),
        3,
    )
    plain = seconds(solving("stabilizer", in_qiskit(layers(1000, 20), 1000), nullity(0)), 3)
    check = lambda r: r.exact and 450 < r.answer.nullity <= 500  # noqa: E731
    with_t = seconds(solving("stabilizer", in_qiskit(layers(1000, 20, 500), 1000), check), 3)
    versus("The same with 500 T gates, from Qiskit", with_t, "without them", plain, 10)
    one, other = (in_qiskit(layers(200, 20, 180, seed), 200) for seed in (1, 2))
    ours = seconds(
        solving("stabilizer", one, lambda r: r.exact and 140 < r.answer.nullity <= 180), 3
    )
    row("Stabilizers of 200 qubits with 180 T gates", show(ours), "", "", "seconds", ours < 10)
    both = QuantumCircuit(400).compose(one, range(0, 400, 2)).compose(other, range(1, 400, 2))
    halves = (tuple(range(0, 400, 2)), tuple(range(1, 400, 2)))
    ours = seconds(solving("unentanglement", both, lambda r: r.answer.factors == halves), 3)
    row("Factors of two such circuits, interleaved", show(ours), "", "", "seconds", ours < 10)


def growth():
    for qubits, t_gates in ((300, 150), (3000, 150), (3000, 1500)):
        circuit = in_qiskit(layers(qubits, 20, t_gates), qubits)
        solve = solving(
            "stabilizer", circuit, lambda r, t=t_gates: r.exact and 0 < r.answer.nullity <= t
        )
        duration = once(lambda solve=solve: solve(1))
        tracemalloc.start()
        solve(1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(
            f"Stabilizers of {qubits:,} qubits with {t_gates:,} T gates",
            f"{show(duration)}, {peak / 1e6:.0f} MB",
            "",
            "",
        )


def deep():
    from qiskit_aer import AerSimulator

    rng, circuit = np.random.default_rng(0), QuantumCircuit(24)
    for _ in range(12):
        for qubit in range(24):
            circuit.u(*rng.uniform(0, 6, 3), qubit)
        order = rng.permutation(24).tolist()
        circuit.cx(order[::2], order[1::2])
    saved = circuit.copy()
    saved.save_statevector()
    theirs = seconds(lambda _: AerSimulator(method="statevector").run(saved).result(), 2)
    ours = seconds(solving("unentanglement", circuit, factors(1)), 2)
    versus("Factors of 12 random layers, 24 qubits", ours, "Aer's state vector", theirs, 1.5)


def tools():
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=11, rounds=11)
    ours = seconds(solving("stabilizer", code, nullity(0)), 3)
    row(
        "Stabilizers of a distance-11 surface code, 11 rounds",
        show(ours),
        "",
        "",
        "seconds",
        ours < 10,
    )
    grid, cluster = np.random.default_rng(0).permutation(1024).reshape(32, 32), stim.Circuit()
    cluster.append("H", range(1024))
    for a, b in (grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]):
        cluster.append("CZ", np.stack([a, b], axis=-1).ravel())
    cluster.append("H", range(0, 1024, 2))
    for name, source, most in (
        ("a shuffled 32 x 32 cluster state", cluster, 5),
        ("that code", code, 11),
    ):
        solve = seconds(lambda seed, s=source: statehsp.run("stabilizer", s, seed=seed), 3)
        answer = statehsp.run("stabilizer", source, seed=1).answer
        ours = once(lambda answer=answer: answer.low_weight)
        assert max(len(text) - 1 - text.count("I") for text in answer.low_weight) <= most
        versus(f"`low_weight` of {name}", ours, "the solve", solve, 1)
    rounds = oracle(None)
    for _ in range(50):
        rounds.compose(_without_h(oracle(None)), inplace=True)
    for name, source in (("oracles", rounds), ("Clifford layers", in_qiskit(layers(40, 50), 40))):
        found = []
        ours = once(lambda s=source, found=found: found.append(statehsp.run("trace", s, seed=1)))
        assert found[0].changes
        row(
            f"`trace` of {found[0].gates:,} gates of {name}, {source.num_qubits} qubits",
            show(ours),
            "",
            "",
            "seconds",
            ours < 10,
        )

    def caught(missing):
        try:
            assert_zero(oracle(missing * 3), "anc")
        except AssertionError as failure:
            return str(failure)
        raise RuntimeError("it was not caught")

    ours = seconds(caught, 6)
    row(
        "`assert_zero` on an oracle with a dirty ancilla",
        show(ours),
        "",
        "",
        "a second",
        ours < 1.5,
    )


def _without_h(circuit):
    circuit.data = [step for step in circuit.data if step.name != "h"]
    return circuit


SECTIONS = {f.__name__: f for f in (exact, chains, clifford, growth, deep, tools)}

if __name__ == "__main__":
    logging.getLogger("statehsp").setLevel(logging.ERROR)
    row("Work", "statehsp", "Against", "Ratio", "Target")
    row(*["---"] * 5)
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
