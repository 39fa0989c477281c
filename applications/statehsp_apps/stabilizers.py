"""The answer of ``stabilizer``, and how it reads."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from statehsp import Answer, StateHSPError, Subgroup
from statehsp.base.wording import folded, near_one
from statehsp.groups import Element, Integers
from statehsp.messages import Message, Subcommand, joined
from statehsp.states import State
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest
from statehsp_toolkit.phases import eigenvalue

_WIDE = 24  # sites, past which a string is written by the letters that are not I


class _NotQubitsError(StateHSPError, AttributeError):
    """It is an `AttributeError` too, so that ``hasattr`` tells qubits from qudits."""


@dataclass(frozen=True)
class Weyl:
    """One generator, with X^x Z^z |φ⟩ = exp(2πi phase) |φ⟩.

    Attributes:
        x: The power of the shift X at each site.
        z: The power of the clock Z at each site.
        phase: The eigenvalue as a fraction of a turn, or None if it could not be measured.

    >>> import statehsp
    >>> statehsp.run("stabilizer", [0, 1, 0], dimension=3, seed=1).answer.weyl
    (Weyl(x=(0,), z=(1,), phase=Fraction(1, 3)),)
    """

    x: Element
    z: Element
    phase: Fraction | None


@dataclass(frozen=True)
class Stabilizers(Answer):
    """Generators of the stabilizer group.

    Attributes:
        weyl: The generators, for sites of any dimension.
        dimensions: The levels at each site.
        order: The size of the group.
        numbers: With ``sites``, the number in the input of each site that was asked about.
        width: How many sites the input has.

    >>> import statehsp
    >>> answer = statehsp.run("stabilizer", [1, 0, 0, 0, 0, 0, 0, 1j], seed=1).answer
    >>> answer.stabilizers, answer.rank
    (('+XXY', '+ZIZ', '+IZZ'), 3)
    """

    weyl: tuple[Weyl, ...]
    dimensions: tuple[int, ...]
    order: int
    numbers: tuple[int, ...] | None = field(default=None, compare=False, repr=False)
    width: int = field(default=0, compare=False, repr=False)

    if not TYPE_CHECKING:  # a type checker would accept every attribute

        def __getattr__(self, name: str) -> object:
            """List `weyl` once it is asked for, since on 10,000 qubits its tuples take 1.6 GB."""
            if name == "weyl":
                phases = [None if k < 0 else Fraction(k, 4) for k in self._quarters.tolist()]
                vars(self)["weyl"] = _listed(self._rows, phases)
            return object.__getattribute__(self, name)

    @cached_property
    def stabilizers(self) -> tuple[str, ...]:
        """For qubits, the generators as Pauli strings, each led by +, - or an unmeasured ?."""
        return _strings(self._rows, self._quarters)

    @cached_property
    def low_weight(self) -> tuple[str, ...]:
        """The same group as `stabilizers`, by generators of low weight, the lightest first."""
        if not len(light := lightest(self._rows)):
            return ()
        return _strings(light, paulis.product_quarters(self._rows, self._quarters, light))

    def signed(self, strings: Sequence[str]) -> Stabilizers:
        """Give a group on qubits the signs that were measured apart from it.

        Args:
            strings: Signed Pauli strings, such as ``"-XX"``, that generate the same group.

        Returns:
            The same generators, with the signs that follow from those.
        """
        rows = paulis.parsed([string[1:] for string in strings])
        own = np.array([2 * (string[0] == "-") - string.count("Y") for string in strings]) % 4
        quarters = paulis.product_quarters(rows, own, self._rows).tolist()
        pairs = zip(self.weyl, quarters, strict=True)
        return replace(self, weyl=tuple(replace(w, phase=Fraction(k, 4)) for w, k in pairs))

    @property
    def rank(self) -> float:
        """log_d of the order: the number of generators for a prime d, else perhaps a fraction."""
        return self._log(self.order)

    @property
    def nullity(self) -> float:
        """The sites' worth of state that the group leaves open; 0 for a stabilizer state."""
        return self._log(math.prod(self.dimensions) // self.order)

    def to_dict(self) -> dict[str, Any]:
        sizes = {"rank": self.rank, "nullity": self.nullity}
        if set(self.dimensions) == {2}:
            return {
                "stabilizers": list(self.stabilizers),
                **sizes,
                "low_weight": list(self.low_weight),
            }
        rows = [
            {"x": list(w.x), "z": list(w.z), "phase": None if w.phase is None else float(w.phase)}
            for w in self.weyl
        ]
        return {"weyl": rows, **sizes}

    def describe(self, sites: Sequence[str]) -> str:
        return self.describe_near(sites, {})

    def describe_element(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        operator = Weyl(element[: len(sites)], element[len(sites) :], None)
        if set(self.dimensions) != {2}:
            return f"{_equation(operator)}, with overlap {near_one(overlap)}"
        [string] = _strings(np.array([element]), np.array([-1]))
        return f"{self._shown(string)[1:]}, with <P>^2 = {near_one(overlap)}"

    def describe_approximate(self, element: Element, overlap: float, sites: Sequence[str]) -> str:
        if set(self.dimensions) != {2}:
            return self.describe_element(element, overlap, sites)
        [string] = _strings(np.array([element]), np.array([-1]))
        return f"{self._shown(string)[1:]}, with |<P>| = {near_one(overlap)}"

    def describe_near(self, sites: Sequence[str], near: Mapping[Element, float]) -> str:
        if self.order == 1:
            return f"No stabilizers but the identity (nullity {self.nullity:g})."
        is_qubits = set(self.dimensions) == {2}
        if is_qubits and not near:
            lines = self._folded(self.low_weight, sites)
        else:  # the overlaps are those of these very generators
            lines = [
                *(map(self._shown, self.stabilizers) if is_qubits else map(_equation, self.weyl))
            ]
            for index, weyl in enumerate(self.weyl):
                if (overlap := near.get(weyl.x + weyl.z)) is not None:
                    name = "|<P>| =" if is_qubits else "overlap"
                    overlap **= 1 / math.lcm(*self.dimensions)  # that of one copy
                    lines[index] += f"  (only nearly: {name} {near_one(overlap)})"
        span = f"{sites[0]} to {sites[-1]}" if len(sites) > 1 else sites[0]
        title = (
            f"Stabilizer group of rank {self.rank:g} and nullity {self.nullity:g}, "
            f"on {folded(sites) if self.numbers else span}:"
        )
        unsigned = Message(
            "Bell samples hold no signs. {} measures them.",
            Subcommand("export", "export_circuit", signs=...),
        )
        is_signed = self._quarters[0] >= 0
        notes = [] if is_signed else [unsigned]
        return joined("\n", [title, *(f"  {line}" for line in lines), *notes])

    @cached_property
    def _rows(self) -> Integers:
        if set(self.dimensions) != {2}:
            raise _NotQubitsError("only qubits have Pauli strings", cure="Use .weyl.")
        octets = b"".join(bytes(weyl.x) + bytes(weyl.z) for weyl in self.weyl)
        return np.frombuffer(octets, np.int8).reshape(-1, 2 * len(self.dimensions))

    @cached_property
    def _quarters(self) -> Integers:
        """Each phase in quarter turns, or -1 where it is unknown."""
        return _in_quarters([weyl.phase for weyl in self.weyl])

    def _shown(self, string: str) -> str:
        if len(self.dimensions) <= _WIDE or 4 * string.count("I") < 3 * len(self.dimensions):
            return string
        numbers = self.numbers or range(len(self.dimensions))
        letters = re.finditer("[XYZ]", string)
        return string[0] + " ".join(f"{each[0]}{numbers[each.start() - 1]}" for each in letters)

    def _folded(self, strings: Sequence[str], sites: Sequence[str]) -> list[str]:
        """On a wide state, gather the generators on single sites, such as those of idle qubits."""
        lines, lone = [], defaultdict(list)
        for string in strings:
            if len(sites) > _WIDE and len(letter := string[1:].strip("I")) == 1:
                lone[string[0] + letter].append(sites[string.index(letter) - 1])
            else:
                lines.append(self._shown(string))
        for operator, names in lone.items():
            on = "on each of" if len(names) > 1 else "on"
            lines.append(f"{operator} {on} {folded(names)}")
        return lines

    def _log(self, size: int) -> float:
        value = round(math.log(size, math.lcm(*self.dimensions)), 9)
        return int(value) if value.is_integer() else value


def answer_of(subgroup: Subgroup, phases: Sequence[Fraction | None], state: State) -> Stabilizers:
    """Return a subgroup's generators as stabilizers with these eigenphases."""
    matrix, dimensions = subgroup.matrix, state.asked.dimensions
    is_qubits = set(dimensions) == {2}
    weyl = () if is_qubits else _listed(matrix, phases)
    answer = Stabilizers(weyl, dimensions, subgroup.order, state.part, len(state.dimensions))
    if is_qubits:
        del vars(answer)["weyl"]
        vars(answer).update(_rows=matrix, _quarters=_in_quarters(phases))
    return answer


def _listed(matrix: Integers, phases: Sequence[Fraction | None]) -> tuple[Weyl, ...]:
    entries: Any = np.ndarray.tobytes if matrix.itemsize == 1 else np.ndarray.tolist
    parts = zip(*np.hsplit(matrix, 2), phases, strict=True)
    return tuple(Weyl(tuple(entries(x)), tuple(entries(z)), phase) for x, z, phase in parts)


def _in_quarters(phases: Sequence[Fraction | None]) -> Integers:
    quarters = [-1 if each is None else 4 * each.numerator // each.denominator for each in phases]
    return np.array(quarters, np.int64)


def _strings(rows: Integers, quarters: Integers) -> tuple[str, ...]:
    """Write X^x Z^z with its eigenvalue as a signed Pauli string, by XZ = -iY."""
    signs = np.where(quarters < 0, "?", np.where((quarters + paulis.count_y(rows)) % 4, "-", "+"))
    return tuple(map(str.__add__, signs.tolist(), paulis.written(rows)))


def _equation(weyl: Weyl) -> str:
    operator = f"X^{list(weyl.x)} Z^{list(weyl.z)}"
    return operator if weyl.phase is None else f"{operator} = {eigenvalue(weyl.phase)}"
