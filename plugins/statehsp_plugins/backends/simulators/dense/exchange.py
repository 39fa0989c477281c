"""The signs that fermions give to a whole vector, as their sites change places."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Complexes
from statehsp.groups import Element, Integers
from statehsp.representations.fermions import Fermionic, FermionPermutations, exchange_signs
from statehsp_plugins.backends.simulators.common.transforms import outer
from statehsp_toolkit.fourier import digits_of


def exchange_tensor(fermions: Fermionic, images: Integers) -> NDArray[np.int8]:
    """Return the sign of a permutation on each basis state, with an axis for each site.

    The sign is quadratic in the sites' parities. So it has a factor for each half of the sites,
    and one between the halves that is a product of matrices.
    """
    dimensions, half = fermions.dimensions, len(fermions.dimensions) // 2
    size, width = math.prod(dimensions), math.prod(dimensions[half:])
    rows = fermions.odd_sites(digits_of(np.arange(0, size, width), dimensions))
    columns = fermions.odd_sites(digits_of(np.arange(width), dimensions))
    rows[:, half:] = columns[:, :half] = False
    passes = np.greater.outer(images, images).astype(np.float32)
    signs = ((rows @ passes % 2) @ columns.T).astype(np.int8)
    signs = 1 - 2 * (signs & 1)
    signs *= exchange_signs(images, rows)[:, None]
    signs *= exchange_signs(images, columns)
    return np.asarray(signs.reshape(dimensions))


def parity_tensor(fermions: Fermionic, sites: NDArray[np.bool_]) -> NDArray[np.int8]:
    """Return -1 where the marked sites together are odd, on axes that broadcast over the others."""
    own = [1 - 2 * np.array(fermions.parities[site], np.int8) for site in np.flatnonzero(sites)]
    shape = np.where(sites, fermions.dimensions, 1)
    return np.asarray(outer(np.multiply, own).reshape(shape), np.int8)


def moved(vector: Complexes, permutations: FermionPermutations, element: Element) -> Complexes:
    """Return R(element) times a flat vector."""
    images = permutations.moves.images(element)
    signs = exchange_tensor(permutations, images)
    signs *= parity_tensor(permutations, permutations.twisted(element))
    return np.asarray((vector.reshape(signs.shape) * signs).transpose(np.argsort(images)).ravel())
