"""A verdict, and its words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from statehsp.base.wording import folded
from statehsp.messages import in_shell, joined

SCHEMA = 1
_EXIT_STATUS = {"holds": 0, "fails": 1, "undecided": 3}
_LONGEST_SHOWN = 160


@dataclass(frozen=True)
class Counterexample:
    """A run that shows a fault. It has been replayed.

    Attributes:
        input: The bit that each site starts with.
        outcomes: The results of the measurements, in program order, or None if there are none.

    >>> import stim
    >>> from statehsp_apps.verify import verify
    >>> verify(stim.Circuit("CX 0 1"), clean=1).counterexample
    Counterexample(input=(1, 0), outcomes=None)
    """

    input: tuple[int, ...]
    outcomes: str | None


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. ``str`` tells it in full.

    Attributes:
        sites: The qubits at fault.
        kind: Whether a ``"value"`` is wrong, or only a ``"phase"``. None if that is not known.
        gate: The index of the gate after which it stays wrong, counted as `Trace` does. It is None
            for a measurement or a reset, and where only a simulator shows the fault.
        where: The line or other place of that gate, measurement or reset.
        counterexample: A run that shows it, if one is known.
        text: All that in words.

    >>> import stim
    >>> from statehsp_apps.verify import verify
    >>> [fault] = verify(stim.Circuit("CZ 0 1"), dirty=1).faults
    >>> fault.sites, fault.kind, fault.gate, fault.where
    ((1,), 'phase', 0, 'line 1')
    """

    sites: tuple[int, ...]
    kind: Literal["value", "phase"] | None
    gate: int | None
    where: str | None
    counterexample: Counterexample | None
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification:
    """Whether a circuit's ancillas are safe. ``str`` is the plain output, and `to_dict` the JSON.

    It is a report on the circuit's text, or on a simulated state, and costs no sample.

    Attributes:
        verdict: ``"holds"``, ``"fails"`` or ``"undecided"``.
        proved: Whether the verdict rests on a proof or a replay, and on no simulator's tolerance.
        faults: What is wrong, if it fails.
        reason: Why it is undecided, if it is.
        sites: The name of each site.
        clean: The sites that were checked as clean ancillas.
        dirty: Those that were checked as dirty ones.
        zero: The others that were taken to start at 0.
        safe_clean: If no ancilla was named, the sites that are each safe as a clean one.
        safe_dirty: Likewise, those that are safe as a dirty one.
        unsettled: Likewise, those of which one of the two could not be decided.
        scope: What else the question was narrowed to, such as a register's range.

    >>> import stim
    >>> from statehsp_apps.verify import verify
    >>> print(verify(stim.Circuit("CX 0 1 1 2 0 1 1 2"), dirty=1))
    Holds, proved for every input.
      Dirty ancillas, which are left untouched: 1
    """

    verdict: Literal["holds", "fails", "undecided"]
    proved: bool
    faults: tuple[Fault, ...] = ()
    reason: str | None = None
    sites: tuple[str, ...]
    clean: tuple[int, ...]
    dirty: tuple[int, ...]
    zero: tuple[int, ...]
    safe_clean: tuple[int, ...] | None = None
    safe_dirty: tuple[int, ...] | None = None
    unsettled: tuple[int, ...] | None = None
    scope: str = "every input"

    @property
    def faulty(self) -> tuple[int, ...]:
        """The sites that are shown to be at fault. Others may be too."""
        return tuple(sorted({site for fault in self.faults for site in fault.sites}))

    @property
    def counterexample(self) -> Counterexample | None:
        """The first fault's that has one."""
        return next((each.counterexample for each in self.faults if each.counterexample), None)

    @property
    def exit_status(self) -> int:
        """What the command exits with: 0 if it holds, 1 if it fails, and 3 if it is undecided."""
        return _EXIT_STATUS[self.verdict]

    def to_dict(self) -> dict[str, Any]:
        """Convert the verdict to JSON data.

        Returns:
            What ``--json`` prints.
        """
        faults = [
            {
                "sites": list(fault.sites),
                "kind": fault.kind,
                "gate": fault.gate,
                "where": fault.where,
                "counterexample": _as_data(fault.counterexample),
                "text": fault.text,
            }
            for fault in self.faults
        ]
        lists = ("sites", "clean", "dirty", "zero", "safe_clean", "safe_dirty", "unsettled")
        return {
            "schema": SCHEMA,
            "verdict": self.verdict,
            "proved": self.proved,
            "faulty": list(self.faulty),
            "counterexample": _as_data(self.counterexample),
            "faults": faults,
            "reason": self.reason and in_shell(self.reason),
            "scope": self.scope,
        } | {key: None if (each := getattr(self, key)) is None else list(each) for key in lists}

    def __str__(self) -> str:
        if self.verdict == "undecided":
            return joined(" ", ["Undecided.", self.reason])
        if self.verdict == "fails":
            head = f"Fails at {self._named(self.faulty)}." if self.faulty else "Fails."
            return "\n".join(
                [head, *(f"  {line}" for f in self.faults for line in f.text.split("\n"))]
            )
        if self.proved:
            lines = [f"Holds, proved for {self.scope}."]
        else:
            lines = [f"Holds to within 1e-10 on a simulator, but is not proved, for {self.scope}."]
        if self.safe_clean is not None:
            how = "proved" if self.proved else "to within 1e-10 on a simulator, and not all proved,"
            lines = [
                "No ancilla was named, so each qubit was tried alone. "
                f"This is {how} for {self.scope}.",
                f"  Safe as a dirty ancilla: {self._named(self.safe_dirty or ()) or 'none'}",
                f"  Safe as a clean ancilla: {self._named(self.safe_clean) or 'none'}",
            ]
        for title, sites in (
            ("Not decided, so name them to have them checked", self.unsettled),
            ("Clean ancillas, which end at 0", self.clean),
            ("Dirty ancillas, which are left untouched", self.dirty),
        ):
            if sites:
                lines.append(f"  {title}: {self._named(sites)}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"Verification(verdict={self.verdict!r}, proved={self.proved}, faulty={self.faulty})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _named(self, sites: Iterable[int]) -> str:
        return named(self.sites, sites)


def named(names: Sequence[str], sites: Iterable[int]) -> str:
    """Return the names of some sites, cut short if they would fill lines."""
    text = folded(names[site] for site in sites)
    return (
        text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN].rpartition(' ')[0]} ..."
    )


def _as_data(example: Counterexample | None) -> dict[str, Any] | None:
    if example is None:
        return None
    return {"input": list(example.input), "outcomes": example.outcomes}
