"""Where a circuit lies on a chip, and the faults that it meets there."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from statehsp.base.wording import folded

_FAULTS_NAMED = 4


@dataclass(frozen=True)
class Fault:
    """A dead or very bad part of a chip that a circuit uses, by the chip's calibration.

    Attributes:
        qubits: The physical qubit, or the two ends of the coupler.
        error: Its calibrated error. IBM gives 1 for a dead coupler.
        sites: The input's sites that start or end on it, or else those nearest to it.

    >>> Fault((27, 28), 1.0, (2, 3)).describe()
    'coupler 27-28 (error 1)'
    """

    qubits: tuple[int, ...]
    error: float
    sites: tuple[int, ...] = ()

    def describe(self) -> str:
        """Name the part.

        Returns:
            Its kind, its qubits and its error.
        """
        kind = "qubit" if len(self.qubits) == 1 else "coupler"
        return f"{kind} {'-'.join(map(str, self.qubits))} (error {self.error:.2g})"


@dataclass(frozen=True)
class Routing:
    """One circuit as it was fitted to a chip.

    Attributes:
        layout: The physical qubit on which each of the circuit's qubits starts.
        two_qubit_gates: The chip's own two-qubit gates, those of the swaps included.
        depth: The layers of the chip's own gates, with the measurement.
        faults: The dead or very bad parts that it uses.

    >>> Routing((4, 5), two_qubit_gates=1, depth=7).to_dict()
    {'layout': [4, 5], 'two_qubit_gates': 1, 'depth': 7}
    """

    layout: tuple[int, ...]
    two_qubit_gates: int
    depth: int
    faults: tuple[Fault, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Convert the routing to JSON data.

        Returns:
            A result's ``device``.
        """
        layout = list(self.layout)
        return {"layout": layout, "two_qubit_gates": self.two_qubit_gates, "depth": self.depth}


def largest(routings: Iterable[Routing]) -> Routing | None:
    """Return the routing with the most two-qubit gates, and of those the deepest."""
    return max(routings, key=lambda each: (each.two_qubit_gates, each.depth), default=None)


def faults_of(routings: Iterable[Routing]) -> tuple[Fault, ...]:
    """Return the faults that any of these circuits meets, the worst first."""
    faults = dict.fromkeys(fault for routing in routings for fault in routing.faults)
    return tuple(sorted(faults, key=lambda fault: -fault.error))


def describe_faults(faults: Sequence[Fault], names: Sequence[str]) -> str:
    """Return a sentence on the faults and their sites, given the names of all the input's sites."""
    parts = list(dict.fromkeys(fault.describe() for fault in faults))
    listed = ", ".join(parts[:_FAULTS_NAMED])
    if len(parts) > _FAULTS_NAMED:
        listed += f" and {len(parts) - _FAULTS_NAMED} more"
    sites = sorted({site for fault in faults for site in fault.sites} & set(range(len(names))))
    spoiled = "the circuit"
    if sites:
        spoiled = f"the site{'s' if len(sites) > 1 else ''} {folded(names[s] for s in sites)}"
    return f"Dead or very bad parts of the chip lie under {spoiled}: {listed}."
