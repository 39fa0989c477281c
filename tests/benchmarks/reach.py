"""Exact answers, Clifford+T and circuits that measure, each beside its peer in the same run.

    python tests/benchmarks/reach.py [--cpu] [SECTION ...]

The sections are the functions given to `main`. Every solve runs from the input to the printed
answer, and checks it. A ratio is statehsp's time divided by the peer's.
"""

import functools
from dataclasses import replace

import direct
import numpy as np
import stim
from qiskit import QuantumCircuit
from timing import alone, clock, main, peak_bytes, race, row, show, versus
from workloads import (
    even_and_odd,
    factors,
    ghz,
    in_qiskit,
    in_stim,
    layers,
    nullity,
    oracle,
    parity_chain,
    product,
    random_vector,
    singles,
    solving,
    two_factors,
    with_nullity,
)

import statehsp
from statehsp_apps.assertions import assert_zero


def pair(work, ours, peer, theirs, target=None, **rounds):
    first, second = race(ours, theirs, **rounds)
    versus(work, first, peer, second, target)


def in_seconds(work, solve, most=10):
    [ours] = race(solve, repeats=2, seeds=1)
    row(work, show(ours), target=f"{most} s", met=ours < most)


def exact():
    # The remainder has a weight of 1e-8, which only `--exact` resolves.
    remainder, apart = 1e-4 * random_vector(18, 99), factors(*singles(range(18)))
    leaning = functools.partial(solving, "unentanglement", product(18) + remainder)
    for name, ours in (
        ("ε = 10⁻⁵", leaning(apart, epsilon=1e-5)),
        ("`--exact`", leaning(factors(range(18)), exact=True)),
    ):
        pair(f"Factors of a near-product of 18 qubits, {name}", ours, "ε = 0.01", leaning(apart), 3)
    leaning = functools.partial(solving, "stabilizer", with_nullity(18, 4) + remainder)
    work = "Stabilizers of 18 qubits, slightly off, `--exact`"
    pair(work, leaning(nullity(18), exact=True), "ε = 0.01", leaning(nullity(4)), 3)
    # Equal amplitudes would round alike, so the stabilizers' vector gets errors of that size.
    code, error = with_nullity(20, 6), 3e-7 * 1024 * random_vector(20, 5)
    halves, whole = two_factors(20), product(20)
    for name, application, vector, rounded, check in (
        ("2 factors", "unentanglement", halves, halves.round(6), factors(*even_and_odd(20))),
        ("20 factors", "unentanglement", whole, whole.round(6), factors(*singles(range(20)))),
        ("14 stabilizers", "stabilizer", code, code + error, nullity(6)),
    ):
        ours, theirs = (solving(application, each, check) for each in (rounded, vector))
        pair(f"20 qubits off in the sixth place, {name}", ours, "the exact vector", theirs, 3)
    dirty = functools.partial(solving, "unentanglement", oracle(18))
    ours = dirty(factors([*range(20), 38], *singles(range(20, 38))), exact=True)
    rough = dirty(lambda result: not result.exact)
    pair("A 39-qubit oracle with a dirty ancilla, `--exact`", ours, "ε = 0.01", rough, 3)


def chains():
    def norm(tensors, _):
        boundary = np.ones((1, 1))
        for t in tensors:
            half = (boundary @ t.reshape(len(t), -1)).reshape(-1, t.shape[2])
            boundary = t.reshape(-1, t.shape[2]).conj().T @ half
        assert boundary.real > 0

    for kind, sites, bond, target, rounds in (
        (complex, 50, 32, 600, {}),
        (float, 100, 128, None, {"repeats": 2, "seeds": 1}),
    ):
        tensors, parity = parity_chain(sites, bond, kind), ("+" + "Z" * sites,)
        solve = solving("stabilizer", tensors, lambda r, p=parity: r.answer.stabilizers == p)
        ours, *norms = race(solve, *[functools.partial(norm, tensors)] * 5, **rounds)
        work = f"Stabilizers of a chain, {kind.__name__}, {sites} sites, bond {bond}"
        versus(work, ours, "its norm", min(norms), target)


def magic(least, most):
    """Each T gate costs at most one stabilizer, and the simulator confirms those that remain."""
    return lambda result: result.exact and least <= result.answer.nullity <= most


def clifford():
    for qubits, target in (100, 8), (1000, 3):
        circuit = in_stim(layers(qubits, 20))
        solve = solving("stabilizer", circuit, lambda r, n=qubits: len(r.answer.low_weight) == n)
        assert direct.has_stabilizers(solve(0), direct.canonical_stabilizers(circuit))
        work = f"Stabilizers of 20 Clifford layers, {qubits:,} qubits"
        theirs = lambda _, circuit=circuit: direct.canonical_stabilizers(circuit)  # noqa: E731
        pair(work, solve, "`canonical_stabilizers`", theirs, target)
    halves, circuit = (range(500), range(500, 1000)), in_stim(layers(1000, 20, block=500))

    def components(_):
        found = direct.factors_of_stabilizers(direct.canonical_stabilizers(circuit))
        assert found == tuple(map(tuple, halves))

    solve = solving("unentanglement", circuit, factors(*halves))
    pair("Factors of two such circuits of 500", solve, "the same and SciPy", components, seeds=1)
    plain = solving("stabilizer", in_qiskit(layers(1000, 20), 1000), nullity(0))
    with_t = solving("stabilizer", in_qiskit(layers(1000, 20, 500), 1000), magic(451, 500))
    work = "Stabilizers of 1,000 qubits with 500 T gates, from Qiskit"
    pair(work, with_t, "without them", plain, 10, seeds=1)
    one, other = (in_qiskit(layers(200, 20, 180, seed), 200) for seed in (1, 2))
    solve = solving("stabilizer", one, magic(141, 180))
    in_seconds("Stabilizers of 200 qubits with 180 T gates", solve)
    even, odd = even_and_odd(400)
    both = QuantumCircuit(400).compose(one, even).compose(other, odd)
    solve = solving("unentanglement", both, factors(even, odd))
    in_seconds("Factors of two such circuits, interleaved", solve)


def grown(qubits, t_gates):
    """Return the seconds, the outcome, and this process's peak memory before and after."""
    solving("stabilizer", in_qiskit(layers(100, 20, 10), 100), magic(1, 10))(0)  # the imports
    circuit, before = in_qiskit(layers(qubits, 20, t_gates), qubits), peak_bytes()
    solve = solving("stabilizer", circuit, magic(0.8 * min(t_gates, qubits), t_gates))
    start = clock()
    try:
        outcome = f"nullity {solve(1).answer.nullity:,}"
    except statehsp.StateHSPError:
        assert t_gates > qubits  # only then may the dense blocks merge
        outcome = "refused"
    return clock() - start, outcome, before, peak_bytes()


def growth():
    for qubits, t_gates in (
        *((qubits, qubits // share) for share in (20, 2) for qubits in (500, 1000, 5000)),
        (1000, 1000),
        (1000, 1100),
    ):
        duration, outcome, before, peak = alone(grown, qubits, t_gates)
        work = f"Stabilizers of {qubits:,} qubits with {t_gates:,} T gates: {outcome}"
        ours = f"{show(duration)}, {peak / 1e6:,.0f} MB"
        row(work, ours, f"before the solve {before / 1e6:.0f} MB")


def widest_solve(qubits):
    """Return the seconds and the peak memory. Stim checks every hundredth printed string."""
    circuit, start = in_stim(layers(qubits, 20)), clock()
    strings = solving("stabilizer", circuit, nullity(0))(1).answer.low_weight
    duration, peak, simulator = clock() - start, peak_bytes(), stim.TableauSimulator()
    simulator.do(circuit)
    means = {simulator.peek_observable_expectation(stim.PauliString(s)) for s in strings[::100]}
    assert (len(strings), means) == (qubits, {1})
    return duration, peak


def widest():
    duration, peak = alone(widest_solve, 10_000)
    ours = f"{show(duration)}, {peak / 1e9:.2f} GB"
    row("Stabilizers of 20 Clifford layers, 10,000 qubits", ours, target="2 GB", met=peak < 2e9)


def ghz_circuits():
    def tracing(qubits):
        """Each CX joins one more qubit to the first."""
        sizes = list(range(2, qubits + 1))
        return solving(
            "trace", ghz(qubits), lambda r: [len(each.factors[0]) for each in r.changes] == sizes
        )

    work = "`trace` of a GHZ circuit, 500 qubits"
    pair(work, tracing(500), "100 qubits", tracing(100), 10, repeats=3, seeds=1)
    compress = solving("compress", ghz(1000), lambda r: (r.rank, r.cnots) == (1000, 999))
    solve = solving("stabilizer", ghz(1000), nullity(0))
    work = "`compress` of a GHZ circuit, 1,000 qubits"
    pair(work, compress, "`stabilizer`", solve, 2, repeats=3, seeds=1)


def deep():
    from qiskit_aer import AerSimulator

    rng, circuit = np.random.default_rng(0), QuantumCircuit(24)
    for _ in range(12):
        for qubit in range(23):
            circuit.u(*rng.uniform(0, 6, 3), qubit)
        *order, odd = rng.permutation(23).tolist()
        # Qubit 23 is an ancilla, which holds a copy of one qubit while the others interact.
        circuit.cx(odd, 23)
        circuit.cx(order[::2], order[1::2])
        circuit.cz(23, order[0])
        circuit.cx(odd, 23)
    saved = circuit.copy()
    saved.save_statevector()

    def on_aer(_):
        vector = AerSimulator(method="statevector").run(saved).result().get_statevector().data
        assert np.isclose(np.linalg.norm(vector[: 1 << 23]), 1)

    solve = solving("unentanglement", circuit, factors(range(23), [23]))
    work = "Factors of 12 random layers, 24 qubits"
    pair(work, solve, "Aer's state vector", on_aer, 1.5, repeats=3, seeds=1)


def tools():
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=11, rounds=11)
    solve = solving("stabilizer", code, nullity(0))
    in_seconds("Stabilizers of a distance-11 surface code, 11 rounds", solve)
    rounds = oracle()
    for _ in range(50):
        rounds.compose(oracle(superposed=False), inplace=True)
    for name, source in (("oracles", rounds), ("Clifford layers", in_qiskit(layers(40, 50), 40))):
        last = statehsp.run("unentanglement", source, exact=True).answer.factors
        solve = solving("trace", source, lambda r, last=last: r.changes[-1].factors == last)
        in_seconds(f"`trace` of {len(source):,} gates of {name}, {source.num_qubits} qubits", solve)

    def caught(missing):
        try:
            assert_zero(oracle(missing), "anc")
        except AssertionError as failure:
            return str(failure)
        raise RuntimeError("the dirty ancilla was not caught")

    worst = max(race(*(lambda _, k=k: caught(k) for k in range(19)), repeats=2, seeds=1))
    work = "`assert_zero` on a 39-qubit oracle, the slowest of its 19 dirty ancillas"
    row(work, show(worst), target="1.5 s", met=worst < 1.5)


def low_weight():
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=11, rounds=11)
    grid, cluster = np.random.default_rng(0).permutation(1024).reshape(32, 32), stim.Circuit()
    cluster.append("H", range(1024))
    for a, b in (grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]):
        cluster.append("CZ", np.stack([a, b], axis=-1).ravel())
    cluster.append("H", range(0, 1024, 2))
    for name, source, most in (
        ("a shuffled 32 x 32 cluster state", cluster, 5),
        ("a distance-11 surface code", code, 11),
    ):
        solve = solving("stabilizer", source, nullity(0))
        answer = solve(1).answer

        def lighten(_, answer=answer, most=most):
            strings = replace(answer).low_weight  # a copy has nothing cached
            assert len(strings) == answer.rank
            assert max(len(text) - 1 - text.count("I") for text in strings) <= most

        pair(f"`low_weight` of {name}", lighten, "the printed solve", solve, seeds=1)


if __name__ == "__main__":
    main(exact, chains, clifford, growth, widest, deep, tools, ghz_circuits, low_weight)
