"""A matrix product state in right-canonical form, and the contractions that sampling needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Complexes, Swap
from statehsp.groups import Element, Integers
from statehsp.limits import has_room, require_memory
from statehsp.messages import Message, Setting
from statehsp.representations import (
    FermionPermutations,
    Representation,
    SitePermutations,
    SiteUnitaries,
    WeylStrings,
)
from statehsp_plugins.backends.simulators.common.one_copy import BasisKet, Ket, weyl_products
from statehsp_plugins.backends.simulators.common.transforms import choose
from statehsp_plugins.backends.simulators.mps.evolution import ChainEvolution, decompose
from statehsp_plugins.backends.simulators.mps.grading import Graded, graded, signs

USE_DENSE = Message("Use {}.", Setting("backend", "dense"))

_LARGEST_BOUNDARY = 1 << 24
_LARGEST_SUM = 1 << 9  # the bond of a sum of chains


class Chain(BasisKet):
    """Tensors with the axes (left, level, right), such that every right part is an isometry.

    They are real if they were given so, which makes a contraction four times cheaper. Singular
    values below ``least`` times the largest are dropped.

    Attributes:
        order: The site of each tensor.
        entry: With a row for each value of the first bond as it was given, the vector on the first
            bond as it is now.
    """

    def __init__(
        self, tensors: Sequence[Complexes], order: Sequence[int] | None = None, least: float = 0.0
    ) -> None:
        is_real = not any(np.imag(tensor).any() for tensor in tensors)
        self.tensors: list[Any] = [np.real(t) if is_real else t + 0j for t in tensors]
        self.order = list(range(len(tensors)) if order is None else order)
        carry: Any = np.ones((1, 1))
        log_norm = 0.0
        for place in reversed(range(len(tensors))):
            tensor = self.tensors[place] @ carry
            u, values, v = decompose(tensor.reshape(len(tensor), -1), least)
            size = float(np.linalg.norm(values)) or math.ulp(0)
            log_norm += math.log(size)
            self.tensors[place] = v.reshape(-1, *tensor.shape[1:])
            carry = u * (values / size)
        self.entry: Complexes = carry * math.exp(min(log_norm, 350))
        self.bond = max(len(tensor) for tensor in self.tensors)

    @classmethod
    def of_vector(cls, vector: Complexes, dimensions: Sequence[int]) -> Chain:
        """Return the chain of a state vector, with nothing truncated."""
        require_memory(
            96 * len(vector),
            "splitting the vector",
            USE_DENSE,
        )
        tensors, rest = [], vector.reshape(1, -1)
        for levels in dimensions:
            u, values, v = decompose(rest.reshape(len(rest) * levels, -1))
            tensors.append(u.reshape(len(rest), levels, -1))
            rest = values[:, None] * v
        return cls(tensors)

    @classmethod
    def stacked(
        cls, terms: Sequence[Sequence[Complexes]], order: Sequence[int], weights: Complexes
    ) -> Chain:
        """Return a chain whose `entry` has a row for each row of weights: that sum of the terms."""
        sums = []
        for parts in zip(*terms, strict=True):
            lefts, _, rights = np.cumsum([(0, 0, 0), *(part.shape for part in parts)], axis=0).T
            sums.append(np.zeros((lefts[-1], parts[0].shape[1], rights[-1]), np.complex128))
            for k, part in enumerate(parts):
                sums[-1][lefts[k] : lefts[k + 1], :, rights[k] : rights[k + 1]] = part
        sums[0] = np.tensordot(weights, sums[0], 1)
        sums[-1] = sums[-1].sum(axis=2, keepdims=True)
        # With the left parts made isometries first, the sweep from the right finds the true ranks.
        for place in range(len(sums) - 1):
            isometry, rest = np.linalg.qr(sums[place].reshape(-1, sums[place].shape[2]))
            sums[place] = isometry.reshape(*sums[place].shape[:2], -1)
            sums[place + 1] = np.tensordot(rest, sums[place + 1], 1)
        return cls(sums, order)

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        digits = np.zeros((count, len(self.tensors)), np.int16)
        boundary: Any = np.ones((count, 1))
        for site, tensor in zip(self.order, self.tensors, strict=True):
            digits[:, site], boundary = collapse(np.tensordot(boundary, tensor, 1), rng)
        return digits

    def amplitudes(self, digits: Integers) -> Complexes:
        columns = digits.reshape(-1, digits.shape[2]).T[self.order]
        boundary = np.ones((columns.shape[1], 1), self.tensors[0].dtype)
        rows = np.arange(len(boundary))
        for place, (tensor, column) in enumerate(zip(self.tensors, columns, strict=True)):
            boundary = np.tensordot(boundary, tensor, 1)[rows, column]
            if place % 16 == 15:  # a product of a thousand factors would underflow
                orbits = boundary.reshape(len(digits), -1)
                orbits /= np.abs(orbits).max(axis=1, keepdims=True)
        return boundary.reshape(digits.shape[:2]).astype(np.complex128)

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, FermionPermutations):
            ket = graded(self.tensors, representation.parities)
            values = (self._exchanged_overlap(ket, representation, tuple(g)) for g in elements)
            return np.fromiter(values, np.complex128)
        if not isinstance(representation, WeylStrings):
            acted = (self._acted_on(representation, element) for element in elements)
            return np.array([self._moved_overlap(*each) for each in acted], np.complex128)
        x, z, phases = weyl_products(representation, elements)
        require_memory(128 * len(x) * self.bond**2, "the expectations of these operators")
        boundary: Any = np.ones((len(x), 1, 1))
        for site, tensor in zip(self.order, self.tensors, strict=True):
            left, levels, right = tensor.shape
            moved = _weyl_images(tensor, x[:, site], z[:, site]).reshape(-1, left, levels * right)
            bra = tensor.reshape(-1, right).conj().T
            boundary = bra @ (boundary @ moved).reshape(-1, left * levels, right)
        return np.asarray(phases * boundary[:, 0, 0])

    def can_combine(self, representation: Representation, terms: int) -> bool:
        bond = terms * self.bond
        is_local = isinstance(representation, WeylStrings | SiteUnitaries)
        return is_local and bond <= _LARGEST_SUM and has_room(128 * len(self.tensors) * bond**2)

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        if not isinstance(representation, WeylStrings | SiteUnitaries):
            raise UnsupportedError(
                "mps cannot take so large a group of moves",
                cure=USE_DENSE,
            )
        size = 64 * len(self.tensors) * (len(elements) * self.bond) ** 2
        require_memory(size, "the projected state")
        if isinstance(representation, WeylStrings):
            x, z, phases = weyl_products(representation, elements)
            pairs = zip(self.order, self.tensors, strict=True)
            images = [_weyl_images(tensor, x[:, site], z[:, site]) for site, tensor in pairs]
            terms, weights = list(map(list, zip(*images, strict=True))), weights * phases
        else:
            terms = [self._acted_on(representation, element)[0] for element in elements]
        chain = Chain.stacked(terms, self.order, weights[None])
        return chain, float(abs(chain.entry[0, 0]) ** 2)

    def _acted_on(
        self, representation: Representation, element: Integers
    ) -> tuple[list[Complexes], list[int]]:
        """Return R(g)|ψ⟩ as tensors, and for each site the one whose tensor now stands for it."""
        if isinstance(representation, SitePermutations):
            return self.tensors, np.argsort(representation.images(tuple(element))).tolist()
        sources, steps = list(range(len(self.order))), []
        for step in representation.action(tuple(element.tolist())).flatten():
            if isinstance(step.gate, Swap) and not step.controls:
                a, b = step.wires
                sources[a], sources[b] = sources[b], sources[a]
            else:
                steps.append(step.placed(sources))
        circuit = Circuit(representation.dimensions, steps)
        evolution = ChainEvolution(circuit.dimensions, self.order, _LARGEST_SUM, 0.0, self.tensors)
        evolution.run(circuit)
        return evolution.tensors, sources

    def _exchanged_overlap(
        self, ket: Graded, permutations: FermionPermutations, element: Element
    ) -> complex:
        twists = zip(ket.tensors, ket.levels, permutations.twisted(element), strict=True)
        kets = [tensor * (1 - 2 * odd * twist)[:, None] for tensor, odd, twist in twists]
        return self._moved_overlap(
            kets, np.argsort(permutations.moves.images(element)).tolist(), ket
        )

    def _moved_overlap(
        self, kets: Sequence[Complexes], sources: Sequence[int], grading: Graded | None = None
    ) -> complex:
        """Sweep along the bra. A bond of the ket stays open until both its ends have been met.

        A site's fermions pass those to its right that have been met, whose parity the open bonds
        to its right give together.
        """
        boundary: Any = np.ones(1)
        places = np.argsort(self.order).tolist()
        waiting: list[int] = []
        for bra, site in zip(self.tensors, self.order, strict=True):
            place = places[sources[site]]
            ends = {place: 0, place + 1: 2}
            met = [bond for bond in ends if bond in waiting]
            axes = [1 + waiting.index(bond) for bond in met], [ends[bond] for bond in met]
            summed = math.prod(kets[place].shape[axis] for axis in axes[1])
            if boundary.size * kets[place].size > _LARGEST_BOUNDARY * summed**2:
                raise UnsupportedError(
                    "mps cannot take the overlap of this move, since too many bonds cross",
                    cure=Message(
                        "Use {}, or permutations alone with {}.",
                        Setting("backend", "dense"),
                        Setting("sampler", "copy"),
                    ),
                )
            ket = kets[place]
            if grading and place + 1 in met:
                ket = ket * signs(grading.levels[place], grading.bonds[place + 1])
            boundary = np.tensordot(boundary, ket, axes)
            waiting = [bond for bond in waiting if bond not in met]
            level = 1 + len(waiting) + (place not in met)
            for axis, bond in enumerate(waiting, 1):
                if grading and bond > place:
                    passing = signs(grading.bonds[bond], grading.levels[place])
                    others = [k for k in range(boundary.ndim) if k not in (axis, level)]
                    boundary = boundary * np.expand_dims(passing, others)
            waiting += [bond for bond in ends if bond not in met]
            boundary = np.tensordot(bra.conj(), boundary, ((0, 1), (0, level)))
        return complex(boundary.sum())


def collapse(branches: Complexes, rng: np.random.Generator) -> tuple[Integers, Complexes]:
    """Measure axis 1 of (shots, outcomes, bond); return the outcomes and the normalised rest."""
    floats = np.ascontiguousarray(branches).view(np.float64)
    weights, shots = np.vecdot(floats, floats), np.arange(len(branches))
    outcomes = choose(weights, rng)
    return outcomes, branches[shots, outcomes] / np.sqrt(weights[shots, outcomes])[:, None]


def _weyl_images(tensor: Complexes, x: Integers, z: Integers) -> Complexes:
    """Return X^x Z^z applied to a site's tensor, for each pair, on a new first axis."""
    levels = tensor.shape[1]
    sources = (np.arange(levels) - x[:, None]) % levels
    powers = z[:, None] * sources
    clocks = 1.0 - 2 * (powers % 2) if levels == 2 else np.exp(2j * np.pi / levels * powers)
    return np.asarray(np.moveaxis(tensor[:, sources] * clocks[..., None], 1, 0))
