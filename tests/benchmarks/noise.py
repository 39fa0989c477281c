"""Right, inconclusive and wrong answers of `statehsp analyze`, over sizes and kinds of noise.

    OMP_NUM_THREADS=1 python tests/benchmarks/noise.py [SECTION ...] [--cache FOLDER]

The sections are the functions in SECTIONS. Trial k draws its shots and decodes them with seed k.
The truth is the answer for the state without noise. A wrong answer is named on standard error,
and makes the exit status 1. In the rows of near-symmetric states alone, an answer that takes a
near-symmetry for a symmetry is counted apart if its first line warns of just that.
"""

import argparse
import functools
import hashlib
import logging
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

import statehsp
from statehsp_toolkit import paulis

sys.path.append(str(Path(__file__).parents[1]))
import noisy

RING = [(k, (k + 1) % 8) for k in range(8)]
USUAL = "0.5% gates, 1% readout"
OUTCOMES = ("right", "inconclusive", "wrong")


@dataclass(frozen=True)
class Truth:
    """A state's stabilizers, as rows of x and z bits, and its factors."""

    rows: np.ndarray
    factors: list

    @classmethod
    def of(cls, circuit, t_sites=()):
        """Read both off a circuit for graph or GHZ states, whose two-qubit gates all entangle."""
        parts = DisjointSet(range(circuit.num_qubits))
        for first, *rest in (group for step in circuit for group in step.target_groups()):
            for other in rest:
                parts.merge(first.value, other.value)
        return cls(noisy.true_rows(circuit, t_sites), parts.subsets())

    def is_met(self, question, result, order):
        """Whether a result is right, if its site k is the state's site ``order[k]``."""
        if question == "unentanglement":
            found = {frozenset(order[list(factor)].tolist()) for factor in result.answer.factors}
            return found == set(map(frozenset, self.factors))
        strings = [text[1:] for text in result.answer.low_weight]
        if not strings or not len(self.rows):
            return len(strings) == len(self.rows)
        span = result.group.subgroup
        return span(paulis.parsed(strings)) == span(noisy.shuffled(self.rows, order))


@dataclass(frozen=True)
class Bell:
    """One row of the table: ``draw(shots, rng)`` gives Bell shots of a known state."""

    state: str
    noise: str
    shots: int
    draw: Callable
    truth: Truth
    trials: int = 20
    questions: tuple = ("stabilizer", "unentanglement")
    #: Options of `analyze`. With none, the sites are shuffled.
    options: dict = field(default_factory=dict)
    #: Whether the state has near-symmetries.
    is_near: bool = False

    def drawn(self, seed, cache):
        """Return a trial's shots and the order of their sites, which a folder may keep."""
        key = hashlib.sha256(repr((self.state, self.noise, self.shots, seed)).encode()).hexdigest()
        if cache and (path := cache / f"{key}.npz").exists():
            with np.load(path) as kept:
                order = kept["order"]
                return np.unpackbits(kept["bits"], axis=1, count=2 * len(order)), order
        rng = np.random.default_rng(seed)
        bits = self.draw(self.shots, rng)
        sites = bits.shape[1] // 2
        order = np.arange(sites) if self.options else rng.permutation(sites)
        bits = noisy.shuffled(bits, order).astype(np.uint8)
        if cache:
            np.savez(path, bits=np.packbits(bits, axis=1), order=order)
        return bits, order

    def trial(self, seed, cache):
        """Return for each question a call that answers it, and a test of the result."""
        bits, order = self.drawn(seed, cache)
        return {
            question: (
                functools.partial(noisy.analyze, bits, question, seed=seed, **self.options),
                functools.partial(self.truth.is_met, question, order=order),
            )
            for question in self.questions
        }


@dataclass(frozen=True)
class Simon:
    """One row of the table: ``spoil(bits, rng)`` adds noise to the samples for a secret."""

    bits: int
    weight: int
    noise: str
    spoil: Callable
    shots: int = 10_000
    trials: int = 20

    @property
    def state(self):
        return f"Simon, {self.bits} bits, secret of weight {self.weight}"

    def trial(self, seed, cache):
        rng = np.random.default_rng(seed)
        secret = rng.permutation(np.arange(self.bits) < self.weight).astype(np.int8)
        bits = rng.integers(2, size=(self.shots, self.bits), dtype=np.int8)
        bits[:, secret.argmax()] ^= bits @ secret % 2
        options = {"group": f"Z2^{self.bits}", "noisy": True, "seed": seed}
        solve = functools.partial(statehsp.run, "analyze", self.spoil(bits, rng), **options)
        return {"secret": (solve, lambda r: r.subgroup == r.group.subgroup(secret[None]))}


@dataclass(frozen=True)
class Driven:
    """One row of the table: statehsp itself runs the circuits, and so twirls the readout."""

    state: str
    noise: str
    down: Callable
    #: For each application, its options and a test of the result.
    questions: dict
    shots: int = 10_000
    trials: int = 20

    def trial(self, seed, cache):
        shared = {"backend": noisy.Misreading(self.down), "shots": self.shots, "seed": seed}
        return {
            name: (functools.partial(statehsp.run, name, **options, **shared), is_right)
            for name, (options, is_right) in self.questions.items()
        }


def clifford(state, circuit, noise, shots, gate, up, down=None, t_sites=(), **rest):
    def draw(shots, rng):
        bits = noisy.clifford_shots(circuit, shots, rng, gate, t_sites)
        return noisy.misread(bits, rng, up, down)

    return Bell(state, noise, shots, draw, Truth.of(circuit, t_sites), **rest)


def spoiled(case, noise, spoil):
    return replace(case, noise=noise, draw=lambda shots, rng: spoil(case.draw(shots, rng), rng))


def one_bit(rate):
    """One bit, chosen at random, reads 1 as 0 at some rate, and the others err at 1%."""

    def spoil(bits, rng):
        down = np.full(bits.shape[1], 0.01)
        down[rng.integers(len(down))] = rate
        return noisy.misread(bits, rng, 0.01 * (down < 1), down)

    return spoil


def randomised(share):
    def spoil(bits, rng):
        return bits ^ rng.integers(2, size=bits.shape) * (rng.random((len(bits), 1)) < share)

    return spoil


def depolarizing():
    for state, circuit in (
        ("GHZ, 8 qubits", noisy.ghz_states([8])),
        ("GHZ, 24 qubits", noisy.ghz_states([24])),
        ("Two 3 x 4 clusters", noisy.graph_state(24, noisy.grid(3, 4) + noisy.grid(3, 4, 12))),
    ):
        for gate, readout in (0.005, 0.01), (0.02, 0.03), (0.05, 0.05):
            noise = f"{100 * gate:g}% gates, {readout:.0%} readout"
            yield clifford(state, circuit, noise, 10_000, gate, readout, trials=10)


def uneven():
    for sites in 16, 20, 24:
        for excess in 0.03, 0.05, 0.1:
            noise = f"uneven readout, {excess:.0%} more 1→0"
            ghz = f"GHZ, {sites} qubits", noisy.ghz_states([sites])
            yield clifford(*ghz, noise, 100_000, 0, 0.005, 0.005 + excess, trials=5)


def relaxation():
    pairs, ghz = ("Two Bell pairs", [2, 2]), ("GHZ, 8 qubits", [8])
    for (state, sizes), rate in (pairs, 0.1), (pairs, 0.3), (pairs, 0.5), (ghz, 0.1), (ghz, 0.3):
        noise = f"{rate:.0%} relaxation in readout"
        yield clifford(state, noisy.ghz_states(sizes), noise, 20_000, 0, 0, rate)
    for (state, sizes), rate in (pairs, 0.1), (pairs, 0.3), (ghz, 0.03), (ghz, 0.1):
        circuit = noisy.ghz_states(sizes)
        vector = circuit.to_tableau().to_state_vector(endian="big")
        draw = functools.partial(noisy.damped_shots, vector, damping=rate)
        yield Bell(state, f"{rate:.0%} relaxation of the state", 20_000, draw, Truth.of(circuit))


def coherent():
    def turned(edges, angle):
        return lambda shots, rng: noisy.damped_shots(
            noisy.graph_vector(8, edges, rng, angle), shots, rng
        )

    def random_state(shots, rng):
        return noisy.damped_shots(rng.normal(size=512).view(complex), shots, rng)

    def like_a_device(bits, rng):
        up, down = rng.uniform(0.01, 0.05, 16), rng.uniform(0.05, 0.11, 16)
        return randomised(0.3)(noisy.misread(bits, rng, up, down), rng)

    def graph(state, edges, angle):
        return Bell(state, "", 12_000, turned(edges, angle), Truth.of(noisy.graph_state(8, edges)))

    for angle in 0.05, 0.1, 0.3:
        noise = f"{angle} rad rotations, 2% readout"
        case = graph("Ring, 8 qubits", RING, angle)
        yield spoiled(case, noise, functools.partial(noisy.misread, up=0.02))
    for case in (
        graph("Ring, 8 qubits", RING, 0.3),
        graph("2 x 4 cluster", noisy.grid(2, 4), 0.3),
        graph("Star, 8 qubits", [(0, k) for k in range(1, 8)], 0.3),
        Bell("Random state, 8 qubits", "", 12_000, random_state, Truth([], [range(8)])),
    ):
        yield spoiled(case, "mixed, to a purity near 0.2", like_a_device)


def faults():
    ring = clifford("Ring, 8 qubits", noisy.graph_state(8, RING), "", 10_000, 0.005, 0)
    ghz = clifford("GHZ, 16 qubits", noisy.ghz_states([16]), "", 10_000, 0.005, 0, trials=10)
    yield spoiled(ring, "dead device: every bit 0", lambda bits, _: 0 * bits)
    for case in ring, ghz:
        yield spoiled(case, "one bit stuck at 0", one_bit(1))
        yield spoiled(case, "one bit reads 0 in 80% of shots", one_bit(0.6))


def faulty_states():
    """Small states, in which a fault of the readout shows least."""
    zero, plus, bell = np.array([1, 0]), np.array([1, 1]), noisy.tilted_pair(np.pi / 2)
    t_state = np.array([1, np.exp(0.25j * np.pi)])
    for state, vectors, strings, factors in (
        ("Bell pair and a lone qubit", [bell, zero], ["XXI", "ZZI", "IIZ"], [[0, 1], [2]]),
        ("Three lone qubits", [zero, plus, zero], ["ZII", "IXI", "IIZ"], [[0], [1], [2]]),
        (
            "Bell pair and two T states",
            [bell, t_state, t_state],
            ["XXII", "ZZII"],
            [[0, 1], [2], [3]],
        ),
    ):
        draw = functools.partial(noisy.product_shots, vectors)
        yield Bell(state, "", 10_000, draw, Truth(paulis.parsed(strings), factors))
    yield clifford("GHZ, 5 qubits", noisy.ghz_states([5]), "", 10_000, 0, 0)
    yield clifford("Two GHZ states of six", noisy.ghz_states([6, 6]), "", 10_000, 0, 0, trials=5)


def misread_then(fault, **how):
    return lambda bits, rng: fault(noisy.misread(bits, rng, 0.01), rng, **how)


def dropouts():
    faults = (
        ("20% of shots read all 0", misread_then(noisy.dropped, share=0.2, pattern=0)),
        ("12% of shots read one pattern", misread_then(noisy.dropped, share=0.12)),
        ("3% of shots read all 1", misread_then(noisy.dropped, share=0.03, pattern=1)),
    )
    for case in faulty_states():
        yield from (spoiled(case, *fault) for fault in faults)
    for share in 0.1, 0.5:
        noise = f"{share:.0%} of shots read one pattern"
        yield Simon(4, 3, noise, misread_then(noisy.dropped, share=share))


def crosstalk():
    for case in faulty_states():
        for share in 0.05, 0.15:
            noise = f"a bit copies another in {share:.0%} of shots"
            yield spoiled(case, noise, misread_then(noisy.copied, share=share))
    yield Simon(
        8, 4, "a bit copies another in 15% of shots", misread_then(noisy.copied, share=0.15)
    )


def near():
    def row(state, vectors, strings, factors):
        def draw(shots, rng):
            return noisy.misread(noisy.product_shots(vectors, shots, rng), rng, 0.01)

        truth = Truth(paulis.parsed(strings) if strings else [], factors)
        return Bell(state, "1% readout", 10_000, draw, truth, trials=5, is_near=True)

    for count, angle in (10, 0.6), (10, 0.3), (10, 0.15), (2, 0.3):
        strings = ["II" * k + "ZZ" + "II" * (count - k - 1) for k in range(count)]
        factors = [[2 * k, 2 * k + 1] for k in range(count)]
        vectors = [noisy.tilted_pair(angle)] * count
        yield row(f"{count} pairs of ry({angle}); cx", vectors, strings, factors)
    for angle in 0.6, 0.3:
        vectors = [np.array([np.cos(angle / 2), np.sin(angle / 2)])] * 6
        yield row(f"6 qubits of ry({angle})", vectors, [], [[k] for k in range(6)])


def generic():
    def draw(shots, rng):
        vectors = [rng.normal(size=8).view(complex) for _ in range(2)]
        return noisy.misread(noisy.product_shots(vectors, shots, rng), rng, 0.01, 0.04)

    state, noise = "Two random states of 2 qubits", "uneven readout, 3% more 1→0"
    yield Bell(state, noise, 20_000, draw, Truth([], [[0, 1], [2, 3]]), is_near=True)


def simon():
    for bits, share, trials in (16, 0.2, 20), (16, 0.7, 20), (64, 0.05, 5), (64, 0.25, 5):
        noise = f"{share:.0%} of shots random"
        yield Simon(bits, bits // 2, noise, randomised(share), trials=trials)
    yield Simon(8, 1, "5% readout", functools.partial(noisy.misread, up=0.05))
    yield Simon(8, 4, "uneven readout, 10% more 1→0", lambda b, r: noisy.misread(b, r, 0.01, 0.11))
    for weight in 0, 1, 4:
        yield Simon(8, weight, "one bit reads 0 in 80% of shots", one_bit(0.6))
    yield Simon(8, 4, "one bit stuck at 0", one_bit(1))
    yield Simon(8, 4, "dead device: every bit 0", lambda bits, _: 0 * bits)


def twirled():
    circuit, order = noisy.ghz_states([2, 2]), np.arange(4)
    is_met = Truth.of(circuit).is_met
    pairs = {
        name: ({"source": circuit}, functools.partial(is_met, name, order=order))
        for name in ("stabilizer", "unentanglement")
    }
    secret = {"simon": ({"secrets": ["101101"]}, lambda r: r.answer.secrets == ("101101",))}
    for state, questions in ("Two Bell pairs", pairs), ("Simon, secret 101101", secret):
        for noise, down in (
            ("30% relaxation in readout", lambda _: 0.3),
            ("one bit reads 0 in 80% of shots", lambda k: 0.6 * (k == 2)),
            ("one bit stuck at 0", lambda k: k == 2),
            ("dead device: every bit 0", lambda _: 1),
        ):
            yield Driven(state, f"{noise}, twirled", down, questions)


def usual(state, circuit, shots=10_000, trials=5, **rest):
    return clifford(state, circuit, USUAL, shots, 0.005, 0.01, trials=trials, **rest)


def hundred():
    cluster, ghz = noisy.graph_state(100, noisy.grid(10, 10)), noisy.ghz_states([10] * 10)
    halves = noisy.graph_state(100, noisy.grid(5, 10) + noisy.grid(5, 10, 50))
    beside = noisy.graph_state(100, noisy.grid(9, 10))
    yield usual("10 x 10 cluster", cluster)
    yield usual("Two 5 x 10 clusters", halves)
    yield usual("Ten GHZ states of ten", ghz)
    yield usual("10 x 10 cluster, 4 T gates", cluster, t_sites=[0, 44, 45, 71])
    yield usual("9 x 10 cluster, 10 T states", beside, t_sites=range(90, 100))
    # One T gate in a GHZ state is as `clifford_shots` models it. Two would make an S gate.
    yield usual("Ten GHZ states of ten, 3 T gates", ghz, t_sites=[0, 44, 79])


def thousand():
    for state, circuit in (
        ("25 x 40 cluster", noisy.graph_state(1000, noisy.grid(25, 40))),
        ("100 GHZ states of ten", noisy.ghz_states([10] * 100)),
    ):
        yield usual(f"{state}, circuit given", circuit, trials=1, options={"circuit": circuit})


def shots():
    for count in 1000, 100_000, 1_000_000:
        yield usual("10 x 10 cluster", noisy.graph_state(100, noisy.grid(10, 10)), count, 1)


def outcome_of(case, solve, is_right):
    """Return how a trial ends, and its result if it has one."""
    try:
        result = solve()
    except statehsp.InconclusiveError:
        return "inconclusive", None
    if is_right(result):
        return "right", result
    is_warned = str(result).startswith(("Noise hides whether", "These may be only near-"))
    return "warned" if is_warned and getattr(case, "is_near", False) else "wrong", result


def cell(tally):
    counts = "/".join(str(tally[each]) for each in OUTCOMES)
    return f"{counts}, {tally['warned']} warned" if tally["warned"] else counts


def measure(case, cache):
    """Print a case's row, and return its tally."""
    tallies, times = {}, {}
    for seed in range(case.trials):
        for question, (solve, is_right) in case.trial(seed, cache).items():
            start = time.process_time()
            outcome, result = outcome_of(case, solve, is_right)
            times.setdefault(question, []).append(time.process_time() - start)
            tallies.setdefault(question, Counter())[outcome] += 1
            if outcome == "wrong":
                where = f"{case.state}; {case.noise}; {question}; seed {seed}"
                print(f"WRONG: {where}\n{result}\n", file=sys.stderr, flush=True)
    medians = ", ".join(f"{statistics.median(each):.1f}" for each in times.values())
    line(
        case.state, case.noise, f"{case.shots:,}", *[*map(cell, tallies.values()), ""][:2], medians
    )
    return sum(tallies.values(), Counter())


def line(*cells):
    print("|", " | ".join(cells), "|", flush=True)


SECTIONS = {
    f.__name__: f
    for f in (
        depolarizing,
        uneven,
        relaxation,
        coherent,
        faults,
        dropouts,
        crosstalk,
        near,
        generic,
        simon,
        twirled,
        hundred,
        thousand,
        shots,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--cache", type=Path, help="a folder that keeps the simulated Bell shots")
    given = parser.parse_args()
    if given.cache:
        given.cache.mkdir(parents=True, exist_ok=True)
    logging.getLogger("statehsp").setLevel(logging.ERROR)
    line("State", "Noise", "Shots", "Stabilizers or secret", "Factors", "Seconds")
    line(*["---"] * 6)
    cases = (case for name in given.sections or SECTIONS for case in SECTIONS[name]())
    total = sum((measure(case, given.cache) for case in cases), Counter())
    print("\nIn all:", ", ".join(f"{total[each]:,} {each}" for each in (*OUTCOMES, "warned")))
    sys.exit(total["wrong"] > 0)
