"""The products of the generators that are a phase times the identity, and so keep every state.

They are the elements on which all the joint eigenvalues of the generators agree. So each function
here gives labels, and the products are what those labels annihilate. No state takes part.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from statehsp import AbelianGroup, Subgroup
from statehsp.circuits import Complexes
from statehsp.groups import Element
from statehsp_apps.symmetry.generators import Generator, Matrix, Pauli, Permutation
from statehsp_apps.symmetry.representation import applied, random_vector, site_factors

#: The generators that act on some space, by their places in the user's list.
_Actions = Mapping[int, Callable[[Complexes], Complexes]]

#: Far above the rounding of a typed matrix, and far below a turn by 1/1024.
_ROUNDING = 1e-4


def identities(
    within: Subgroup, generators: Sequence[Generator], dimensions: tuple[int, ...]
) -> Subgroup:
    """Return the elements of a subgroup that act as a multiple of the identity."""
    group = within.group
    if within.order == 1:
        return within
    if _needs_whole_space(generators):
        actions = {i: functools.partial(applied, each) for i, each in enumerate(generators)}
        return _scalars(within, actions, dimensions)
    # A permutation cannot undo matrices on single sites, nor can one site undo another.
    within = _kernel_within(within, list(_orbit_labels(group, generators)))
    if all(isinstance(each, Pauli | Permutation) for each in generators):
        return _kernel_within(within, _pauli_labels(generators, len(dimensions)))
    for matrices in _by_block(generators):
        size = len(next(iter(matrices.values())))
        if len(matrices) == 1:
            actions = {i: functools.partial(np.dot, u) for i, u in matrices.items()}
            within = _scalars(within, actions, (size,))
        else:  # on one site they may commute only up to a phase, which conjugation cancels
            actions = {i: functools.partial(_conjugated, u) for i, u in matrices.items()}
            within = _scalars(within, actions, (size, size))
    return within


def _needs_whole_space(generators: Sequence[Generator]) -> bool:
    """Return whether a matrix on several sites may share one with another generator."""
    for first, second in itertools.permutations(generators, 2):
        is_wide = isinstance(first, Matrix) and len(first.sites) > 1
        if is_wide and not _are_apart(first, second):
            return True
    return False


def _are_apart(first: Generator, second: Generator) -> bool:
    if isinstance(first, Matrix) and isinstance(second, Matrix):
        return set(first.sites).isdisjoint(second.sites)
    return False


def _by_block(generators: Sequence[Generator]) -> list[dict[int, Complexes]]:
    """Return the generators' matrices on each site, or on the sites that one matrix joins."""
    blocks: dict[tuple[int, ...], dict[int, Complexes]] = {}
    for index, generator in enumerate(generators):
        if isinstance(generator, Matrix):
            blocks.setdefault(generator.sites, {})[index] = generator.entries
            continue
        for site, matrix in (site_factors(generator) or {}).items():
            blocks.setdefault((site,), {})[index] = matrix
    return list(blocks.values())


def _conjugated(unitary: Complexes, operator: Complexes) -> Complexes:
    return unitary @ operator @ unitary.conj().T


def _kernel_within(within: Subgroup, labels: Sequence[Sequence[int]]) -> Subgroup:
    """Return the elements of a subgroup on which these labels' characters are 1."""
    return within.group.subgroup([*within.annihilator().generators, *labels]).annihilator()


def _pauli_labels(generators: Sequence[Generator], sites: int) -> list[list[int]]:
    """Return a label for each site's x bit and z bit, which must cancel in the product."""
    bits = np.zeros((2 * sites, len(generators)), np.int8)
    for index, generator in enumerate(generators):
        if isinstance(generator, Pauli):
            bits[:, index] = np.concatenate([generator.x, generator.z])
    return list(bits.tolist())


def _orbit_labels(group: AbelianGroup, generators: Sequence[Generator]) -> Iterator[Element]:
    """Yield the annihilators of the sites' stabilizers, which Schreier's lemma generates."""
    moves = {i: each.images for i, each in enumerate(generators) if isinstance(each, Permutation)}
    units = np.eye(len(generators), dtype=np.int64)
    unseen = set(next(iter(moves.values())).tolist()) if moves else set()
    while unseen:
        orbit = [unseen.pop()]
        reached_by = {orbit[0]: np.zeros_like(units[0])}
        loops = [unit for index, unit in enumerate(units) if index not in moves]
        for site in orbit:
            for index, images in moves.items():
                image, element = int(images[site]), reached_by[site] + units[index]
                if image in reached_by:
                    loops.append(element - reached_by[image])
                else:
                    reached_by[image] = element
                    orbit.append(image)
        unseen.difference_update(orbit)
        yield from group.subgroup(np.array(loops)).annihilator().generators


def _scalars(within: Subgroup, actions: _Actions, shape: tuple[int, ...]) -> Subgroup:
    """Return the elements of a subgroup that only give a random vector a phase.

    Subtracting what an element would do if it were a phase leaves the eigenvectors on which it has
    another eigenvalue. The label of any of those rules the element out.
    """
    if within.order == 1:
        return within
    group, probe = within.group, random_vector(shape)
    origin = _a_label_in(probe, actions, group)

    def residual(element: Element) -> Complexes:
        vector = probe
        for index, action in actions.items():
            for _ in range(element[index]):
                vector = action(vector) * np.exp(-2j * np.pi * origin[index] / group.moduli[index])
        return vector - probe

    # Each label at least halves the subgroup.
    for _ in range(within.order.bit_length()):
        residuals = map(residual, within.generators)
        rest = next((each for each in residuals if np.abs(each).max() > _ROUNDING), None)
        if rest is None:
            return within
        label = _a_label_in(rest, actions, group)
        within = _kernel_within(within, [[a - b for a, b in zip(label, origin, strict=True)]])
    return group.subgroup()


def _a_label_in(vector: Complexes, actions: _Actions, group: AbelianGroup) -> list[int]:
    """Return the label of a joint eigenvector that has much weight in a vector."""
    label = [0] * len(group.moduli)
    for index, action in actions.items():
        order = group.moduli[index]
        overlaps = [np.vdot(vector, power) for power in _powers(action, vector, order)]
        label[index] = int(np.fft.fft(overlaps).real.argmax())
        phases = np.exp(-2j * np.pi * label[index] * np.arange(order) / order)
        terms = map(np.multiply, phases / order, _powers(action, vector, order))
        vector = functools.reduce(np.add, terms)
    return label


def _powers(
    action: Callable[[Complexes], Complexes], vector: Complexes, count: int
) -> Iterator[Complexes]:
    yield vector
    for _ in range(count - 1):
        yield (vector := action(vector))
