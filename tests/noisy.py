"""Bell shots of known states under a device's kinds of noise, for tests and benchmarks."""

import itertools

import numpy as np
import stim
from scipy.linalg import hadamard

import statehsp
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from statehsp_toolkit import paulis

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
#: The eigenvalues of II, XX, YY and ZZ for each outcome of one Bell measurement.
BELL_SIGNS = np.array([[1, 1, -1, 1], [1, 1, 1, -1], [1, -1, 1, 1], [1, -1, -1, -1]])


def grid(rows, columns, start=0):
    """The edges of a cluster state."""
    sites = np.arange(rows * columns).reshape(rows, columns) + start
    pairs = [(sites[1:], sites[:-1]), (sites[:, 1:], sites[:, :-1])]
    return [
        edge for a, b in pairs for edge in zip(a.ravel().tolist(), b.ravel().tolist(), strict=True)
    ]


def graph_state(sites, edges):
    return stim.Circuit(
        f"H {' '.join(map(str, range(sites)))}\n" + "".join(f"CZ {a} {b}\n" for a, b in edges)
    )


def ghz_states(sizes):
    ends = np.cumsum([0, *sizes]).tolist()
    chains = (
        f"H {a}\n" + "".join(f"CX {k} {k + 1}\n" for k in range(a, b - 1))
        for a, b in itertools.pairwise(ends)
    )
    return stim.Circuit("".join(chains))


def clifford_shots(circuit, shots, rng, gate=0.0, t_sites=()):
    """Shots with depolarising noise after every gate. A T gate ends each of some sites.

    On a Bell pair, T on both copies flips the X bit in half of the shots whose Z bit is 0. That is
    exact for a site of a graph state or a lone |+>, whose own Z bit is uniform.
    """
    n, lines = circuit.num_qubits, []

    def noisy(name, wires):
        depth = 2 if stim.gate_data(name).is_two_qubit_gate else 1
        for k in range(0, len(wires), depth):
            targets = " ".join(map(str, wires[k : k + depth]))
            lines.extend([f"{name} {targets}", f"DEPOLARIZE{depth}({gate}) {targets}"])

    for step, offset in itertools.product(circuit, (0, n)):
        noisy(step.name, [target.value + offset for target in step.targets_copy()])
    noisy("CX", [wire for site in range(n) for wire in (site, site + n)])
    noisy("H", list(range(n)))
    whole = stim.Circuit("\n".join([*lines, "M " + " ".join(map(str, range(2 * n)))]))
    bits = whole.compile_sampler(seed=int(rng.integers(2**31))).sample(shots).astype(np.int8)
    for site in t_sites:
        bits[:, site] ^= (1 - bits[:, n + site]) * rng.integers(2, size=shots, dtype=np.int8)
    return bits


def vector_shots(vector, shots, rng):
    size, index = len(vector), np.arange(len(vector))
    law = np.abs(hadamard(size) @ (vector[:, None] * vector[index[:, None] ^ index])) ** 2
    drawn = rng.choice(size * size, shots, p=law.ravel() / law.sum())
    return (drawn[:, None] >> np.arange(2 * size.bit_length() - 2)[::-1] & 1).astype(np.int8)


def damped_shots(vector, shots, rng, damping=0.0):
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


def misread(bits, rng, up, down=None):
    """Read 0 as 1 at the rate ``up``, and 1 as 0 at the rate ``down``."""
    return bits ^ (rng.random(bits.shape) < np.where(bits, up if down is None else down, up))


def dropped(bits, rng, share, pattern=None):
    """Replace a share of the shots by one pattern, which by default is drawn at random."""
    pattern = rng.integers(2, size=bits.shape[1]) if pattern is None else pattern
    return np.where(rng.random((len(bits), 1)) < share, pattern, bits).astype(np.int8)


def copied(bits, rng, share, pair=None):
    """Let one bit copy another in a share of the shots. By default the two are drawn at random."""
    source, target = rng.choice(bits.shape[1], 2, replace=False) if pair is None else pair
    hit, bits = rng.random(len(bits)) < share, bits.copy()
    bits[hit, target] = bits[hit, source]
    return bits


def product_shots(vectors, shots, rng):
    """Bell shots of a product of small states."""
    halves = [np.hsplit(vector_shots(vector, shots, rng), 2) for vector in vectors]
    return np.hstack([half[kind] for kind in (0, 1) for half in halves])


def tilted_pair(angle):
    """The state that `ry(angle); cx` makes."""
    return np.array([np.cos(angle / 2), 0, 0, np.sin(angle / 2)])


class Misreading(NumpyBackend):
    """A device whose bit k reads 1 as 0 at the rate ``down(k)``."""

    noisy = True

    def __init__(self, down):
        super().__init__()
        self._down = down

    def run(self, circuit, shots, seed):
        bits = super().run(circuit, shots, seed)
        rates = np.array([self._down(k) for k in range(bits.shape[1])])
        return misread(bits, np.random.default_rng([seed, 1]), 0, rates)


def shuffled(bits, order):
    return bits[:, np.concatenate([order, len(order) + order])]


def true_rows(circuit, without=()):
    """The stabilizers of a graph or GHZ circuit, less those that T gates on some sites spoil."""
    rows = np.array([np.concatenate(p.to_numpy()) for p in circuit.to_tableau().to_stabilizers()])
    return rows[~rows[:, list(without)].any(axis=1)].astype(np.int8)


def analyze(bits, application, **options):
    return statehsp.run("analyze", bits, bell=application, **{"seed": 1, **options})


def graph_vector(sites, edges, rng, coherent):
    """A graph state whose qubits are each turned by a small angle about a random axis."""
    tensor = graph_state(sites, edges).to_tableau().to_state_vector(endian="big").astype(complex)
    for _ in range(sites):
        x, y, z = (axis := rng.normal(size=3)) / np.linalg.norm(axis) * np.sin(coherent / 2)
        turn = np.cos(coherent / 2) * np.eye(2) - 1j * np.array([[z, x - 1j * y], [x + 1j * y, -z]])
        tensor = (turn @ tensor.reshape(2, -1)).T.ravel()
    return tensor


def one_pauli_shots(text, overlap, shots, rng):
    """Shots of a state that is fully mixed but for one string."""
    [row], bits = paulis.parsed([text]), rng.integers(2, size=(shots, 2 * len(text)), dtype=np.int8)
    wanted = (rng.random(shots) > (1 + overlap) / 2) ^ (text.count("Y") % 2)
    bits[:, row.argmax()] ^= (bits.astype(int) @ row % 2 != wanted).astype(np.int8)
    return bits
