"""``statehsp trace``: the gates at which a circuit's factors join or part."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import statehsp
from statehsp import Settings, StateHSPError
from statehsp.base.settings import OUTPUT, SETTINGS
from statehsp.base.wording import counted, folded
from statehsp.circuits.history import History
from statehsp.files import PathLike
from statehsp.solving.result import check_picture
from statehsp.states import CircuitState
from statehsp_plugins.backends.simulators.following import MEASUREMENT, Partition, changes
from statehsp_plugins.commands.tool import Tool
from statehsp_plugins.readers.record import COST_REMARK

SCHEMA = 1

_SHARED = {"backend", "seed", "format", "outcomes", "keep_measurements", "ignore_noise", "logical"}
_SHARED |= {option.name for option in SETTINGS if option.name.startswith("max_")} - {"max_shots"}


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


@dataclass(frozen=True)
class Trace:
    """How a circuit's factors change, from every site alone at the start.

    Attributes:
        changes: Each gate that changes them.
        gates: How many gates there are.
        sites: The names of the sites.
        outcomes: The results of the circuit's measurements, if any was applied.
        remark: What to know of those.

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

    def to_dict(self) -> dict[str, Any]:
        """Convert the trace to JSON data.

        Returns:
            What ``--json`` prints.
        """
        listed = [
            vars(each) | {"sites": list(each.sites), "factors": list(map(list, each.factors))}
            for each in self.changes
        ]
        sizes = {"gates": self.gates, "sites": list(self.sites), "outcomes": self.outcomes}
        return {"schema": SCHEMA, "changes": listed, **sizes}

    def plot(self, file: PathLike | None = None, *, axes: Any = None) -> Any:
        """Draw the timeline, with a band for each site in the colour of its factor.

        Args:
            file: A PNG, SVG or PDF file to write.
            axes: Matplotlib axes to draw on.

        Returns:
            The Matplotlib figure.
        """
        check_picture(file or "timeline.png")
        from statehsp_plugins.views.timeline import draw_timeline

        return draw_timeline(self.to_dict(), file, axes)

    def __str__(self) -> str:
        before: Partition = tuple((site,) for site in range(len(self.sites)))
        count = sum(change.name != MEASUREMENT for change in self.changes)
        lines = [f"The factors change at {count:,} of {counted(self.gates, 'gate')}."]
        # The input's name is the same on every line.
        files = {each.where.rpartition(", ")[0] for each in self.changes if ", " in each.where}
        for change in self.changes:
            gone = [factor for factor in before if factor not in change.factors]
            new = [factor for factor in change.factors if factor not in before]
            verb = "joins" if len(new) == 1 else "parts" if len(gone) == 1 else "regroups"
            where = change.where.rpartition(", ")[2] if len(files) == 1 else change.where
            gate = f"gate {change.gate} ({change.name} on {self._named(change.sites)}; {where})"
            if change.name == MEASUREMENT:
                gate = f"a measurement of {self._named(change.sites)} {where}"
            shown = gone if verb == "joins" else new
            lines.append(f"  {gate} {verb} {' | '.join(map(self._named, shown))}")
            before = change.factors
        joined = [self._named(factor) for factor in before if len(factor) > 1]
        end = (
            f"these are entangled: {' | '.join(joined)}" if joined else "every site is unentangled"
        )
        return "\n".join([*lines, f"At the end {end}. {self.remark}".rstrip()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _named(self, sites: Sequence[int]) -> str:
        return folded(self.sites[site] for site in sites)


def _trace(
    source: object, settings: Settings, values: Mapping[str, Any], given: Collection[str]
) -> Trace:
    if values["plot"]:
        check_picture(values["plot"])
    if settings.backend not in ("auto", "dense", "stim", "frame", "mps") or settings.sites:
        raise StateHSPError(
            "trace follows the whole state on a simulator. Drop --sites, and give --backend auto, "
            "dense, stim, frame or mps."
        )
    state = statehsp.read_state(source, settings)
    if not (state.history or isinstance(state, CircuitState)):
        raise StateHSPError("trace follows the gates of a circuit, and this input has none")
    history = state.history or History.of(state.preparation.operations)
    found = tuple(
        Change(index, gate.name, tuple(history.wires(gate)), gate.where, factors)
        for index, gate, factors in changes(state.dimensions, history, settings)
    )
    remark = state.remark.replace(COST_REMARK, "").strip()
    trace = Trace(found, sum(1 for _ in history.gates()), state.names, state.outcomes, remark)
    if values["plot"]:
        trace.plot(values["plot"])
    return trace


TRACE = Tool(
    "trace",
    "Name each gate at which a circuit's factors join or part.",
    OUTPUT[1:],
    _trace,
    _SHARED,
)
