"""Whether the detectors and observables that a file declares are deterministic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from statehsp import StateHSPError
from statehsp.circuits import Annotation, Program
from statehsp_apps.flows.group import FlowGroup

Status = Literal["every input", "from zeros", "not deterministic", "unchecked"]


@dataclass(frozen=True)
class Declared:
    """A detector or an observable of the input, and whether it is deterministic.

    Attributes:
        name: As Stim calls it, such as ``"D3"`` or ``"L0"``.
        where: Its line, or an observable's first.
        results: The indices of the results that it sums.
        status: It is deterministic on ``"every input"``, or only ``"from zeros"``, which is all
            that Stim asks, or it is ``"not deterministic"``. An observable that takes in Pauli
            operators is ``"unchecked"``.
        value: The sum, if it is deterministic.

    >>> import stim
    >>> from statehsp_apps.flows import find_flows
    >>> find_flows(stim.Circuit("M !0\\nDETECTOR rec[-1]")).detectors
    (Declared(name='D0', where='line 2', results=(0,), status='from zeros', value=1),)
    """

    name: str
    where: str
    results: tuple[int, ...]
    status: Status
    value: int | None = None


def parities_of(program: Program) -> dict[str, Annotation]:
    """Return each detector and then each observable by its name, with its parts summed."""
    detectors: list[Annotation] = []
    observables: dict[int, list[Annotation]] = {}
    for each in program.annotations:
        if min(each.results, default=0) < 0:
            raise StateHSPError(
                "this reads a result from before the start of the record",
                cure="Correct it.",
                where=str(program.locate(each.place)),
            )
        if each.observable is None:
            detectors.append(each)
        else:
            observables.setdefault(each.observable, []).append(each)
    return {f"D{index}": _summed([each]) for index, each in enumerate(detectors)} | {
        f"L{index}": _summed(observables[index]) for index in sorted(observables)
    }


def judged(
    program: Program, parities: dict[str, Annotation], group: FlowGroup, status: Status
) -> dict[str, Declared]:
    """Return a verdict on each parity, with this status for those that the group fixes."""
    values = group.values([each.results for each in parities.values()])
    verdicts = {}
    for (name, each), value in zip(parities.items(), values, strict=True):
        head = name, str(program.locate(each.place)), each.results
        if each.has_paulis:
            verdicts[name] = Declared(*head, "unchecked")
        else:
            verdicts[name] = Declared(
                *head, "not deterministic" if value is None else status, value
            )
    return verdicts


def _summed(parts: Sequence[Annotation]) -> Annotation:
    odd: set[int] = set()
    for part in parts:
        for index in part.results:
            odd ^= {index}
    has_paulis = any(part.has_paulis for part in parts)
    return parts[0]._replace(results=tuple(sorted(odd)), has_paulis=has_paulis)
