"""Every permutation of the sites that keeps a state, with no lattice given."""

from __future__ import annotations

import cmath
import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from statehsp import LimitError, UnsupportedError
from statehsp.base.settings import EXACT
from statehsp_apps.finite_groups import LARGEST_GROUP, sift
from statehsp_apps.survey.automorphisms import CutShortError, Search, colours_of
from statehsp_apps.survey.probes.base import Images, Probe, Reals
from statehsp_apps.survey.probes.simulated import permutation_order

#: How far a permutation that counts as exact can move a correlation.
_EXACT_TOLERANCE = 4 * math.sqrt(EXACT)
_NEAR_TOLERANCES = (3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.07, 0.1, 0.2)
_FIRST_PATIENCE = 4

_Overlap = Callable[[Images], complex]


@dataclass(frozen=True)
class SitePermutation:
    """A permutation of the sites, and how well it keeps the state.

    Attributes:
        sites: Where each site goes.
        phase: The t for which its eigenvalue is exp(2πi t), or the nearest that it could have.
        overlap: The size of its expectation value.

    >>> import statehsp
    >>> statehsp.run("survey", [0, 0.5**0.5, -(0.5**0.5), 0]).permutations.generators
    (SitePermutation(sites=(1, 0), phase=Fraction(1, 2), overlap=1.0),)
    """

    sites: Images
    phase: Fraction
    overlap: float = 1.0


@dataclass(frozen=True)
class Permutations:
    """The group of the permutations that keep the state up to a phase.

    Attributes:
        order: Its size.
        generators: Permutations that generate it.
        approximate: The best near-symmetries found, each outside the span of all before it.
        approximate_order: The size of the group that all of those generate together.
        complete: Whether the search ended. If not, the true group may be larger.

    >>> import statehsp
    >>> statehsp.run("survey", [0.6, 0, 0, 0, 0, 0, 0, 0.8]).permutations.order
    6
    """

    order: int
    generators: tuple[SitePermutation, ...]
    approximate: tuple[SitePermutation, ...]
    approximate_order: int
    complete: bool


def find_permutations(probe: Probe, floor: float) -> Permutations:
    """Test the automorphisms of the sites' correlations by their overlaps."""
    overlap, count = functools.cache(probe.overlap), len(probe.dimensions)
    features = probe.features()

    def described(images: Images) -> SitePermutation:
        value, period = overlap(images), permutation_order(images)
        phase = Fraction(round(cmath.phase(value) / math.tau * period), period) % 1
        return SitePermutation(images, phase, 1.0 if abs(value) >= 1 - EXACT else abs(value))

    exact, order = _exact(probe, features, overlap)
    is_complete, order = order is not None, order or int(_group(exact, count).order())
    try:
        generators = tuple(map(described, _readable(exact, order, count)))
    except UnsupportedError:  # a chain cannot take the overlap of every product of them
        generators = tuple(map(described, exact))
    near: list[Images] = []
    if order < math.factorial(count):
        candidates = _near(probe, features, overlap, floor)
        near = _ranked(exact, candidates, order, probe.patience, overlap, floor)
    spanned = int(_group([*exact, *near], count).order()) if near else order
    return Permutations(order, generators, tuple(map(described, near)), spanned, is_complete)


def _exact(probe: Probe, features: Reals, overlap: _Overlap) -> tuple[list[Images], int | None]:
    """Return the exact symmetries' generators, and their order unless that was cut short."""
    kinds = probe.parities or probe.dimensions
    colours = colours_of(features, _EXACT_TOLERANCE, kinds)

    def is_exact(images: Images) -> bool:
        return abs(overlap(images)) >= 1 - EXACT

    search = Search(colours, is_exact, _FIRST_PATIENCE)
    with contextlib.suppress(CutShortError, UnsupportedError):
        return search.generators, search.run()
    with contextlib.suppress(LimitError):
        if (finer := probe.finer_features()) is not None:
            more = colours_of(finer, _EXACT_TOLERANCE, kinds)
            colours = colours * (more.max() + 1) + more
    search = Search(colours, is_exact, probe.patience)
    with contextlib.suppress(CutShortError, UnsupportedError):
        return search.generators, search.run()
    return search.generators, None


def _near(probe: Probe, features: Reals, overlap: _Overlap, floor: float) -> list[Images]:
    """Blur the correlations ever more, until most of their automorphisms fall below the floor."""
    found: list[Images] = []
    for tolerance in _NEAR_TOLERANCES:
        colours = colours_of(features, tolerance, probe.parities or probe.dimensions)
        search = Search(colours, lambda images: abs(overlap(images)) > floor, _FIRST_PATIENCE)
        try:
            search.run()
        except (CutShortError, UnsupportedError):
            break
        finally:
            found += [images for images in search.generators if abs(overlap(images)) < 1 - EXACT]
    return found


def _group(generators: Sequence[Images], count: int) -> Any:
    from sympy.combinatorics import Permutation, PermutationGroup

    return PermutationGroup(
        [Permutation(list(each)) for each in generators] or Permutation(count - 1)
    )


def _multiply(first: Images, second: Images) -> Images:
    return tuple(map(first.__getitem__, second))


def _listed(group: Any) -> list[Images]:
    """Return the identity, and then the elements by falling order, so that a translation leads."""
    identity, *others = sorted(map(tuple, group.generate(af=True)))
    return [identity, *sorted(others, key=lambda images: -permutation_order(images))]


def _readable(generators: list[Images], order: int, count: int) -> list[Images]:
    """Return few generators of the same group."""
    group = _group(generators, count)
    orbits = sorted(sorted(orbit) for orbit in group.orbits() if len(orbit) > 1)
    if order == math.prod(math.factorial(len(orbit)) for orbit in orbits):
        cycles = [cycle for orbit in orbits for cycle in (orbit, orbit[:2])]
        steps = [dict(zip(cycle, cycle[1:] + cycle[:1], strict=True)) for cycle in cycles]
        return list(dict.fromkeys(tuple(step.get(s, s) for s in range(count)) for step in steps))
    if order > LARGEST_GROUP:
        return generators
    return sift(_listed(group), _multiply, lambda _: 1.0, 1.0).generators


def _ranked(
    exact: list[Images],
    candidates: list[Images],
    order: int,
    patience: int,
    overlap: _Overlap,
    floor: float,
) -> list[Images]:
    """Rank the whole group that the candidates generate if it is small, and else just them."""
    if not candidates:
        return []
    count = len(candidates[0])
    group = _group([*exact, *candidates], count)
    if group.order() <= min(LARGEST_GROUP, patience * order):
        with contextlib.suppress(UnsupportedError):
            return list(sift(_listed(group), _multiply, lambda g: abs(overlap(g)), floor).near)
    near: list[Images] = []
    for images in sorted(dict.fromkeys(candidates), key=lambda g: -round(abs(overlap(g)), 12)):
        if not _group([*exact, *near], count).contains(_group([images], count)[0]):
            near.append(images)
    return near
