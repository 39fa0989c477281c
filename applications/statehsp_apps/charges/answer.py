"""The answer of ``charges``, and how it reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from statehsp import Answer
from statehsp.base.settings import EXACT
from statehsp.base.wording import counted, folded, near_one
from statehsp.groups import Element

_MOST_TERMS = 6  # of a sum that is written out term by term


@dataclass(frozen=True)
class Charge:
    """The law that Σ weights[i] · level[i] equals the value, modulo the modulus.

    Attributes:
        weights: A whole number for each site that was asked about.
        modulus: The modulus, or 0 for a U(1) charge, which holds over the integers.
        value: The value of the sum.
        name: What the field calls it, if the input says what its levels mean.
        probability: If a simulator shows that it holds only nearly, the chance of that value.

    >>> import statehsp
    >>> statehsp.run("charges", [0, 0.6, 0.8, 0], seed=1).answer.charges
    (Charge(weights=(1, 1), modulus=0, value=1),)
    """

    weights: tuple[int, ...]
    modulus: int
    value: int
    name: str | None = field(default=None, compare=False, repr=False)
    probability: float | None = field(default=None, compare=False, repr=False)

    def element(self, covered: int) -> Element:
        """Give the charge as an element of the group that was searched.

        Args:
            covered: The group's exponent, which `Charges` holds.

        Returns:
            The element's coordinates.
        """
        return tuple(w * (covered // (self.modulus or covered)) % covered for w in self.weights)


@dataclass(frozen=True)
class Charges(Answer):
    """Independent charges, from which every other one of their form follows.

    Attributes:
        charges: The U(1) charges, and then the finite ones that do not follow from them.
        named: The value of each usual quantity that is definite, such as ``"N↑"`` or ``"Sz"``.
        covered: Every modulus that divides this number was searched.
        dimensions: The levels at each site.
        ruled_out: On a simulator, some U(1) charges that only a rare sample broke.

    >>> import statehsp
    >>> answer = statehsp.run("charges", [0.6, 0, 0, 0.8], seed=1).answer
    >>> answer.charges, answer.covered
    ((Charge(weights=(1, -1), modulus=0, value=0),), 720720)
    """

    charges: tuple[Charge, ...]
    named: Mapping[str, Fraction]
    covered: int
    dimensions: tuple[int, ...]
    ruled_out: tuple[Charge, ...] = field(default=(), compare=False)

    def to_dict(self) -> dict[str, Any]:
        named = {name: int(v) if v.denominator == 1 else float(v) for name, v in self.named.items()}
        return {
            "charges": list(map(_as_json, self.charges)),
            "named": named,
            "covered": self.covered,
            "ruled_out": list(map(_as_json, self.ruled_out)),
        }

    def describe(self, sites: Sequence[str]) -> str:
        lines = []
        if self.named:
            lines.append(", ".join(f"{name} = {v}" for name, v in self.named.items()) + ".")
        if self.charges:
            title = (
                f"{counted(len(self.charges), 'conserved charge')}, with n(s) for the level of s:"
            )
            lines += [title, *(f"  {line}" for line in self._lines(sites))]
        else:
            lines.append("No sum of the levels is conserved, in the computational basis.")
        if self.ruled_out:
            lines.append("Ruled out by a rare sample:")
            lines += [f"  {_equation(charge, sites)}" for charge in self.ruled_out]
        if any(self._span(each) >= self.covered for each in self.charges if not each.modulus):
            lines.append(f"Sums with such large weights were tested only modulo {self.covered}.")
        lines.append(
            "Searched: sums of weight * level, over the integers and modulo each divisor of "
            f"{self.covered} (so all of 2 to 16)."
        )
        return "\n".join(lines)

    def describe_near(self, sites: Sequence[str], near: Mapping[Element, float]) -> str:
        return self.describe(sites)

    def equations(self, sites: Sequence[str]) -> tuple[list[str], list[str]]:
        """Write the charges out.

        Args:
            sites: The names of the sites that were asked about.

        Returns:
            The lines of `charges`, and those of `ruled_out`.
        """
        return self._lines(sites), [_equation(charge, sites) for charge in self.ruled_out]

    def _span(self, charge: Charge) -> int:
        return sum(abs(w) * (d - 1) for w, d in zip(charge.weights, self.dimensions, strict=True))

    def _lines(self, sites: Sequence[str]) -> list[str]:
        """Gather the sites that are fixed and those that are equal, as a small support has many."""
        fixed: dict[int, list[int]] = defaultdict(list)
        equal: list[set[int]] = []
        lines = []
        for charge in self.charges:
            terms = {site: weight for site, weight in enumerate(charge.weights) if weight}
            is_plain = not (charge.modulus or charge.name or _is_near(charge))
            if is_plain and list(terms.values()) == [1]:
                fixed[charge.value] += terms
            elif is_plain and sorted(terms.values()) == [-1, 1] and not charge.value:
                met = [group for group in equal if not group.isdisjoint(terms)]
                equal = [group for group in equal if group.isdisjoint(terms)]
                equal.append(set(terms).union(*met))
            else:
                lines.append(_equation(charge, sites))
        for group in sorted(map(sorted, equal)):
            lines.append(f"n is the same on {folded(sites[site] for site in group)}")
        for level, own in sorted(fixed.items()):
            on = "on each of" if len(own) > 1 else "on"
            lines.append(f"n = {level} {on} {folded(sites[site] for site in own)}")
        return lines


def _as_json(charge: Charge) -> dict[str, Any]:
    data = {"weights": list(charge.weights), "modulus": charge.modulus, "value": charge.value}
    if charge.name:
        data["name"] = charge.name
    if _is_near(charge):
        data["probability"] = charge.probability
    return data


def _is_near(charge: Charge) -> bool:
    return charge.probability is not None and charge.probability < 1 - EXACT


def _equation(charge: Charge, sites: Sequence[str]) -> str:
    line = f"{_sum(charge.weights, sites)} = {charge.value}"
    if charge.modulus:
        line += f" mod {charge.modulus}"
    if charge.name:
        line += f"  ({'gives' if not charge.modulus else 'a remainder of'} {charge.name})"
    if charge.probability is not None and _is_near(charge):
        line += f"  (only nearly: with probability {near_one(charge.probability)})"
    return line


def _sum(weights: Sequence[int], sites: Sequence[str]) -> str:
    """Write a sum term by term, or if it is long, with the sites of one weight together."""
    terms = [(weight, [site]) for weight, site in zip(weights, sites, strict=True) if weight]
    if len(terms) > _MOST_TERMS:
        together: dict[int, list[str]] = defaultdict(list)
        for weight, names in terms:
            together[weight] += names
        terms = list(together.items())
    words = []
    for weight, names in terms:
        factor = "" if abs(weight) == 1 else f"{abs(weight)} "
        term = f"sum n({folded(names)})" if len(names) > 1 else f"n({names[0]})"
        words.append(f"{'-' if weight < 0 else '+'} {factor}{term}")
    return " ".join(words).removeprefix("+ ")
