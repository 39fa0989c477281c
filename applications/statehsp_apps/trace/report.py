"""A trace, and its words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from statehsp.base.wording import counted, folding
from statehsp.circuits.program import Location
from statehsp.files import PathLike
from statehsp.messages import in_shell, joined
from statehsp.registry import registry

Partition = tuple[tuple[int, ...], ...]

SCHEMA = 1
#: The name of the measurements and resets between two gates.
MEASUREMENT = "measurement"


@dataclass(frozen=True)
class Change:
    """A gate that changes the factors.

    Attributes:
        gate: Its index from 0, among the gates. Barriers and measurements are not counted.
        name: What the input calls it. It is "measurement" for the measurements and resets that
            come just before the gate of that index.
        sites: Where it acts.
        where: Its line, or its other place in the input.
        factors: All the factors after it.
        location: The file and the position that ``where`` is made of.

    >>> import statehsp, stim
    >>> bell = stim.Circuit("H 0") + stim.Circuit("CX 0 1")
    >>> [change] = statehsp.run("trace", bell).changes
    >>> change.gate, change.sites, change.factors
    (1, (0, 1), ((0, 1),))
    """

    gate: int
    name: str
    sites: tuple[int, ...]
    where: str
    factors: Partition
    location: Location | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class AnglesRounded:
    """The caution that rounding may have moved a purity by ``shift``."""

    shift: float

    def __str__(self) -> str:
        return (
            "Not exact: no simulator could keep every small rotation, so angles were rounded to "
            f"multiples of pi/2. That may move a purity by {self.shift:.1g}."
        )


@dataclass(frozen=True)
class Trace:
    """How a circuit's factors change, from every site alone at the start.

    Attributes:
        changes: Each gate that changes them.
        gates: How many gates there are.
        sites: The names of the sites.
        outcomes: The results of the circuit's measurements, if any was applied.
        remark: What to know of those.
        caution: What to know before reading the trace.

    >>> import statehsp, stim
    >>> trace = statehsp.run("trace", stim.Circuit("H 0") + stim.Circuit("CX 0 1 0 1"))
    >>> trace.gates, [change.factors for change in trace.changes]
    (3, [((0, 1),), ((0,), (1,))])
    """

    changes: tuple[Change, ...]
    gates: int
    sites: tuple[str, ...]
    outcomes: str | None = None
    remark: str = ""
    caution: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Convert the trace to JSON data.

        Returns:
            What ``--json`` prints.
        """
        changes = [
            {
                "gate": change.gate,
                "name": change.name,
                "sites": list(change.sites),
                "where": change.where,
                "factors": list(map(list, change.factors)),
            }
            for change in self.changes
        ]
        return {
            "schema": SCHEMA,
            "changes": changes,
            "gates": self.gates,
            "sites": list(self.sites),
            "outcomes": self.outcomes,
            "caution": None if self.caution is None else in_shell(self.caution),
        }

    def plot(self, file: PathLike | None = None, *, axes: Any = None) -> Any:
        """Draw the timeline, with a band for each site in the colour of its factor.

        Args:
            file: A PNG, SVG or PDF file to write.
            axes: Matplotlib axes to draw on.

        Returns:
            The Matplotlib figure.
        """
        return registry().fallback("view").load()(self.to_dict(), file, axes)

    def __str__(self) -> str:
        before: set[tuple[int, ...]] = {(site,) for site in range(len(self.sites))}
        count = sum(change.name != MEASUREMENT for change in self.changes)
        lines = [self.caution] if self.caution else []
        lines.append(f"The factors change at {count:,} of {counted(self.gates, 'gate')}.")
        is_one_file = len({c.location.file for c in self.changes if c.location} - {""}) <= 1
        named = folding(self.sites)
        for change in self.changes:
            after = set(change.factors)
            gone, new = sorted(before - after), sorted(after - before)
            verb = "joins" if len(new) == 1 else "parts" if len(gone) == 1 else "regroups"
            where = change.location.position if change.location and is_one_file else change.where
            gate = f"gate {change.gate} ({change.name} on {named(change.sites)}; {where})"
            if change.name == MEASUREMENT:
                gate = f"a measurement of {named(change.sites)} {where}"
            shown = gone if verb == "joins" else new
            lines.append(f"  {gate} {verb} {' | '.join(map(named, shown))}")
            before = after
        entangled = [named(factor) for factor in sorted(before) if len(factor) > 1]
        end = (
            f"these are entangled: {' | '.join(entangled)}"
            if entangled
            else "every site is unentangled"
        )
        return joined("\n", [*lines, joined(" ", [f"At the end {end}.", self.remark])])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
