"""A matrix product state in right-canonical form, and the contractions that sampling needs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from statehsp import UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.representations import Representation, SitePermutations, WeylStrings
from statehsp_plugins.backends.simulators.common.one_copy import Ket, weyl_products
from statehsp_plugins.backends.simulators.common.transforms import choose, squares

_ROUNDING = 1e-13  # a singular value this far below the largest is zero
_LARGEST_BOUNDARY = 1 << 22


class Chain(Ket):
    """Tensors with the axes (left, level, right), such that every right part is an isometry.

    Attributes:
        weight: The squared norm of the tensors as they were given.
    """

    def __init__(self, tensors: Sequence[Complexes]) -> None:
        self.tensors = [np.asarray(tensor, np.complex128) for tensor in tensors]
        log_norm, carry = 0.0, np.ones((1, 1), np.complex128)
        for site in reversed(range(len(tensors))):
            tensor = self.tensors[site] @ carry
            u, values, v = np.linalg.svd(tensor.reshape(len(tensor), -1), full_matrices=False)
            kept = values >= values[0] * _ROUNDING
            size = float(np.linalg.norm(values)) or math.ulp(0)
            log_norm += math.log(size)
            self.tensors[site] = v[kept].reshape(-1, *tensor.shape[1:])
            carry = u[:, kept] * (values[kept] / size)
        self.weight = math.exp(min(2 * log_norm, 700))
        self.bond = max(len(tensor) for tensor in self.tensors)

    @classmethod
    def of_vector(cls, vector: Complexes, dimensions: Sequence[int]) -> Chain:
        """Return the chain of a state vector, with nothing truncated."""
        require_memory(96 * len(vector), "splitting the vector", "Use --backend dense.")
        tensors, rest = [], vector.reshape(1, -1)
        for levels in dimensions:
            u, values, v = np.linalg.svd(rest.reshape(len(rest) * levels, -1), full_matrices=False)
            kept = values >= values[0] * _ROUNDING
            tensors.append(u[:, kept].reshape(len(rest), levels, -1))
            rest = values[kept, None] * v[kept]
        return cls(tensors)

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        digits = np.zeros((count, len(self.tensors)), np.int16)
        boundary = np.ones((count, 1), np.complex128)
        for site, tensor in enumerate(self.tensors):
            digits[:, site], boundary = collapse(np.tensordot(boundary, tensor, 1), rng)
        return digits

    def amplitudes(self, digits: Integers) -> Complexes:
        columns = np.ascontiguousarray(digits.reshape(-1, digits.shape[2]).T)
        boundary = np.ones((columns.shape[1], 1), np.complex128)
        rows = np.arange(len(boundary))
        for site, (tensor, column) in enumerate(zip(self.tensors, columns, strict=True)):
            boundary = np.tensordot(boundary, tensor, 1)[rows, column]
            if site % 16 == 15:  # a product of a thousand factors would underflow
                orbits = boundary.reshape(len(digits), -1)
                orbits /= np.abs(orbits).max(axis=1, keepdims=True)
        return boundary.reshape(digits.shape[:2])

    def overlaps(self, representation: Representation, elements: Integers) -> Complexes:
        if isinstance(representation, SitePermutations):
            moves = (representation.images(tuple(g)).tolist() for g in elements.tolist())
            return np.array([self._moved_overlap(images) for images in moves], np.complex128)
        assert isinstance(representation, WeylStrings)
        x, z, phases = weyl_products(representation, elements)
        require_memory(128 * len(x) * self.bond**2, "the expectations of these operators")
        boundary = np.ones((len(x), 1, 1), np.complex128)
        for site, tensor in enumerate(self.tensors):
            left, levels, right = tensor.shape
            moved = _weyl_images(tensor, x[:, site], z[:, site]).reshape(-1, left, levels * right)
            bra = tensor.reshape(-1, right).conj().T
            boundary = bra @ (boundary @ moved).reshape(-1, left * levels, right)
        return phases * boundary[:, 0, 0]

    def combined(
        self, representation: Representation, elements: Integers, weights: Complexes
    ) -> tuple[Ket, float]:
        if not isinstance(representation, WeylStrings):
            raise UnsupportedError("mps cannot take so large a group of moves; use --backend dense")
        x, z, phases = weyl_products(representation, elements)
        require_memory(64 * len(self.tensors) * (len(x) * self.bond) ** 2, "the projected state")
        sums = []
        for site, tensor in enumerate(self.tensors):
            terms = _weyl_images(tensor, x[:, site], z[:, site])
            blocks = np.einsum("kl,kasb->kaslb", np.eye(len(x)), terms)
            sums.append(blocks.reshape(len(x) * len(tensor), tensor.shape[1], -1))
        sums[0] = np.tensordot(weights * phases, sums[0], 1)[None]
        sums[-1] = sums[-1].sum(axis=2, keepdims=True)
        # One sweep from each end finds the true ranks.
        mirrored = Chain([tensor.T for tensor in reversed(sums)])
        return Chain([tensor.T for tensor in reversed(mirrored.tensors)]), mirrored.weight

    def fidelity(self, other: Chain) -> float:
        """Return |⟨other|self⟩|²."""
        boundary = np.ones((1, 1), np.complex128)
        for ket, bra in zip(self.tensors, other.tensors, strict=True):
            boundary = np.tensordot(bra.conj(), np.tensordot(boundary, ket, 1), ((0, 1), (0, 1)))
        return float(squares(boundary).sum())

    def _moved_overlap(self, images: list[int]) -> complex:
        """Sweep along the bra. A bond of the ket stays open until both its ends have been met."""
        boundary = np.ones(1, np.complex128)
        waiting: list[int] = []
        for bra, site in zip(self.tensors, np.argsort(images).tolist(), strict=True):
            ends = {site: 0, site + 1: 2}
            met = [bond for bond in ends if bond in waiting]
            axes = [1 + waiting.index(bond) for bond in met], [ends[bond] for bond in met]
            if boundary.size * self.tensors[site].size > _LARGEST_BOUNDARY * self.bond:
                raise UnsupportedError(
                    "mps cannot take this overlap, since too many bonds cross; use --sampler copy"
                )
            boundary = np.tensordot(boundary, self.tensors[site], axes)
            waiting = [bond for bond in waiting if bond not in met]
            level = 1 + len(waiting) + (site not in met)
            waiting += [bond for bond in ends if bond not in met]
            boundary = np.tensordot(bra.conj(), boundary, ((0, 1), (0, level)))
        return complex(boundary.item())


def collapse(branches: Complexes, rng: np.random.Generator) -> tuple[Integers, Complexes]:
    """Measure axis 1 of (shots, outcomes, bond); return the outcomes and the normalised rest."""
    floats = np.ascontiguousarray(branches).view(np.float64)
    weights, shots = np.einsum("sob,sob->so", floats, floats), np.arange(len(branches))
    outcomes = choose(weights, rng)
    return outcomes, branches[shots, outcomes] / np.sqrt(weights[shots, outcomes])[:, None]


def _weyl_images(tensor: Complexes, x: Integers, z: Integers) -> Complexes:
    """Return X^x Z^z applied to a site's tensor, for each pair, on a new first axis."""
    levels = tensor.shape[1]
    sources = (np.arange(levels) - x[:, None]) % levels
    clocks = np.exp(2j * np.pi / levels * z[:, None] * sources)
    return np.asarray(np.moveaxis(tensor[:, sources] * clocks[..., None], 1, 0))
