"""The finite group that some generators make, up to a global phase, as words in them."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from statehsp import LimitError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.messages import Message, Subcommand
from statehsp_apps.finite_groups import LARGEST_GROUP
from statehsp_apps.symmetry.generators import Generator, Permutation
from statehsp_apps.symmetry.representation import (
    applied,
    keeps_parities,
    random_vector,
    site_factors,
)

#: An operator product, as the index and the exponent of each factor. The last factor acts first.
Word = tuple[tuple[int, int], ...]

_MARKS = 6  # random projections, by which two elements are told apart
_SAME = 1e-5  # allows for matrices of eight digits, in long words


class Words:
    """Lists a group by its action on a random state, which only a global phase leaves in place.

    Attributes:
        words: A shortest word for each element, the identity first.
    """

    def __init__(self, generators: Sequence[Generator], dimensions: tuple[int, ...]) -> None:
        is_local = _keep_products(generators)
        witness = (_ProductWitness if is_local else _VectorWitness)(generators, dimensions)
        self.words: list[Word] = [()]
        marks = np.zeros((_MARKS, LARGEST_GROUP))
        marks[:, 0] = witness.marks(witness.start)
        waiting, table = {0: witness.start}, []
        for index, word in enumerate(self.words):
            state, row = waiting.pop(index), []
            for generator in range(len(generators)):
                image = witness.after(generator, state)
                own, count = witness.marks(image), len(self.words)
                close = np.flatnonzero(np.abs(marks[0, :count] - own[0]) < _SAME)
                same = close[np.abs(marks[:, close].T - own).max(axis=1, initial=0) < _SAME]
                row.append(same[0] if len(same) else count)
                if len(same):
                    continue
                if count == LARGEST_GROUP:
                    raise _too_large()
                require_memory(4 * image.nbytes, "listing the generators' group")
                marks[:, count], waiting[count] = own, image
                self.words.append(_prefixed(generator, word))
            table.append(row)
        self._table = np.array(table).T
        self._power = functools.cache(self._power_of)

    def multiply(self, first: int, second: int) -> int:
        """Return the place in `words` of the product of two elements."""
        for generator, exponent in reversed(self.words[first]):
            second = self._power(generator, exponent)[second]
        return int(second)

    def _power_of(self, generator: int, exponent: int) -> Integers:
        if exponent == 1:
            return np.asarray(self._table[generator], np.int16)
        half = exponent // 2
        return np.asarray(self._power(generator, half)[self._power(generator, exponent - half)])


class _VectorWitness:
    def __init__(self, generators: Sequence[Generator], dimensions: tuple[int, ...]) -> None:
        self._generators, self.start = generators, random_vector(dimensions)
        self._places = np.random.default_rng(1).integers(self.start.size, size=(_MARKS, 4096))
        self._weights = random_vector(self._places.shape) / 64

    def after(self, generator: int, state: Complexes) -> Complexes:
        return applied(self._generators[generator], state)

    def marks(self, state: Complexes) -> Complexes:
        # The product with the start covers every amplitude, however few an element changes.
        sampled = np.abs((state.ravel()[self._places] * self._weights).sum(axis=1))
        sampled[-1] = abs(np.vdot(self.start, state)) / np.sqrt(state.size)
        return np.asarray(sampled)


class _ProductWitness:
    """A product state, with a row for each site, serves at any width."""

    def __init__(self, generators: Sequence[Generator], dimensions: tuple[int, ...]) -> None:
        count, most = len(dimensions), max(dimensions)
        draws = np.random.default_rng(1).normal(size=(_MARKS + 1, count, most, 2)) @ [1, 1j]
        self.start, self._bras = draws[0] * np.greater.outer(dimensions, range(most)), draws[1:]
        self._steps = []
        for generator in generators:
            sources, matrices = np.arange(count), np.tile(np.eye(most) + 0j, (count, 1, 1))
            if isinstance(generator, Permutation):
                sources = np.argsort(generator.images)
            else:
                for site, matrix in (site_factors(generator) or {}).items():
                    matrices[site, : len(matrix), : len(matrix)] = matrix
            self._steps.append((sources, matrices))

    def after(self, generator: int, state: Complexes) -> Complexes:
        sources, matrices = self._steps[generator]
        return np.asarray((matrices @ state[sources, :, None])[..., 0])

    def marks(self, state: Complexes) -> Complexes:
        return np.asarray(np.abs((self._bras * state).sum(axis=2)).mean(axis=1))


def _keep_products(generators: Sequence[Generator]) -> bool:
    """Return whether the generators multiply as they act on product states."""
    moves = [each for each in generators if isinstance(each, Permutation)]
    others = [each for each in generators if not isinstance(each, Permutation)]
    if moves and (parities := moves[0].parities):
        return all(keeps_parities(each, parities) for each in others)
    return all(site_factors(each) is not None for each in others)


def _prefixed(generator: int, word: Word) -> Word:
    if word and word[0][0] == generator:
        return ((generator, word[0][1] + 1), *word[1:])
    return ((generator, 1), *word)


def _too_large() -> LimitError:
    return LimitError(
        f"the generators do not commute, and their group has more than {LARGEST_GROUP:,} elements",
        cure=Message("Leave some out. For permutations, {} has no limit.", Subcommand("survey")),
    )
