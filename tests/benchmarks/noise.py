"""Right, inconclusive and wrong answers of `statehsp analyze`, over sizes and kinds of noise.

    OMP_NUM_THREADS=1 python tests/benchmarks/noise.py [SECTION ...]

The sections are the functions in SECTIONS. Trial k draws its shots and decodes them with seed k.
The truth is the answer for the state without noise. A wrong answer is named on standard error,
and makes the exit status 1.
"""

import functools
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

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
#: The eigenvalues of II, XX, YY and ZZ for each outcome of one Bell measurement.
BELL_SIGNS = np.array([[1, 1, -1, 1], [1, 1, 1, -1], [1, -1, 1, 1], [1, -1, -1, -1]])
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

    def trial(self, seed):
        """Return for each question a call that answers it, and a test of the result."""
        rng = np.random.default_rng(seed)
        bits = self.draw(self.shots, rng)
        sites = bits.shape[1] // 2
        order = np.arange(sites) if self.options else rng.permutation(sites)
        bits = noisy.shuffled(bits, order)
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

    def trial(self, seed):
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

    def trial(self, seed):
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


def bell_shots(vector, shots, rng, damping=0.0):
    """Exact Bell shots of a state after amplitude damping on every qubit of both copies."""
    sites, kept = len(vector).bit_length() - 1, 1 - damping
    channel = np.diag([1, kept**0.5, kept**0.5, kept])
    channel[3, 0] = damping
    paired = np.arange(2 * sites).reshape(2, sites).T.ravel()
    table = np.outer(vector.conj(), vector).reshape([2] * 2 * sites).transpose(paired)
    for _ in range(sites):
        table = (channel @ PAULIS.reshape(4, 4) @ table.reshape(4, -1)).T
    law = table.real**2
    for _ in range(sites):
        law = (BELL_SIGNS @ law.reshape(4, -1)).T
    law = law.ravel().clip(0)
    drawn = rng.choice(len(law), shots, p=law / law.sum())
    bits = drawn[:, None] >> np.arange(2 * sites)[::-1] & 1
    return bits[:, np.argsort(paired)].astype(np.int8)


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
        draw = functools.partial(bell_shots, vector, damping=rate)
        yield Bell(state, f"{rate:.0%} relaxation of the state", 20_000, draw, Truth.of(circuit))


def coherent():
    def turned(edges, angle):
        return lambda shots, rng: bell_shots(noisy.graph_vector(8, edges, rng, angle), shots, rng)

    def random_state(shots, rng):
        return bell_shots(rng.normal(size=512).view(complex), shots, rng)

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


def measure(case):
    """Print a case's row, and return its tally."""
    tallies, times = {}, {}
    for seed in range(case.trials):
        for question, (solve, is_right) in case.trial(seed).items():
            start, result = time.process_time(), None
            try:
                result = solve()
            except statehsp.InconclusiveError:
                outcome = "inconclusive"
            times.setdefault(question, []).append(time.process_time() - start)
            if result is not None:
                outcome = "right" if is_right(result) else "wrong"
            tallies.setdefault(question, Counter())[outcome] += 1
            if outcome == "wrong":
                where = f"{case.state}; {case.noise}; {question}; seed {seed}"
                print(f"WRONG: {where}\n{result}\n", file=sys.stderr, flush=True)
    cells = ["/".join(str(tally[each]) for each in OUTCOMES) for tally in tallies.values()]
    medians = ", ".join(f"{statistics.median(each):.1f}" for each in times.values())
    line(case.state, case.noise, f"{case.shots:,}", *[*cells, ""][:2], medians)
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
        simon,
        twirled,
        hundred,
        thousand,
        shots,
    )
}

if __name__ == "__main__":
    logging.getLogger("statehsp").setLevel(logging.ERROR)
    line("State", "Noise", "Shots", "Stabilizers or secret", "Factors", "Seconds")
    line(*["---"] * 6)
    cases = (case for name in sys.argv[1:] or SECTIONS for case in SECTIONS[name]())
    total = sum(map(measure, cases), Counter())
    print("\nIn all:", ", ".join(f"{total[each]:,} {each}" for each in OUTCOMES))
    sys.exit(total["wrong"] > 0)
