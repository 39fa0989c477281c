"""Representations on fermions, where two sites of odd parity give a sign as they pass each other.

The sites are in Jordan-Wigner order. A site that stays in place still counts when another passes
it, so these act on all of a state's sites, even if a question is about some of them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statehsp.circuits import (
    Circuit,
    Complexes,
    Control,
    GlobalPhase,
    MultiplyAdd,
    Operation,
    Swap,
    Unitary,
)
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, Element, Integers
from statehsp.representations.base import Measurement, Representation
from statehsp.representations.permutations import SitePermutations

#: For each site and each of its levels, 1 if the level holds an odd number of fermions, and else 0.
Parities = tuple[tuple[int, ...], ...]

_MODE = (0, 1)
_MINUS = GlobalPhase(0.5)


class Fermionic(Representation):
    """A representation that knows the parity of each level."""

    spans_state = True

    def __init__(self, group: AbelianGroup, parities: Iterable[Sequence[int]], copies: int) -> None:
        self.parities: Parities = tuple(map(tuple, parities))
        super().__init__(group, map(len, self.parities), copies)
        self._starts = np.cumsum([0, *self.dimensions[:-1]])
        self._is_odd = np.concatenate(self.parities).astype(bool)

    def odd_sites(self, levels: Integers) -> NDArray[np.bool_]:
        """Tell which sites of some basis states have odd parity.

        Args:
            levels: The level of each site, on the last axis.

        Returns:
            A truth value in place of each level.
        """
        return np.asarray(self._is_odd[levels + self._starts])

    def _conditions(self, wire: int) -> list[Control]:
        """Return controls of which an odd number hold just where the wire's parity is odd."""
        parities = self.parities[wire % len(self.parities)]
        if all(odd == level.bit_count() % 2 for level, odd in enumerate(parities)):
            digits = range((len(parities) - 1).bit_length())
            return [Control(wire, 1 << digit, 1 << digit) for digit in digits]
        return [Control(wire, level) for level, odd in enumerate(parities) if odd]

    def _minus_if_odd(self, *wires: int) -> list[Operation]:
        choices = itertools.product(*map(self._conditions, wires))
        return [Operation(_MINUS, (), controls) for controls in choices]


class FermionPermutations(Fermionic):
    """Generator k moves the fermions of site s to site ``generators[k][s]``, on one copy.

    The caller vouches that the generators commute and that each one's order divides its modulus.

    Args:
        group: G.
        parities: For each site and each of its levels, 1 if it holds an odd number of fermions.
        generators: One permutation of the sites for each modulus.
        twists: For each generator, the sites whose fermions change sign as they leave. Those are
            the sites that cross an antiperiodic boundary.

    Attributes:
        moves: The same permutations without their signs.

    >>> ring = FermionPermutations(AbelianGroup([3]), [(0, 1)] * 3, [[1, 2, 0]])
    >>> ring.signs((1,), np.array([[1, 1, 0], [0, 1, 1]])).tolist()
    [1, -1]
    """

    def __init__(
        self,
        group: AbelianGroup,
        parities: Iterable[Sequence[int]],
        generators: Sequence[Sequence[int]],
        twists: Sequence[Sequence[int]] | None = None,
    ) -> None:
        super().__init__(group, parities, 1)
        self.moves = SitePermutations(group, self.dimensions, generators)
        sites = np.arange(len(self.dimensions))
        self._twists = [np.isin(sites, own) for own in twists or [()] * len(generators)]
        for images in self.moves.generators:
            for site, image in enumerate(images):
                if self.parities[site] != self.parities[image]:
                    raise StateHSPError(
                        f"site {site} cannot move to site {image}, whose levels hold other "
                        "numbers of fermions",
                        cure="Permute like sites only.",
                    )

    def twisted(self, element: Element) -> NDArray[np.bool_]:
        """Tell whose fermions change sign at a boundary.

        Args:
            element: The coordinates of a group element.

        Returns:
            A truth value for each site, before it moves.
        """
        images, twisted = np.arange(len(self.dimensions)), np.zeros(len(self.dimensions), bool)
        if not any(twist.any() for twist in self._twists):
            return twisted
        for move, twist, exponent in zip(self.moves.generators, self._twists, element, strict=True):
            for bit in range(int(exponent).bit_length()):
                if exponent >> bit & 1:
                    images, twisted = move[images], twisted ^ twist[images]
                move, twist = move[move], twist ^ twist[move]
        return twisted

    def signs(self, element: Element, levels: Integers) -> NDArray[np.int8]:
        """Give the signs that some basis states take on as they are moved.

        Args:
            element: The coordinates of a group element.
            levels: The basis states, with a row for each and a column for each site.

        Returns:
            1 or -1 for each row.
        """
        odd = self.odd_sites(levels)
        twists = np.logical_xor.reduce(odd[:, self.twisted(element)], axis=1)
        signs = exchange_signs(self.moves.images(element), odd)
        return np.where(twists, -signs, signs)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        element = tuple(exponent if k == index else 0 for k in range(len(self.group.moduli)))
        starts, crossings = _crossing_runs(self.moves.images(element))
        runs = [run.tolist() for run in np.split(np.arange(len(self.dimensions)), starts[1:])]
        passed = (crossings | crossings.T) @ np.array(list(map(len, runs)))
        # Two CNOTs put a mode's parity on the last of its run, and spare a sign for each it passes.
        gathering = []
        for k, run in enumerate(runs):
            if passed[k] > 2 and all(self.parities[site] == _MODE for site in run):
                gathering += [Operation(MultiplyAdd(), pair) for pair in itertools.pairwise(run)]
                runs[k] = run[-1:]
        signs = [
            step
            for first, second in np.argwhere(crossings)
            for pair in itertools.product(runs[first], runs[second])
            for step in self._minus_if_odd(*pair)
        ]
        crossers = np.flatnonzero(self.twisted(element)).tolist()
        twists = [step for site in crossers for step in self._minus_if_odd(site)]
        return [*twists, *gathering, *signs, *gathering[::-1], *self.moves.power(index, exponent)]


class FermionSwaps(Fermionic):
    """The fermionic swaps of sites between two copies of a state that has a definite parity.

    The group is Z2^n, and an element is a set of sites. Its expectation is the purity of the even
    part of their reduced state, less that of the odd part. So a factor has the eigenvalue 1 or -1,
    by its parity. The caller vouches for the state's parity, on which `measurement` relies.

    Args:
        parities: For each site and each of its levels, 1 if it holds an odd number of fermions.
        sites: The site that each generator swaps. By default there is one for every site.

    >>> FermionSwaps([(0, 1)] * 3, sites=[0, 2]).group.name
    'Z2^2'
    """

    def __init__(
        self, parities: Sequence[Sequence[int]], sites: Sequence[int] | None = None
    ) -> None:
        self.sites = tuple(range(len(parities)) if sites is None else sites)
        super().__init__(AbelianGroup([2] * len(self.sites)), parities, 2)

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        if exponent % 2 == 0:
            return []
        first, second = self.sites[index], self.sites[index] + len(self.dimensions)
        pairs = [(first, second), *itertools.product((first, second), range(first + 1, second))]
        signs = [step for pair in pairs for step in self._minus_if_odd(*pair)]
        return [*signs, Operation(Swap(), (first, second))]

    def measurement(self) -> Measurement:
        """Measure each site's two copies alone, and put the Jordan-Wigner strings in afterwards.

        Bringing each site's copies together gives a sign with two parts. One is quadratic in the
        second copy's parities, and on a state of definite parity it is a phase i for each odd
        site. The other is a sign on the second copy that the pairs' joint parities decide. Those
        are measured, and the sign only turns over the outcome of a pair whose parity is odd.

        Returns:
            One gate on each site's two copies, and the decoding that has the strings.
        """
        count = len(self.dimensions)
        gates = {parities: Unitary(_beam_splitter(parities)) for parities in set(self.parities)}
        steps = [Operation(gates[own], (s, s + count)) for s, own in enumerate(self.parities)]

        def decode(outcomes: Integers) -> Integers:
            first, second = outcomes[:, :count], outcomes[:, count:]
            is_minus = (first > second) | ((first == second) & self.odd_sites(first))
            odd_pairs = self.odd_sites(first) ^ self.odd_sites(second)
            is_minus ^= odd_pairs & np.logical_xor.accumulate(odd_pairs, axis=1)
            return np.asarray(is_minus[:, self.sites], np.int8)

        return Measurement(Circuit(self.wires, steps, range(2 * count)), decode)


def exchange_signs(images: ArrayLike, odd: NDArray[np.bool_]) -> NDArray[np.int8]:
    """Return the sign of a permutation of the sites among the odd ones, for each row of ``odd``."""
    starts, crossings = _crossing_runs(np.asarray(images))
    runs = np.logical_xor.reduceat(odd, starts, axis=1)
    passed = (runs.astype(np.float32) @ crossings.astype(np.float32)).astype(np.int32)
    return np.asarray(1 - 2 * ((passed & runs).sum(axis=1) % 2), np.int8)


def _crossing_runs(images: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return the first site of each run that moves as one, and which runs overtake which."""
    starts: NDArray[np.intp] = np.flatnonzero(np.diff(images, prepend=-2) != 1)
    return starts, np.asarray(np.triu(np.greater.outer(images[starts], images[starts])))


def _beam_splitter(parities: tuple[int, ...]) -> Complexes:
    """Return the rotation after which two unequal levels descend just if their swap is -1."""
    size = len(parities)
    matrix = np.eye(size**2, dtype=np.complex128)
    for low, high in itertools.combinations(range(size), 2):
        pair, sign = [low * size + high, high * size + low], 1 - 2 * parities[low] * parities[high]
        matrix[np.ix_(pair, pair)] = np.array([[1, sign], [1, -sign]]) / np.sqrt(2)
    return np.asarray(matrix * np.tile(1j ** np.array(parities), size))
