"""An estimate's figures, and the table that shows them."""

from __future__ import annotations

import dataclasses
import functools
import math
import textwrap
from dataclasses import dataclass, field
from typing import Any, Literal

from statehsp import AbelianGroup
from statehsp.messages import Message, Setting, Term, in_shell, joined
from statehsp_plugins.commands.estimate import scheme_table
from statehsp_plugins.commands.estimate.schemes import Scheme, recommend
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

    The real sampler and stopping rule run against a model of the labels, with fixed seeds, which
    leaves an error of about 1% in the mean. The few copies that measure a stabilizer's signs are
    left out.

    Attributes:
        preparations: The mean number of copies or queries.
        deviation: Their standard deviation from run to run.
        circuits: The mean number of circuits.
        longest: The most calls of the Fourier sampling circuit, or its inverse, in one circuit.
        bound: The most preparations that the paper's Algorithm 1 can use at this order of G/H.
        largest: The size of the largest circuit. The query model's circuit changes as a run goes
            on, so this is the longest sequence round the largest subspace identifier, for a random
            subgroup.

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
        backend: The backend's name, if one was given.
        noisy: Whether a run's samples would be decoded as noisy.
        single_copy: Whether one copy a shot was asked for.
        schemes: For a device or for ``single_copy``, the `Scheme` with ``"two_copies"`` a shot and
            that with ``"one_copy"``, where the question has them.
        sites: The names of the input's sites.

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
    backend: str | None = None
    noisy: bool = False
    single_copy: bool = False
    schemes: dict[str, Scheme] = field(default_factory=dict, hash=False)
    sites: tuple[str, ...] = ()

    @property
    def cheaper(self) -> Literal["copy", "query"]:
        """The model that takes fewer preparations of the state, of those that a run could use."""
        if self.noisy or self.single_copy:
            return "copy"
        return "query" if self.query.preparations < self.copy.preparations else "copy"

    @property
    def recommended(self) -> str | None:
        """The key of the scheme to use, or None if no signal is forecast to survive."""
        return recommend(self.schemes)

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
            "backend": self.backend,
            "schemes": {name: scheme.to_dict() for name, scheme in self.schemes.items()},
            "recommended": self.recommended,
        }

    def __str__(self) -> str:
        title = (
            f"{self.application} over {self.group.name}, with epsilon {self.epsilon:g}, "
            f"delta {self.delta:g} and the {self.stopping} rule"
        )
        models = [title, *self._table(), self._verdict(), self._assumptions()]
        return joined("\n", [self.caution, *self._on_backend(), *models])

    def _on_backend(self) -> list[str]:
        if not self.schemes:
            if self.backend is None:
                return []
            return [f"A run on '{self.backend}' is not routed, and its samples are taken as exact."]
        chosen = "one_copy" if self.single_copy else self.recommended
        verdict = scheme_table.verdict(self.schemes, chosen, self.backend)
        notes = scheme_table.notes(self.schemes, self.sites)
        lead = "\nFor comparison, without noise or routing"
        if self.single_copy:
            lead += ", and with two copies a sample"
        return [
            _wrapped(verdict),
            *scheme_table.table(self.schemes),
            *map(_wrapped, notes),
            lead + ":",
        ]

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
        if self.noisy:
            return "Only the copy model can be used under noise, since one error ruins a query run."
        if self.single_copy:
            return "One copy a shot belongs to the copy model."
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
        return _wrapped(sentence)


def _wrapped(sentence: str) -> str:
    wrap = functools.partial(textwrap.fill, width=100, break_on_hyphens=False)
    return str(Term(wrap(sentence), wrap(in_shell(sentence))))


def _figures(cost: ModelCost) -> dict[str, int]:
    """Return a model's cost and the size of its largest circuit side by side, as in the JSON."""
    figures = dataclasses.asdict(cost)
    size = figures.pop("largest")
    return {**figures, **size}
