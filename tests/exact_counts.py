"""Counts without shot noise, so that a test can stand just to one side of a threshold."""

import functools

import numpy as np
from scipy.linalg import hadamard

from statehsp import AbelianGroup, Problem
from statehsp.representations import Representation, SiteSwaps, WeylOperators
from statehsp.states import State
from statehsp_plugins.decoders.bell.pauli import PauliDecoder
from statehsp_plugins.decoders.cuts import CutDecoder
from statehsp_plugins.decoders.findings import Refusal
from statehsp_plugins.decoders.separation import TransformDecoder

ZERO, PLUS = np.array([1, 0]), np.array([1, 1])
T, BELL = np.array([1, np.exp(0.25j * np.pi)]), np.array([1, 0, 0, 1])


def tilted(loss):
    """A qubit with this ⟨X⟩², and the rest in ⟨Z⟩²."""
    return np.sqrt([1 + np.sqrt(1 - loss), 1 - np.sqrt(1 - loss)])


def leaning(square):
    """A qubit with this ⟨Y⟩², and the rest shared by ⟨X⟩² and ⟨Z⟩²."""
    other = np.sqrt((1 - square) / 2)
    return np.array([1 + other, other + 1j * np.sqrt(square)])


def weak(loss):
    """A pair with the stabilizer ZZ and this ⟨XX⟩², and the rest in each ⟨Z⟩²."""
    return np.insert(tilted(loss), 1, [0, 0])


class Bare(Representation):
    def power(self, index, exponent):
        return []


def bit(bias):
    return np.array([1 + bias, 1 - bias]) / 2


def pair(overlap):
    """Two even bits whose parity has this bias."""
    return np.array([1 + overlap, 1 - overlap, 1 - overlap, 1 + overlap]) / 4


def bell_law(*vectors, flip=0.0, decay=0.0, random=0.0, zeros=0.0):
    """The law of a product state's Bell outcomes after each fault in turn.

    Each bit flips, and falls from 1 to 0, at one rate or at its own. A share of the shots is then
    replaced by random bits, and a share by zeros.
    """
    vector = functools.reduce(np.kron, vectors)
    index = np.arange(len(vector))
    law = np.abs(hadamard(len(index)) @ (vector[:, None] * vector[index[:, None] ^ index])) ** 2
    bits = 2 * (len(index).bit_length() - 1)
    for p, r in zip(np.broadcast_to(flip, bits), np.broadcast_to(decay, bits), strict=True):
        law = (np.array([[1, r], [0, 1 - r]]) @ [[1 - p, p], [p, 1 - p]] @ law.reshape(2, -1)).T
    law = (1 - zeros) * ((1 - random) * law.ravel() / law.sum() + random / law.size)
    law[0] += zeros
    return law


def decided(decoder, representation, law, shots):
    bits = len(law).bit_length() - 1
    labels = (np.arange(len(law))[:, None] >> np.arange(bits)[::-1] & 1).astype(np.int8)
    problem = Problem(representation, State(representation.dimensions), 1)
    return decoder.decide(problem, labels, law * shots, 0.01, np.random.default_rng(0))


def outcome(found):
    """The number of generators, or the reason why there is no answer."""
    return found.doubt.reason.value if isinstance(found, Refusal) else len(found.subgroup.matrix)


def subgroup(policy, *laws, shots=10**6):
    law = functools.reduce(np.kron, laws)
    group = AbelianGroup([2] * (len(law).bit_length() - 1))
    return decided(TransformDecoder(policy), Bare(group, group.moduli), law, shots)


def stabilizers(policy, *vectors, shots=40_000, twirled=False, **faults):
    law, decoder = bell_law(*vectors, **faults), PauliDecoder(policy)
    decoder.readout_is_even = twirled
    return decided(decoder, WeylOperators(_qubits(law)), law, shots)


def factors(policy, *vectors, shots=40_000, **faults):
    law = bell_law(*vectors, **faults)
    return decided(CutDecoder(policy), SiteSwaps(_qubits(law)), law, shots)


def _qubits(law):
    return [2] * (len(law).bit_length() // 2)
