"""States and single-copy shots for tests and benchmarks. Stim and NumPy alone make the shots."""

import itertools

import numpy as np
import stim

import statehsp
from statehsp.states import State
from statehsp_plugins.counts.shadows import read_shadows
from statehsp_plugins.decoders.single.decoder import SingleCopyDecoder
from statehsp_plugins.decoders.single.findings import Plan
from statehsp_plugins.decoders.single.shots import LocalShots

_TO_Z = {
    "X": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "Y": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2),
    "Z": np.eye(2),
}


def graph(edges, qubits):
    """A graph state, in which every third generator has the sign minus."""
    circuit = stim.Circuit()
    circuit.append("H", range(qubits))
    for edge in edges:
        circuit.append("CZ", list(map(int, edge)))
    circuit.append("Z", range(0, qubits, 3))
    return circuit


def cluster(qubits, order=None):
    pairs = list(itertools.pairwise(range(qubits) if order is None else order))
    return graph(pairs[::2] + pairs[1::2], qubits)


def ghz(qubits, copies=1):
    """GHZ states side by side, each with some signs minus."""
    circuit = stim.Circuit()
    for first in range(0, qubits * copies, qubits):
        circuit.append("H", [first])
        for site in range(first, first + qubits - 1):
            circuit.append("CX", [site, site + 1])
        circuit.append("Y", [first + 1])
    return circuit


def is_whole_group(strings, circuit):
    """Whether signed strings generate the stabilizers of a Clifford circuit's state."""
    if len(strings) != circuit.num_qubits:
        return False
    found = stim.Tableau.from_stabilizers([stim.PauliString(each) for each in strings])
    return found.to_stabilizers(canonicalize=True) == circuit.to_tableau().to_stabilizers(
        canonicalize=True
    )


def clifford_shots(circuit, basis, shots, seed, flip=0.0):
    readings = (f"M{letter}({flip}) {site}" for site, letter in enumerate(basis))
    measured = circuit + stim.Circuit("\n".join(readings))
    return measured.compile_sampler(seed=seed).sample(shots).astype(np.int8)


def clifford_shadow(circuit, shots, seed, flip=0.0):
    """PennyLane's bits and recipes, with a new basis for each shot."""
    rng, qubits = np.random.default_rng(seed), circuit.num_qubits
    recipes, bits = rng.integers(3, size=(shots, qubits)), np.zeros((shots, qubits), np.int8)
    prepared = stim.TableauSimulator()
    prepared.do(circuit)
    for shot, recipe in enumerate(recipes):
        simulator = prepared.copy(seed=int(rng.integers(2**62)))
        simulator.h(*np.flatnonzero(recipe == 0).tolist())
        simulator.h_yz(*np.flatnonzero(recipe == 1).tolist())
        bits[shot] = simulator.measure_many(*range(qubits))
    return bits ^ (rng.random(bits.shape) < flip), recipes


def tomography(vector, shots, readout=None):
    """The expected counts of every basis. ``readout`` maps a tensor of outcomes' probabilities."""
    qubits = len(vector).bit_length() - 1
    counts = {}
    for basis in itertools.product("XYZ", repeat=qubits):
        state = np.reshape(vector, [2] * qubits) / np.linalg.norm(vector)
        for site, letter in enumerate(basis):
            state = np.moveaxis(np.tensordot(_TO_Z[letter], state, (1, site)), 0, site)
        chances = abs(state) ** 2 if readout is None else readout(abs(state) ** 2)
        counts["".join(basis)] = {
            "".join(map(str, bits[::-1])): round(shots * chance)
            for bits, chance in np.ndenumerate(chances)
        }
    return counts


def misread(site, one_as_zero, zero_as_one):
    """A readout that errs on one bit."""
    matrix = [[1 - zero_as_one, one_as_zero], [zero_as_one, 1 - one_as_zero]]
    return lambda chances: np.moveaxis(np.tensordot(matrix, chances, (1, site)), 0, site)


def crosstalk(share):
    """A readout of two bits, of which the second copies the first in a share of the shots."""
    return lambda chances: (1 - share) * chances + share * np.diag(chances.sum(axis=1))


def depolarized(share):
    return lambda chances: (1 - share) * chances + share / chances.size


def doubt(policy, counts, question):
    """Why a policy finds no answer in some counts, or None if it finds one."""
    shadows = read_shadows([counts], statehsp.Settings())
    application = statehsp.registry.load("application", question)(statehsp.Settings())
    problem = application.problem(State([2] * shadows.bits.shape[1]))
    decoder = SingleCopyDecoder(problem, Plan(), policy=policy)
    found = decoder.decide(LocalShots(*shadows[:3], 0.01)).doubt
    return found and found.reason
