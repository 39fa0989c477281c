"""The answer of ``unentanglement``, and how it reads."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from statehsp import Answer
from statehsp.base.wording import folded, near_one, plural
from statehsp.circuits import Complexes
from statehsp.groups import Element
from statehsp_apps.weakest import Cut

_NAMED = {
    (0, 0, 1): "|0>",
    (0, 0, -1): "|1>",
    (1, 0, 0): "|+>",
    (-1, 0, 0): "|->",
    (0, 1, 0): "|+i>",
    (0, -1, 0): "|-i>",
}
_LISTED = 4  # near factors; of more, the lone sites that are alike share a line
_CLOSE = 1e-5  # in amplitude, which is 1e-10 in probability


def _extra(**options: Any) -> Any:
    return field(compare=False, repr=False, **options)


@dataclass(frozen=True)
class Factors(Answer):
    """The finest partition across which the state is a product.

    Attributes:
        factors: The sites of each factor, sorted, by their numbers in the input.
        entangled: With ``sites``, those of them that are entangled with the rest. Else None.
        weakest: With ``weakest``, the purest cuts inside the factors. Else None.
        states: On a simulator, the amplitudes of each lone site, or with ``states`` of all factors.
        numbers: With ``sites``, the number in the input of each site that was asked about.
        odd: For fermions, the factors that hold an odd number of them. Else None.
        is_operator: Whether they are the tensor factors of an operator.

    >>> print(Factors(((0, 2), (1,))).describe(["a", "b", "c"]))
    2 unentangled factors:
      a c
      b
    """

    factors: tuple[tuple[int, ...], ...]
    entangled: tuple[int, ...] | None = _extra(default=None)
    weakest: tuple[Cut, ...] | None = _extra(default=None)
    states: Mapping[tuple[int, ...], Complexes] = _extra(default_factory=dict)
    numbers: tuple[int, ...] | None = _extra(default=None)
    odd: tuple[tuple[int, ...], ...] | None = _extra(default=None)
    is_operator: bool = _extra(default=False)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"factors": [list(factor) for factor in self.factors]}
        if self.entangled is not None:
            data["entangled"] = list(self.entangled)
        if self.odd is not None:
            data["odd"] = [list(factor) for factor in self.odd]
        if self.weakest is not None:
            data["weakest"] = [cut.to_dict() for cut in self.weakest]
        return data

    def describe(self, sites: Sequence[str]) -> str:
        return self.describe_near(sites, {})

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        sides = (
            [name for name, bit in zip(sites, element, strict=False) if bit == k] for k in (1, 0)
        )
        side = next(sides) if self.entangled else min(sides, key=len)
        return f"the cut round {folded(side)}, with purity {near_one(overlap)}"

    def describe_near(self, sites: Sequence[str], near: Mapping[Element, float]) -> str:
        # Counts of an operator name the sites of both its registers.
        sites = sites[: sum(map(len, self.factors)) + len(self.entangled or ())]
        numbers = self.numbers or range(len(sites))
        names = dict(zip(numbers, sites, strict=True))
        purities = {
            tuple(sorted(itertools.compress(numbers, element))): overlap
            for element, overlap in near.items()
        }
        lines, lone, nearly = [], defaultdict(list), defaultdict(list)
        for factor in self.factors:
            state = (
                _written(self.states[factor]) if factor in self.states and len(factor) == 1 else ""
            )
            if factor in purities:
                mark = f"(only nearly: purity {near_one(purities[factor])})"
                if len(factor) == 1 and len(purities) > _LISTED:
                    nearly[mark].append(names[factor[0]])
                else:
                    lines.append(f"  {folded(map(names.__getitem__, factor))}  {mark}")
            elif len(factor) == 1 and (state or len(self.factors) > 20):
                lone[state].append(names[factor[0]])
            else:
                lines.append(f"  {folded(map(names.__getitem__, factor))}")
        for mark, members in nearly.items():
            each_alone = "each alone " if len(members) > 1 else ""
            lines.append(f"  {folded(members)}  {each_alone}{mark}")
        for state, members in lone.items():
            each = "each " if len(members) > 1 else ""
            lines.append(f"  {folded(members)}  {each}{f'in {state}' if state else 'alone'}")
        noun = "factor" if near else "unentangled factor"
        if self.is_operator:
            noun = "tensor factor"
        count = f"{len(self.factors)} {plural(len(self.factors), noun)}"
        if self.entangled:
            lines = [f"{count} within these sites{':' if lines else '.'}", *lines]
            lines.append(
                f"Entangled with the rest: {folded(map(names.__getitem__, self.entangled))}"
            )
        elif len(self.factors) == 1 and len(sites) > 1 and not near:
            lines = [f"1 factor: all {len(sites)} sites are entangled together."]
            if self.is_operator:
                lines = ["1 factor: the operator is no tensor product, across any cut."]
        elif len(self.factors) == len(sites) and not (near or self.is_operator):
            title = f"{len(sites)} {plural(len(sites), 'factor')}: every site is unentangled."
            lines = [title, *(lines if self.states else ())]
        else:
            lines = [f"{count}:", *lines]
        return "\n".join([*lines, *self._cuts(names)])

    def _cuts(self, names: Mapping[int, str]) -> list[str]:
        if not self.weakest:
            return [] if self.weakest is None else ["No factor has a cut inside it."]
        lines = (
            f"  purity {cut.purity:.3f} [{cut.interval[0]:.3f}, {cut.interval[1]:.3f}]  "
            + folded(map(names.__getitem__, cut.sites))
            for cut in self.weakest
        )
        return ["The purest cuts inside the factors, each by its smaller side:", *lines]


def _written(vector: Complexes) -> str:
    """Return one site's state as a named ket, a Bloch vector or amplitudes."""
    level = int(np.abs(vector).argmax())
    if np.linalg.norm(np.delete(vector, level)) < _CLOSE:
        return f"|{level}>"
    if len(vector) > 2:
        turned = (vector * abs(vector[level]) / vector[level]).round(3) + 0
        return (
            "the state (" + ", ".join(f"{z:g}" if z.imag else f"{z.real:g}" for z in turned) + ")"
        )
    across = 2 * vector[0].conjugate() * vector[1]
    bloch = np.array([across.real, across.imag, abs(vector[0]) ** 2 - abs(vector[1]) ** 2])
    for axis, name in _NAMED.items():
        if np.linalg.norm(bloch - axis) < 2 * _CLOSE:
            return name
    # Significant digits keep a slight tilt from passing for a named state.
    parts = (f"{part:.3g}" if abs(part) > _CLOSE / 10 else "0" for part in bloch)
    return f"the state with Bloch vector ({', '.join(parts)})"
