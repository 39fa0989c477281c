"""An estimate's figures, and the table that shows them."""

from __future__ import annotations

import dataclasses
import functools
import math
import textwrap
from dataclasses import dataclass
from typing import Any, Literal

from statehsp import AbelianGroup
from statehsp.messages import Message, Setting, Term, in_shell, joined
from statehsp_plugins.commands.printing import Printable
from statehsp_plugins.commands.sizes import Size

Basis = Literal["given", "known", "costliest"]

_SCHEMA = 1
_COST_ROWS = {
    "preparations": "expected copies or queries",
    "deviation": "  standard deviation",
    "bound": "  most under Algorithm 1",
    "circuits": "expected circuits",
}
_SIZE_ROWS = {
    "qubits": "qubits",
    "depth": "depth",
    "one_qubit": "one-qubit gates",
    "two_qubit": "two-qubit gates",
    "three_qubit": "three-qubit gates",
    "wider": "wider gates",
    "cnots": "all gates, as CNOTs",
}
_BASES = {"given": "as given", "known": "as the problem says", "costliest": "the costliest case"}


@dataclass(frozen=True, kw_only=True)
class ModelCost:
    """What a run would take in one access model.

    Attributes:
        preparations: The mean number of copies or queries.
        deviation: Their standard deviation from run to run.
        circuits: The mean number of circuits.
        longest: The most calls of the Fourier sampling circuit, or its inverse, in one circuit.
        bound: The most preparations that the paper's Algorithm 1 can use.
        largest: The size of the largest circuit.

    >>> from statehsp_plugins.commands import estimate_cost
    >>> copies = estimate_cost("unentanglement", [0.6, 0, 0, 0.8]).copy
    >>> copies.preparations < copies.bound, copies.largest.qubits
    (True, 4)
    """

    preparations: int
    deviation: int
    circuits: int
    longest: int
    bound: int
    largest: Size


@dataclass(frozen=True, kw_only=True)
class Estimate(Printable):
    """What a run would take in each access model. ``str`` gives the table.

    Attributes:
        application: The application's name.
        group: The group that would be searched.
        epsilon: The resolution ε.
        delta: The failure probability δ.
        stopping: The stopping rule's name.
        quotient_bits: The log2 of the order of G/H that is assumed.
        basis: Whether that was ``"given"``, is ``"known"`` to the problem, or is the
            ``"costliest"``.
        overlap: The overlap that is assumed of every non-symmetry.
        preparation: The size of the circuit that prepares the state.
        copy: The cost with the sampler ``copy``.
        query: The cost with the sampler ``amplified``.
        caution: What to know of the state before reading the figures.

    >>> from statehsp_plugins.commands import estimate_cost
    >>> estimate = estimate_cost("stabilizer", [0.6, 0, 0, 0.8], quotient=8)
    >>> estimate.quotient_bits, estimate.basis
    (3.0, 'given')
    """

    application: str
    group: AbelianGroup
    epsilon: float
    delta: float
    stopping: str
    quotient_bits: float
    basis: Basis
    overlap: float
    preparation: Size
    copy: ModelCost
    query: ModelCost
    caution: str | None = None

    @property
    def cheaper(self) -> Literal["copy", "query"]:
        """The model that takes fewer preparations of the state."""
        return "query" if self.query.preparations < self.copy.preparations else "copy"

    def to_dict(self) -> dict[str, Any]:
        """Convert the estimate to JSON data.

        Returns:
            What ``--json`` prints.
        """
        assumed = {
            "quotient_bits": self.quotient_bits,
            "basis": self.basis,
            "overlap": self.overlap,
        }
        return {
            "schema": _SCHEMA,
            "application": self.application,
            "group": list(self.group.moduli),
            "epsilon": self.epsilon,
            "delta": self.delta,
            "stopping": self.stopping,
            "assumed": assumed,
            "preparation": dataclasses.asdict(self.preparation),
            "copy": _figures(self.copy),
            "query": _figures(self.query),
            "cheaper": self.cheaper,
            "caution": in_shell(self.caution) if self.caution else None,
        }

    def __str__(self) -> str:
        title = (
            f"{self.application} over {self.group.name}, with epsilon {self.epsilon:g}, "
            f"delta {self.delta:g} and the {self.stopping} rule"
        )
        return joined(
            "\n", [self.caution, title, *self._table(), self._verdict(), self._assumptions()]
        )

    def _table(self) -> list[str]:
        copy, query = _figures(self.copy), _figures(self.query)
        widest = max(len(f"{figure:,}") for figure in (*copy.values(), *query.values()))
        width = max(len("query model"), widest) + 3

        def rows(titles: dict[str, str]) -> list[str]:
            return [
                f"{title:<28}{copy[key]:>{width},}{query[key]:>{width},}"
                for key, title in titles.items()
            ]

        header = f"{'':<28}{'copy model':>{width}}{'query model':>{width}}"
        return [header, *rows(_COST_ROWS), "largest circuit:", *rows(_SIZE_ROWS)]

    def _verdict(self) -> str:
        fewer, more = sorted((self.copy.preparations, self.query.preparations))
        if fewer == more:
            return "Both models take as many preparations, so the copy model is cheaper."
        return f"The {self.cheaper} model is cheaper: {fewer:,} preparations against {more:,}."

    def _assumptions(self) -> str:
        sentence = Message(
            "This assumes log2 |G/H| = {:.6g} of {:.6g} ({}; see {}), and an overlap of "
            "{:.12g} for every non-symmetry (see {}).",
            self.quotient_bits,
            math.log2(self.group.order),
            _BASES[self.basis],
            Setting("quotient"),
            self.overlap,
            Setting("overlap"),
        )
        wrap = functools.partial(textwrap.fill, width=100, break_on_hyphens=False)
        return str(Term(wrap(sentence), wrap(in_shell(sentence))))


def _figures(cost: ModelCost) -> dict[str, int]:
    """Return a model's cost and the size of its largest circuit side by side, as in the JSON."""
    figures = dataclasses.asdict(cost)
    size = figures.pop("largest")
    return {**figures, **size}
