"""The answer of ``flows``, and its words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from statehsp import Cost
from statehsp.base.wording import counted, folded
from statehsp.messages import in_shell, joined
from statehsp_apps.flows.declared import Declared
from statehsp_apps.flows.flow import Flow, Kind, text_of

SCHEMA = 1
#: The kinds of flow in the order in which they are listed, with their headings.
TITLES: dict[Kind, str] = {
    "carried": "Carried from the input to the output",
    "measured": "Measured on the input",
    "prepared": "Prepared on the output",
    "detector": "Detectors",
}
WIDE = 8  # qubits, past which a string is written by the letters that are not I
_MOST_NAMED = 20


@dataclass(frozen=True, kw_only=True, repr=False)
class Flows:
    """A circuit's flows. ``str`` is the plain output, and `to_dict` the JSON.

    Attributes:
        generators: Independent flows that generate them all, sorted by kind.
        near: Flows that were left out since they fail, though with a probability under 10⁻¹⁰. Each
            comes with that probability.
        detectors: The verdict on each ``DETECTOR`` of a Stim circuit.
        observables: Likewise, on each observable.
        scope: The inputs and records that the flows hold for, in words.
        exact: Whether a simulator showed that each generator holds, but for rounding.
        tolerance: The probability of failing that a flow might have and still be listed.
        sites: The name of each qubit.
        results: The length of the record.
        cost: What the solver's circuits would consume.
        backend: The name of the backend that did the work.
        seed: The seed, with which the run can be repeated.
        caution: What to know before reading the answer.

    >>> import stim
    >>> from statehsp_apps.flows import find_flows
    >>> find_flows(stim.Circuit("MR 0")).flows
    ('Z -> rec[0]', '1 -> Z')
    """

    generators: tuple[Flow, ...]
    near: tuple[tuple[Flow, float], ...]
    detectors: tuple[Declared, ...]
    observables: tuple[Declared, ...]
    scope: str
    exact: bool
    tolerance: float
    sites: tuple[str, ...]
    results: int
    cost: Cost
    backend: str
    seed: int
    caution: str | None = None

    @property
    def flows(self) -> tuple[str, ...]:
        """The generators, as text that ``stim.Flow`` reads."""
        return tuple(map(str, self.generators))

    def to_dict(self) -> dict[str, Any]:
        """Convert the flows to JSON data.

        Returns:
            What ``--json`` prints.
        """

        def listed(verdicts: Sequence[Declared]) -> list[dict[str, Any]]:
            return [asdict(each) | {"results": list(each.results)} for each in verdicts]

        return {
            "schema": SCHEMA,
            "application": "flows",
            "answer": {
                "flows": list(self.flows),
                "kinds": [flow.kind for flow in self.generators],
                "near": [{"flow": str(flow), "fails": chance} for flow, chance in self.near],
                "detectors": listed(self.detectors),
                "observables": listed(self.observables),
            },
            "scope": self.scope,
            "exact": self.exact,
            "tolerance": self.tolerance,
            "sites": list(self.sites),
            "results": self.results,
            "cost": asdict(self.cost),
            "backend": self.backend,
            "seed": self.seed,
            "caution": self.caution and in_shell(self.caution),
        }

    def describe(self) -> str:
        """Put the flows in words.

        Returns:
            The plain output, without the cost.
        """
        lines = [self.caution] if self.caution else []
        lines.append(self._headline())
        if any(re.findall(r"\d+", name) != [str(k)] for k, name in enumerate(self.sites)):
            lines.append(f"The qubits, from 0, are {folded(self.sites)}.")
        for kind, title in TITLES.items():
            if flows := [flow for flow in self.generators if flow.kind == kind]:
                lines += [f"{title} ({len(flows):,}):", *map(self._line, flows)]
        if self.near:
            lines.append("Left out, since they only nearly hold:")
            lines += [f"{self._line(f)}  (fails with probability {p:.2g})" for f, p in self.near]
        lines += _verdicts(self.detectors, "detector") + _verdicts(self.observables, "observable")
        return joined("\n", lines)

    def __str__(self) -> str:
        cost = f"Cost: {self.cost}; backend {self.backend}, seed {self.seed}."
        return joined("\n", [self.describe(), cost])

    def __repr__(self) -> str:
        return f"<{counted(len(self.generators), 'flow')} on {counted(len(self.sites), 'qubit')}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _headline(self) -> str:
        if not self.generators:
            return f"No flow but the identity holds for {self.scope}."
        count = counted(len(self.generators), "independent flow")
        if self.exact:
            return f"{count}, exact for {self.scope}."
        return (
            f"{count}, which may hold only nearly: a probability of failing under "
            f"{self.tolerance:g} is not resolved, in the mean over {self.scope}."
        )

    def _line(self, flow: Flow) -> str:
        return f"  {text_of(flow, is_sparse=len(self.sites) > WIDE)}"


def _verdicts(declared: Sequence[Declared], noun: str) -> list[str]:
    if not declared:
        return []
    lines = [f"The circuit declares {counted(len(declared), noun)}:"]
    for status, words in (
        ("every input", "Deterministic on every input"),
        ("from zeros", "Deterministic from all zeros, as Stim asks, but not on every input"),
        ("not deterministic", "Not deterministic, even from all zeros"),
        ("unchecked", "Not checked, because of Pauli targets"),
    ):
        if not (some := [each for each in declared if each.status == status]):
            continue
        if status in ("not deterministic", "unchecked"):
            names = [f"{each.name} ({each.where})" for each in some[:_MOST_NAMED]]
            rest = folded(each.name for each in some[_MOST_NAMED:])
            lines.append(f"  {words}: {', '.join(filter(None, [*names, rest]))}")
        else:
            lines.append(f"  {words}: {folded(each.name for each in some)}")
    return lines
