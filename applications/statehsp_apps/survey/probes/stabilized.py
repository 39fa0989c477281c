"""What a stabilizer group says of the permutations that can keep a state, at any width."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers
from statehsp_apps.stabilizers import Stabilizers
from statehsp_apps.survey.probes.base import Images, Reals, StateProbe
from statehsp_toolkit import paulis

_MOST_HALVES = 200_000  # strings of half the weight that are matched against each other
_MOST_STRINGS = 20_000
_BITS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.int8)  # x and z of I, X, Y and Z

#: A Pauli string, as the site and the row of `_BITS` of each letter that is not I.
_Letters = tuple[tuple[int, int], ...]


class StabilizerState(StateProbe):
    """A state of qubits that its stabilizers fix. They come in their normal form."""

    def __init__(self, group: Stabilizers) -> None:
        super().__init__(group.dimensions, None)
        self._rows = np.array([weyl.x + weyl.z for weyl in group.weyl], np.int8)
        self._quarters = np.array([int(4 * (weyl.phase or 0)) for weyl in group.weyl])

    def _moments(self) -> Reals:
        count = len(self.bases)
        moments = np.eye(4 * count).reshape(count, 4, count, 4)
        moments[:, 0, :, 0] = 1
        strings = self._light_strings(1, math.inf)
        for letters, sign in zip(strings, self._signs(self._as_rows(strings)), strict=True):
            (i, a), (j, b) = letters[0], letters[-1]
            if i == j:
                moments[i, a, :, 0] = moments[:, 0, i, a] = sign
            else:
                moments[i, a, j, b] = moments[j, b, i, a] = sign
        return moments

    def features(self) -> Reals:
        """Count the letters that each two sites have in a set of strings that no order prefers.

        For a graph state those are its usual generators, and otherwise all the light stabilizers.
        """
        count, rows = len(self.dimensions), self._graph_generators()
        if rows is None:
            rows = self._lightest()
        x, z = np.hsplit(rows, 2)
        letters = np.stack([x & ~z, x & z, ~x & z], axis=2).reshape(len(x), 3 * count) * 1.0
        weights = np.sqrt((x | z).sum(axis=1) + self._signs(rows) / np.pi)
        counts = (letters.T * weights @ letters).reshape(count, 3, count, 3)
        return np.asarray(counts.transpose(0, 2, 1, 3).reshape(count, count, 9))

    def overlap(self, images: Images) -> complex:
        """Return the eigenvalue of a symmetry, and 0 for the rest, which reach 0.71 at most."""
        count, sources = len(images), np.argsort(images)
        moved = self._rows[:, np.concatenate([sources, count + sources])]
        if paulis.anticommute(moved, self._rows).any():
            return 0
        if (paulis.product_quarters(self._rows, self._quarters, moved) != self._quarters).any():
            return 0
        # Compare the amplitudes of one basis state and its image, by the string between them.
        pivots, point = self._rows.argmax(axis=1), np.zeros(count, np.int64)
        is_diagonal = pivots >= count
        point[pivots[is_diagonal] - count] = self._quarters[is_diagonal] // 2
        step = (point ^ point[sources])[pivots[~is_diagonal]]
        string = (step @ self._rows[~is_diagonal] % 2).astype(np.int8)
        [quarters] = paulis.product_quarters(self._rows, self._quarters, string[None])
        return complex(1j ** int((quarters + 2 * (string[count:] @ point)) % 4))

    def _graph_generators(self) -> Integers | None:
        """Return the strings that each anticommute with just one site's Z, or else X, or else Y."""
        x, z = np.hsplit(self._rows, 2)
        group = AbelianGroup([2] * 3 * len(x))
        for flips in (x, z, x ^ z):
            form = group.subgroup(np.hstack([flips, self._rows])).matrix
            if np.array_equal(form[:, : len(x)], np.eye(len(x))):
                return np.asarray(form[:, len(x) :], np.int8)
        return None

    def _lightest(self) -> Integers:
        """Return all stabilizers up to a weight that generates the group, or that is in reach."""
        count, rows = len(self.dimensions), self._as_rows([])
        for half in range(1, count + 1):
            if math.comb(count, half) * 3**half > _MOST_HALVES:
                break
            if strings := self._light_strings(half, _MOST_STRINGS):
                rows = self._as_rows(strings)
            if len(paulis.independent(rows)) == count:
                break
        return rows

    def _light_strings(self, half: int, most: float) -> list[_Letters]:
        """Return the stabilizers of weight up to twice ``half``, or none if they are too many.

        A string is one just if its two halves anticommute with the same generators.
        """
        count = len(self.dimensions)
        singles = self._as_rows([((s, letter),) for s in range(count) for letter in range(4)])
        flags = np.packbits(paulis.anticommute(singles, self._rows).astype(bool), axis=1)
        syndromes = [int.from_bytes(row.tobytes()) for row in flags]
        alike: dict[int, list[_Letters]] = defaultdict(list)
        for weight in range(half + 1):
            for sites in itertools.combinations(range(count), weight):
                for letters in itertools.product((1, 2, 3), repeat=weight):
                    own, syndrome = tuple(zip(sites, letters, strict=True)), 0
                    for site, letter in own:
                        syndrome ^= syndromes[4 * site + letter]
                    alike[syndrome].append(own)
        if sum(len(halves) * (len(halves) - 1) for halves in alike.values()) > 50 * most:
            return []
        strings = [
            first + second
            for halves in alike.values()
            for first, second in itertools.permutations(halves, 2)
            if len(first) - len(second) in (0, 1) and (not second or first[-1][0] < second[0][0])
        ]
        return strings if len(strings) <= most else []

    def _as_rows(self, strings: list[_Letters]) -> Integers:
        rows = np.zeros((len(strings), 2, len(self.dimensions)), np.int8)
        for row, letters in zip(rows, strings, strict=True):
            for site, letter in letters:
                row[:, site] = _BITS[letter]
        return rows.reshape(len(strings), 2 * len(self.dimensions))

    def _signs(self, rows: Integers) -> Integers:
        """Return the expectation values of some Hermitian strings that are stabilizers."""
        if not len(rows):
            return np.zeros(0, np.int64)
        x, z = np.hsplit(rows, 2)
        quarters = paulis.product_quarters(self._rows, self._quarters, rows) + (x & z).sum(axis=1)
        return np.asarray(1 - quarters % 4)
