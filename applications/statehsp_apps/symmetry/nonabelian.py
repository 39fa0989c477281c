"""Generators that do not commute. No Fourier sample serves, so a simulator scores their group."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from statehsp import AbelianGroup, Settings
from statehsp.circuits import Operation
from statehsp.operators import PauliSum
from statehsp.representations import Representation, WeylStrings
from statehsp.states import State
from statehsp_apps import expectations
from statehsp_apps.finite_groups import sift
from statehsp_apps.subjects import Subject
from statehsp_apps.survey.probes.simulated import moves, with_amplitudes
from statehsp_apps.survey.probes.summed import SumOfTerms
from statehsp_apps.symmetry.generators import Generator, Pauli, Permutation
from statehsp_apps.symmetry.representation import represent
from statehsp_apps.symmetry.words import Word, Words

_LARGEST_DENOMINATOR = 100_000


@dataclass(frozen=True)
class Kept:
    """The elements of a group that keep a subject.

    Attributes:
        generators: Words that generate them, each with the t of its eigenvalue exp(2πi t).
        order: How many there are, up to a global phase.
        searched: How many the whole group has.
        near: The best words outside the span so far, in turn, with their overlaps.
    """

    generators: dict[Word, Fraction]
    order: int
    searched: int
    near: dict[Word, float]


def search(
    generators: Sequence[Generator], subject: Subject, source: object, settings: Settings
) -> Kept:
    """Score the group of some generators, which are placed on all of the subject's sites."""
    group = Words(generators, subject.state.dimensions)
    mean = functools.cache(_expectation(generators, subject, source, settings))

    def overlap(index: int) -> float:
        value = mean(group.words[index])
        return value.real if subject.is_operator else abs(value)

    def phase(word: Word) -> Fraction:
        turns = cmath.phase(mean(word)) / math.tau
        return Fraction(round(turns, 9)).limit_denominator(_LARGEST_DENOMINATOR) % 1

    floor = 1 - (Settings.epsilon if settings.exact else settings.epsilon)
    found = sift(range(len(group.words)), group.multiply, overlap, floor)
    words = [group.words[index] for index in found.generators]
    near = {group.words[index]: score for index, score in found.near.items()}
    return Kept({word: phase(word) for word in words}, found.order, len(group.words), near)


def _expectation(
    generators: Sequence[Generator], subject: Subject, source: object, settings: Settings
) -> Callable[[Word], complex]:
    """Return the function that gives a word's expectation value."""
    dimensions, state = subject.state.dimensions, subject.state
    permutations = [each for each in generators if isinstance(each, Permutation)]
    strings = [each for each in generators if isinstance(each, Pauli)]
    if isinstance(source, PauliSum) and len(permutations) == len(generators):
        terms, count = SumOfTerms(source, bool(state.modes)), len(source.names)
        return lambda word: terms.overlap(tuple(_images(permutations, word)[:count]))
    if type(state) is State:  # it stands for a sum of terms
        state = Subject.read(source, settings).state
    if len(strings) < len(generators):
        state = with_amplitudes(state, settings)

    def mean(word: Word) -> complex:
        factor = 1 + 0j
        product: Representation
        if len(strings) == len(generators):
            factor, product = _string(strings, word, dimensions)
        elif len(permutations) == len(generators):
            product = moves(_images(permutations, word), dimensions, subject.parities)
        else:
            product = _Product(generators, word, dimensions)
        return factor * complex(
            expectations.means(product, np.ones((1, 1), int), state, settings)[0]
        )

    return mean


def _images(permutations: Sequence[Permutation], word: Word) -> list[int]:
    images = np.arange(len(permutations[0].images))
    for index, exponent in word:
        for _ in range(exponent):
            images = images[permutations[index].images]
    return list(images.tolist())


def _string(
    strings: Sequence[Pauli], word: Word, dimensions: tuple[int, ...]
) -> tuple[complex, Representation]:
    """Return a product of Pauli strings as a phase and a Hermitian string."""
    (x, z), turns = np.zeros((2, len(dimensions)), np.int8), 0.0
    for index, _ in word:  # a shortest word has no square
        each = strings[index]
        turns += each.turns + np.count_nonzero(z & each.x) / 2
        x, z = x ^ each.x, z ^ each.z
    own = np.count_nonzero(x & z) / 4
    string = WeylStrings(AbelianGroup([2]), dimensions, [x], [z], [own])
    return cmath.exp(1j * math.tau * (turns - own)), string


class _Product(Representation):
    """Hands one word to a simulator as the element 1. No other power of it is asked for."""

    def __init__(
        self, generators: Sequence[Generator], word: Word, dimensions: tuple[int, ...]
    ) -> None:
        super().__init__(AbelianGroup([2]), dimensions)
        self._steps = [
            step
            for index, exponent in reversed(word)
            for step in represent([generators[index]], dimensions).power(0, exponent)
        ]

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        return self._steps if exponent else []
