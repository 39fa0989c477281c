"""Ways to propose Pauli strings whose ⟨P⟩² may be large, where there are too many to list."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular
from statehsp.groups.modular import pack
from statehsp_plugins.decoders.bell.shots import BellShots
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.ranking import InformationSets
from statehsp_plugins.decoders.samples import Samples
from statehsp_toolkit import paulis
from statehsp_toolkit.fourier import digits_of, spectrum
from statehsp_toolkit.low_weight import lightest

#: All the products of up to so many strings are scored by one Walsh transform.
LISTED = 20
#: Up to so many are searched for a lone heavy product.
SEARCHED = 80

_KEPT = 2048
_PARTNERS = 4
_MOST_PAIRED = 4096
_PAIRED_SHOTS = 1 << 14
_TRIPLES = 1 << 18
_ROUNDS_A_BATCH = 150
_FOLDS, _FOLDED_KEPT = 3, 32


def remainder_basis(found: Integers) -> Integers:
    """Return light strings that generate the commutant of some others, modulo those."""
    group = AbelianGroup([2] * found.shape[1])
    if not len(found):
        return np.eye(found.shape[1], dtype=np.int8)
    commutant = group.subgroup(np.roll(found, found.shape[1] // 2, axis=1)).annihilator()
    if commutant.order == 2 ** len(found):
        return found[:0]
    rows = np.vstack([found, lightest(commutant.matrix)])
    return rows[paulis.independent(rows)[len(found) :]]


def best_products(shots: BellShots, basis: Integers, *, swapped: bool = False) -> Integers:
    """Return the best of all the products of a few strings, the best first."""
    moduli, weights = (2,) * len(basis), shots.swaps if swapped else shots.signs
    scores = np.abs(spectrum(_labels(shots, basis), weights.astype(np.float64), moduli).real)
    return modular.matmul(digits_of(_top(scores[1:], _KEPT) + 1, moduli), basis, 2)


def best_pairs(shots: BellShots, basis: Integers) -> Integers:
    """Return some strings, the products of those that overlap, and each one's best partners."""
    supports = np.bitwise_or(*np.hsplit(basis, 2)).astype(np.float32)
    first, second = np.nonzero(np.triu(supports @ supports.T, 1))
    rows = np.vstack([basis, basis[first[:_MOST_PAIRED]] ^ basis[second[:_MOST_PAIRED]]])
    paired = rows[:_MOST_PAIRED]
    count = min(len(shots.bits), _PAIRED_SHOTS, max((1 << 35) // len(paired) ** 2, 1024))
    packed = shots.parities(paired).view(np.uint8)
    signs = 1 - 2 * np.unpackbits(packed, axis=1, count=count, bitorder="little").astype(np.float32)
    means = signs.mean(axis=1)
    covariances = np.abs(signs @ signs.T / count - np.outer(means, means)) * (
        1 - np.eye(len(means))
    )
    partners = np.argsort(-covariances, axis=1)[:, :_PARTNERS]
    own, rank = np.nonzero(np.take_along_axis(covariances, partners, 1) > 5 / math.sqrt(count))
    return np.vstack([rows, paired[own] ^ paired[partners[own, rank]]])


def collisions(shots: BellShots, rng: np.random.Generator) -> Iterator[Integers]:
    """Yield batches of strings of weight up to 5, for ever.

    A string's two halves have equal parities on some random shots unless one of those is wrong. So
    each round hashes all the strings of weight up to 2, and looks up some of weight 3.
    """
    sites = shots.sites
    x, z = np.split(np.eye(2 * sites, dtype=np.int8), 2)
    singles = np.vstack([np.stack([x, z, x ^ z], axis=1).reshape(-1, 2 * sites), 0 * x[:1]])
    wrong = shots.failures(singles)
    pairs = np.array(np.triu_indices(len(singles), 1))
    pairs = pairs[:, pairs[0] // 3 != pairs[1] // 3]
    chosen = max(m for m in range(3, sites + 1) if 27 * math.comb(m, 3) <= _TRIPLES)
    letters = np.array(list(itertools.product(range(3), repeat=3)))
    places = np.array(list(itertools.combinations(range(chosen), 3)))
    triples = np.ascontiguousarray((3 * places[:, None] + letters).reshape(-1, 3).T)
    mask = np.uint64((1 << pairs.shape[1].bit_length() + 4) - 1)
    table = np.zeros(int(mask) + 1, np.int32)
    while True:
        found = []
        for _ in range(_ROUNDS_A_BATCH):
            words = pack(wrong[:, rng.integers(len(shots.bits), size=256)])
            own = (3 * rng.permutation(sites)[:chosen, None] + np.arange(3)).ravel()
            halves = words[pairs[0], 0] ^ words[pairs[1], 0]
            table[halves & mask] = np.arange(len(halves))
            first = words[own, 0]
            sums = first[triples[0]] ^ first[triples[1]] ^ first[triples[2]]
            partners = table[sums & mask]
            hits = np.flatnonzero(np.bitwise_count(sums ^ halves[partners]) <= 13)
            members = np.vstack([own[triples[:, hits]], pairs[:, partners[hits]]])
            misses = np.bitwise_count(np.bitwise_xor.reduce(words[members][..., 1:])).sum(axis=1)
            found.append(members[:, misses <= 64][:, :_KEPT])
        yield np.bitwise_xor.reduce(singles[np.hstack(found)])


def folded(shots: BellShots, basis: Integers, rng: np.random.Generator) -> Integers:
    """Look for a heavy product of some strings, with many shots.

    Two shots that agree on the first of them differ in a label of the others alone, whose bias is
    the square of the product's. One transform finds that part of it, and another then the first.
    """
    found = []
    for _ in range(_FOLDS if len(basis) <= 2 * LISTED else 0):
        front, back = np.split(rng.permutation(basis), [len(basis) - LISTED])
        agreed, labels = _labels(shots, front), _labels(shots, back)
        keys = agreed @ (1 << np.arange(len(front)))
        order = np.argsort(keys, kind="stable")
        equal = ((order[k:], order[:-k]) for k in range(1, 5))
        differences = np.vstack([(labels[a] ^ labels[b])[keys[a] == keys[b]] for a, b in equal])
        scores = spectrum(differences, np.ones(len(differences)), (2,) * LISTED).real
        for choice in digits_of(_top(scores, _FOLDED_KEPT), (2,) * LISTED):
            signs = shots.signs * (1.0 - 2 * (labels @ choice % 2))
            sums = np.abs(spectrum(agreed, signs, (2,) * len(front)).real)
            sums[0] *= choice.any()
            found.append(digits_of(_top(sums, 1), (2,) * len(front))[0] @ front + choice @ back)
    return (np.reshape(found, (-1, basis.shape[1])) % 2).astype(np.int8)


def information_sets(
    shots: BellShots, basis: Integers, rng: np.random.Generator, *, swapped: bool = False
) -> tuple[Integers, float]:
    """Look for a heavy product with few shots; return the best, and the search's reach."""
    group = AbelianGroup([2] * len(basis))
    labels, weights = _labels(shots, basis), (shots.swaps if swapped else shots.signs)
    if swapped:  # among the shots that pass the swap test, a stabilizer seldom fails
        labels, weights = labels[weights > 0], weights[weights > 0]
    samples = Samples(group, labels, weights.astype(np.float64), shots.delta, up_to_phase=True)
    ranking = InformationSets(samples, samples.shares, rng, effort=1 if swapped else 4).ranking()
    best = ranking.elements(_top(ranking.scores, _KEPT))
    return modular.matmul(best[best.any(axis=1)], basis, 2), ranking.reach


def variations(rows: Integers) -> Integers:
    """Return each string with one of its letters changed, as a rotation there would."""
    sites = rows.shape[1] // 2
    owners, places = np.nonzero(np.bitwise_or(*np.hsplit(rows, 2)))
    changed = np.tile(rows[owners], (3, 1, 1))
    for kind, offset in ((0, 0), (1, sites), (2, 0), (2, sites)):
        changed[kind, np.arange(len(owners)), places + offset] ^= 1
    return changed.reshape(-1, 2 * sites)


def _labels(shots: BellShots, basis: Integers) -> Integers:
    return shots.failures(basis).T


def _top(scores: Floats, count: int) -> Integers:
    best = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
    return best[np.argsort(-scores[best], kind="stable")]
