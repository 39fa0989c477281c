"""The distribution that both hard families share, in closed form."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from statehsp import Subgroup
from statehsp.base.settings import EXACT
from statehsp.groups import Element, Integers, modular
from statehsp.interfaces import Coset
from statehsp.sources import Source


class DilutedUniform(Source):
    """The label 0 with probability 1 - ε, and otherwise a uniform element of H^⊥.

    That is the Fourier transform of overlaps that are 1 on H and 1 - ε elsewhere.
    """

    def __init__(self, support: Subgroup, epsilon: float, rng: np.random.Generator) -> None:
        super().__init__(support.group, rng)
        self._support = support
        self._epsilon = epsilon

    def draw(self, shots: int) -> Integers:
        informative = self.rng.random(shots) < self._epsilon
        labels = np.zeros((shots, len(self.group.moduli)), self._support.matrix.dtype)
        labels[informative] = self._uniform(int(informative.sum()))
        return labels

    def has_gap(self, gap: float) -> bool:
        return gap <= self._epsilon + EXACT

    def overlaps(self, elements: Integers) -> NDArray[np.float64]:
        outside = self.group.pairing(self._support.matrix, elements).any(axis=0)
        return np.asarray(1 - self._epsilon * outside, np.float64)

    def escape_probability(self, coset: Coset) -> float:
        inside = self._epsilon * (coset.span.order / self._support.order)
        return self._epsilon - inside if self._holds_zero(coset) else 1 - inside

    def wait(self, coset: Coset, limit: int) -> tuple[int, Element | None]:
        if not self._holds_zero(coset):
            return super().wait(coset, limit)
        escape = self.escape_probability(coset)
        if escape <= 0 or (used := int(self.rng.geometric(escape))) > limit:
            return limit, None
        while True:
            labels = self._uniform(1)
            if coset.outside(labels)[0]:
                return used, self.group.element(labels[0])

    def collective(self, blocks: int) -> Source:
        # A sum of labels is uniform as soon as one of them is.
        missed = blocks * math.log1p(-self._epsilon) if self._epsilon < 1 else -math.inf
        return DilutedUniform(self._support, -math.expm1(missed), self.rng)

    def _holds_zero(self, coset: Coset) -> bool:
        return not any(coset.origin) or not coset.span.outside([coset.origin])[0]

    def _uniform(self, count: int) -> Integers:
        rows, modulus = self._support.matrix, self.group.exponent
        weights = self.rng.integers(modulus, size=(count, len(rows)))
        return self.group.array(modular.matmul(weights, rows, modulus))
