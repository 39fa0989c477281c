"""Representations that move whole sites."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Operation, Swap
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup, Element
from statehsp.representations.base import Representation


class SitePermutations(Representation):
    """Generator k moves the content of site s to site ``generators[k][s]``, on one copy.

    The caller vouches that the permutations commute and that each one's order divides its modulus.

    Args:
        group: G.
        dimensions: The number of levels at each site.
        generators: One permutation of the sites for each modulus.

    >>> ring = SitePermutations(AbelianGroup([3]), [2, 2, 2], [[1, 2, 0]])
    >>> ring.images((2,)).tolist()
    [2, 0, 1]
    """

    def __init__(
        self, group: AbelianGroup, dimensions: Iterable[int], generators: Sequence[Sequence[int]]
    ) -> None:
        super().__init__(group, dimensions)
        self._require_generators(len(generators))
        self.generators = tuple(np.array(images, np.intp) for images in generators)
        for images in self.generators:
            for site, image in enumerate(images):
                if self.dimensions[site] != self.dimensions[image]:
                    raise StateHSPError(
                        f"site {site} has {self.dimensions[site]} levels and cannot move to site "
                        f"{image}, which has {self.dimensions[image]}",
                        cure="Permute like sites only.",
                    )

    def images(self, element: Element) -> NDArray[np.intp]:
        """Return the permutation of one element.

        Args:
            element: Its coordinates.

        Returns:
            For each site, where R(element) moves it.
        """
        images = np.arange(len(self.dimensions))
        for generator, exponent in zip(self.generators, element, strict=True):
            square = generator
            for bit in range(int(exponent).bit_length()):
                if exponent >> bit & 1:
                    images = square[images]
                square = square[square]
        return images

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        element = tuple(exponent * (k == index) for k in range(len(self.generators)))
        images = self.images(element).tolist()
        swaps = []
        for site in range(len(images)):
            while (target := images[site]) != site:
                swaps.append(Operation(Swap(), (site, target)))
                images[site], images[target] = images[target], target
        return swaps
