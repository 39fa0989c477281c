"""The second moments of the one-site operators, from a vector, a chain or a list of amplitudes.

Each function returns Re⟨AB⟩, with axes for A's site, A, B's site and B.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.packing import Packing
from statehsp.limits import require_memory
from statehsp.states import SparseState
from statehsp_apps.survey.probes.base import Reals

Arrays = Sequence[NDArray[Any]]

_BLOCK = 16  # levels of the neighbouring sites that share a pass over the vector
_CHUNK = 1 << 18  # amplitudes that are copied at once


def of_vector(vector: NDArray[Any], bases: Arrays) -> Reals:
    """Take the reduced state of each two blocks of sites, and from it those of their pairs."""
    dimensions = [basis.shape[1] for basis in bases]
    blocks: list[list[int]] = [[]]
    for site, levels in enumerate(dimensions):
        if blocks[-1] and levels * math.prod(dimensions[s] for s in blocks[-1]) > _BLOCK:
            blocks.append([])
        blocks[-1].append(site)
    if len(blocks) == 1:
        blocks.append([])
    sizes = [math.prod(dimensions[site] for site in block) for block in blocks]
    values = vector if vector.imag.any() else vector.real
    moments = np.zeros((len(bases), len(bases[0])) * 2)
    for first, second in itertools.combinations(range(len(blocks)), 2):
        before, between = math.prod(sizes[:first]), math.prod(sizes[first + 1 : second])
        joint = _reduced(values.reshape(before, sizes[first], between, sizes[second], -1))
        sites = blocks[first] + blocks[second]
        joint = joint.reshape([dimensions[site] for site in sites] * 2)
        for (a, i), (b, j) in itertools.combinations_with_replacement(enumerate(sites), 2):
            rows = list(range(len(sites)))
            columns = [k + len(sites) if k in (a, b) else k for k in rows]
            if i == j:
                density = np.einsum(joint, rows + columns, [a, columns[a]])
                moments[i, :, i] = _on_one_site(density, bases[i])
            else:
                density = np.einsum(joint, rows + columns, [a, columns[a], b, columns[b]])
                half = np.tensordot(bases[i], density, ((2, 1), (0, 1)))
                moments[i, :, j] = np.tensordot(half, bases[j], ((1, 2), (2, 1))).real
                moments[j, :, i] = moments[i, :, j].T
    return np.asarray(moments / moments[0, 0, 0, 0])


def _reduced(tensor: NDArray[Any]) -> NDArray[Any]:
    """Return the density matrix of axes 1 and 3, and never copy the whole tensor."""
    size, longest = tensor.shape[1] * tensor.shape[3], max((0, 2, 4), key=tensor.shape.__getitem__)
    pieces = min(-(-tensor.size // _CHUNK), tensor.shape[longest])
    density = np.zeros((size, size), tensor.dtype)
    for piece in np.array_split(tensor, pieces, longest):
        matrix = np.ascontiguousarray(piece.transpose(1, 3, 0, 2, 4)).reshape(size, -1)
        density += matrix @ matrix.conj().T
    return density


def _on_one_site(density: NDArray[Any], basis: NDArray[Any]) -> Reals:
    return np.asarray(np.einsum("aij,bji->ab", density @ basis, basis).real)


def right_canonical(tensors: Arrays) -> list[NDArray[Any]]:
    """Return a chain of norm 1 in which every right part is an isometry, real if it can be."""
    is_real = not any(tensor.imag.any() for tensor in tensors)
    carry, chain = np.ones((1, 1)), []
    for given in reversed(tensors):
        tensor = (given.real if is_real else given) @ carry
        isometry, rest = np.linalg.qr(tensor.reshape(len(tensor), -1).T)
        chain.append(isometry.T.reshape(-1, *tensor.shape[1:]))
        carry = rest.T / np.linalg.norm(rest)
    return chain[::-1]


def of_chain(tensors: Arrays, bases: Arrays) -> Reals:
    """Sweep right from each site, with its two levels left open."""
    chain, moments = right_canonical(tensors), np.zeros((len(bases), len(bases[0])) * 2)
    # What each site leaves of all to its right: ket bond, bra bond, ket level, bra level.
    ends = [np.tensordot(t, t.conj(), (2, 2)).transpose(0, 2, 1, 3).copy() for t in chain]
    left = np.ones((1, 1))
    for i, tensor in enumerate(chain):
        moments[i, :, i] = _on_one_site(np.tensordot(left, ends[i], 2), bases[i])
        opened = np.tensordot(np.tensordot(left, tensor, (0, 0)), tensor.conj(), (0, 0))
        opened = opened.transpose(0, 2, 1, 3)
        left = np.trace(opened)
        for j in range(i + 1, len(chain)):
            half = np.tensordot(bases[i], np.tensordot(opened, ends[j], 2), ((2, 1), (0, 1)))
            moments[i, :, j] = np.tensordot(half, bases[j], ((1, 2), (2, 1))).real
            moments[j, :, i] = moments[i, :, j].T
            with_ket = np.tensordot(opened, chain[j], (2, 0))
            opened = np.tensordot(with_ket, chain[j].conj(), ((2, 3), (0, 1)))
    return moments


def of_amplitudes(state: SparseState, bases: Arrays) -> Reals:
    """Take the Gram matrix of the state's images, with each basis state known by a hash."""
    from scipy import sparse

    count, width = len(bases), len(bases[0])
    require_memory(100 * len(state.amplitudes) * count * width, "the correlations of the sites")
    digits = Packing(state.dimensions).unpack(state.words, range(count))
    table = np.random.default_rng(0).integers(2**64, size=(count, width), dtype=np.uint64)
    keys = table[np.arange(count), digits].sum(axis=1)
    rows, targets, values = [], [], []
    for site, basis in enumerate(bases):
        for index, new, old in np.argwhere(basis):
            own = digits[:, site] == old
            targets.append(keys[own] - table[site, old] + table[site, new])
            values.append(basis[index, new, old] * state.amplitudes[own])
            rows.append(np.full(own.sum(), site * width + index))
    columns = np.unique(np.concatenate(targets), return_inverse=True)[1]
    places, shape = (np.concatenate(rows), columns), (count * width, columns.max() + 1)
    images = sparse.csr_array((np.concatenate(values), places), shape=shape)
    return np.asarray((images.conj() @ images.T).toarray().real.reshape((count, width) * 2))
