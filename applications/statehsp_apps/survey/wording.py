"""The lines of a survey that no other application writes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from statehsp.base.wording import folded, large, near_one
from statehsp.circuits import Complexes
from statehsp_apps.survey.continuous import Continuous, OnSiteSum
from statehsp_apps.survey.permutations import Permutations, SitePermutation
from statehsp_toolkit.phases import eigenvalue

_MOST_LINES = 12
_MOST_PARTS = 12  # cycles of a permutation, or different terms of a sum
_SMALL = 5e-4  # a coefficient that three decimals do not show


def marked(exact: Sequence[str], near: Sequence[str] = ()) -> list[str]:
    """Return lines that each say whether they are exact, with a long list cut off."""
    lines = []
    for mark, own in (("exact", exact), ("near ", near)):
        shown = own if len(own) <= _MOST_LINES + 1 else own[:_MOST_LINES]
        lines += [f"{mark}  {line}" for line in shown]
        if len(shown) < len(own):
            lines.append(f"{mark}  and {len(own) - len(shown):,} more, which the JSON lists")
    return lines


def permutation_lines(found: Permutations, names: Sequence[str], is_operator: bool) -> list[str]:
    """Return a headline, and a line for each generator."""

    def written(each: SitePermutation) -> str:
        text = _cycles(each.sites, names)
        return text if is_operator else f"{text} = {eigenvalue(each.phase)}"

    headline = f"a group of order {large(found.order)}" if found.order > 1 else "none"
    if found.order == 1 and found.approximate:
        headline = "no exact one"
    if not found.complete:
        headline += " so far. The search was cut short, so there may be more"
    if found.approximate:
        headline += f". With the near ones the order is {large(found.approximate_order)}"
    near = [f"{written(each)}, with overlap {near_one(each.overlap)}" for each in found.approximate]
    return [headline, *marked(list(map(written, found.generators)), near)]


def _cycles(images: Sequence[int], names: Sequence[str]) -> str:
    from sympy.combinatorics import Permutation

    cycles = Permutation(list(images)).cyclic_form
    return _abridged([f"({folded(names[site] for site in cycle)})" for cycle in cycles], "")


def _abridged(parts: Sequence[str], between: str) -> str:
    if len(parts) > _MOST_PARTS:
        parts = [*parts[:3], " ... " if not between else "+ ...", parts[-1]]
    return between.join(parts)


def continuous_lines(found: Continuous, names: Sequence[str]) -> list[str]:
    """Return a headline, and a line for each generator."""
    near = []
    for each in found.approximate:
        measure = "squared commutator" if each.value is None else "variance"
        near.append(f"{written_sum(each, names)}, with {measure} {each.variance:.2g}")
    headline = f"dimension {found.dimension}" if found.dimension else "none"
    return [headline, *marked([written_sum(each, names) for each in found.generators], near)]


def written_sum(generator: OnSiteSum, names: Sequence[str]) -> str:
    """Write a sum with the sites of one operator together, and then any value."""
    alike = defaultdict(list)
    for site, matrix in generator.terms.items():
        if np.abs(matrix).max() > _SMALL:
            alike[_operator(matrix)].append(names[site])
    parts = [
        f"{sign} {'sum ' if len(sites) > 1 else ''}{operator}({folded(sites)})"
        for (sign, operator), sites in alike.items()
    ]
    text = _abridged(parts, " ").removeprefix("+ ")
    return text if generator.value is None else f"{text} = {round(generator.value, 4) + 0.0:g}"


def _operator(matrix: Complexes) -> tuple[str, str]:
    """Return a sign, and the operator by Paulis, by a spin's components or by its entries."""
    spin = (len(matrix) - 1) / 2
    heights = spin - np.arange(len(matrix))
    up = np.diag(np.sqrt(spin * (spin + 1) - heights[1:] * (heights[1:] + 1)), 1)
    axes = {"Sx": (up + up.T) / 2, "Sy": (up - up.T) / 2j, "Sz": np.diag(heights)}
    if len(matrix) == 2:
        axes = {name[1].upper(): 2 * axis for name, axis in axes.items()}
    weights = {name: (np.vdot(a, matrix) / np.vdot(a, a)).real for name, a in axes.items()}
    if np.abs(matrix - sum(weights[name] * axis for name, axis in axes.items())).max() < _SMALL:
        return _combination(weights.items())
    entries = []
    for row, column in zip(*np.triu_indices(len(matrix)), strict=True):
        entry = matrix[row, column]
        if row == column:
            entries.append((f"P{row}", entry.real))
        else:
            entries += [(f"X{row}{column}", entry.real), (f"Y{row}{column}", -entry.imag)]
    return _combination(entries)


def _combination(weights: Iterable[tuple[str, float]]) -> tuple[str, str]:
    terms = [(name, weight) for name, weight in weights if abs(weight) > _SMALL / 2]
    is_negative, words = terms[0][1] < 0, []
    for name, weight in terms:
        size = f"{abs(weight):.3g} "
        words.append(
            f"{'+' if (weight < 0) == is_negative else '-'} {'' if size == '1 ' else size}{name}"
        )
    text = " ".join(words).removeprefix("+ ")
    return "-" if is_negative else "+", f"[{text}]" if len(terms) > 1 else text


def spin_lines(found: tuple[Fraction, float] | None) -> list[str]:
    """Return a headline, and a line for any total spin."""
    if found is None:
        return ["not definite"]
    spin, outside = found
    if not outside:
        return ["definite", *marked([f"S = {spin}"])]
    return [
        "not definite",
        *marked([], [f"S = {spin}, with weight {near_one(1 - outside)} or more"]),
    ]
