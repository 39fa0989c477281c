"""The automorphisms of a coloured graph on the sites that also pass a test."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp_apps.survey.probes.base import Images, Reals

Colours = NDArray[np.int64]

_MOST_COMPARISONS = 10_000_000  # of two sites or two pairs, in one search
_SCRAMBLE = np.int64(0x2545F4914F6CDD1D)


class CutShortError(Exception):
    """The search has used up its patience."""


def colours_of(features: Reals, tolerance: float, kinds: Sequence[object]) -> Colours:
    """Colour each ordered pair of sites, such that features within a tolerance share a colour.

    A site's own colour is on the diagonal, and differs between sites of different kinds.
    """
    from scipy import sparse, spatial

    count = len(features)
    cells = np.rint(features.reshape(count**2, -1) / tolerance) + 0.0
    cells, cell_of = np.unique(cells, axis=0, return_inverse=True)
    touching = spatial.KDTree(cells).query_pairs(1.5, np.inf, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(touching)), touching.T), shape=(len(cells),) * 2)
    clusters = sparse.csgraph.connected_components(links, directed=False)[1]
    own = np.diag([1 + kinds.index(kind) for kind in kinds])
    return np.asarray(clusters[cell_of].reshape(count, count) * np.int64(count + 1) + own)


class Search:
    """Builds a group from the bottom of its stabilizer chain, with rustworkx to match the graphs.

    Args:
        colours: What `colours_of` returned.
        keeps: The test. The permutations that pass it should form a group.
        patience: How many may fail it before `run` raises `CutShortError`.

    Attributes:
        generators: What has been found so far.
    """

    def __init__(self, colours: Colours, keeps: Callable[[Images], bool], patience: int) -> None:
        self._colours, self._keeps, self._patience = colours, keeps, patience
        self._comparisons = 0
        self.generators: list[Images] = []

    def run(self) -> int:
        """Find the generators, and return the order of their group."""
        chain, labels = [], self._refined(self._colours.diagonal())
        while len(np.unique(labels)) < len(labels):
            site = int(np.argmax((labels[:, None] == labels).sum(axis=1) > 1))
            chain.append((labels, site))
            labels = self._refined(labels, site)
        order = 1
        for labels, site in reversed(chain):
            pinned, orbit, refuted = self._refined(labels, site), {site}, set[int]()
            for target in np.flatnonzero(labels == labels[site]).tolist():
                if target in orbit or target in refuted:
                    continue
                for images in self._matches(pinned, self._refined(labels, target)):
                    if self._keeps(images):
                        self.generators.append(images)
                        orbit = self._orbit(site)
                        break
                    self._patience -= 1
                    if self._patience < 0:
                        raise CutShortError
                else:
                    refuted |= self._orbit(target)
            order *= len(orbit)
        return order

    def _orbit(self, site: int) -> set[int]:
        orbit, waiting = {site}, [site]
        for each in waiting:
            new = {images[each] for images in self.generators} - orbit
            orbit |= new
            waiting += new
        return orbit

    def _refined(self, labels: Colours, pinned: int | None = None) -> Colours:
        """Label each site by a hash of what it sees, until that tells no more sites apart."""
        labels = _hashed(labels + (np.arange(len(labels)) == pinned))
        while True:
            finer = _hashed(labels + _hashed(_hashed(self._colours) + labels).sum(axis=1))
            if len(np.unique(finer)) == len(np.unique(labels)):
                return finer
            labels = finer

    def _matches(self, first: Colours, second: Colours) -> Iterator[Images]:
        """Yield the automorphisms that take one labelling of the sites to another."""
        import rustworkx

        if not np.array_equal(np.sort(first), np.sort(second)):
            return
        # Between two labels one colour needs no edge, so most graphs are left with few.
        apart = ~np.eye(len(first), dtype=bool)
        between = (_hashed(first)[:, None] + first)[apart]
        keys = between + self._colours[apart]
        _, places, counts = np.unique(keys, return_index=True, return_counts=True)
        commonest = places[np.argsort(-counts, kind="stable")]
        usual = keys[commonest[np.unique(between[commonest], return_index=True)[1]]]
        graphs = []
        for labels in (first, second):
            is_usual = np.isin(_hashed(labels)[:, None] + labels + self._colours, usual)
            rows, columns = np.nonzero(apart & ~is_usual)
            graph = rustworkx.PyDiGraph()
            graph.add_nodes_from(labels.tolist())
            edges = rows.tolist(), columns.tolist(), self._colours[rows, columns].tolist()
            graph.add_edges_from(list(zip(*edges, strict=True)))
            graphs.append(graph)
        for match in rustworkx.vf2_mapping(*graphs, self._are_same, self._are_same, id_order=False):
            yield tuple(match[site] for site in range(len(first)))

    def _are_same(self, first: Any, second: Any) -> bool:
        self._comparisons += 1
        if self._comparisons > _MOST_COMPARISONS:
            raise CutShortError
        return bool(first == second)


def _hashed(values: Colours) -> Colours:
    mixed = (values + 1) * _SCRAMBLE
    return (mixed ^ (mixed >> 29)) * _SCRAMBLE
