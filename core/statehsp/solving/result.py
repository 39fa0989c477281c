"""What a run returns: the answer, what it guarantees, and what it cost."""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass, field
from typing import Any, Generic, TypeVar

from statehsp.base.settings import EXACT
from statehsp.base.wording import AliasedName, near_one
from statehsp.errors import StateHSPError
from statehsp.files import PathLike
from statehsp.groups import AbelianGroup, Element, Subgroup
from statehsp.messages import in_shell, joined
from statehsp.model.cost import Cost
from statehsp.model.routing import Routing
from statehsp.registry import registry
from statehsp.solving.answer import Answer

RESULT_SCHEMA = 1

_MOST_LISTED = 40  # near-symmetries in the plain output
_BEST_FOUND = "Near-symmetries, the best found among too many to score them all:"
_NONE_FOUND = "No near-symmetry was found, but there are too many candidates to rule one out."
_SAMPLES_ALONE = "That is read off the simulated state. This seed's samples alone are not exact:"

AnswerT_co = TypeVar("AnswerT_co", bound=Answer | None, covariant=True)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Generic[AnswerT_co]):
    """An application's answer. ``str(result)`` is the plain output and `to_dict` the JSON.

    The result on an `InconclusiveError` has None for the subgroup and the answer, and the reason in
    place of the guarantee. The JSON has a key for each attribute but ``exact_subgroup``.

    Attributes:
        application: The application's name.
        group: The group that was searched.
        subgroup: The hidden subgroup.
        answer: The same in the application's own terms.
        guarantee: What may be concluded, in words.
        epsilon: The resolution ε.
        delta: The failure probability δ.
        backend: The name of the backend that did the work.
        sampler: The sampler's name.
        stopping: The stopping rule's name.
        seed: The seed, with which the run can be repeated.
        cost: What the real circuits would consume.
        sites: The names of the sites that were asked about.
        growth: After each new label, the copies or queries spent and log2 of the span's order.
        site_numbers: The sites' indices in the input, if they are only part of it.
        overlaps: The true overlap of each of the subgroup's generators, if a simulator held the
            state.
        near_misses: Some elements that a rare sample ruled out, with their true overlaps.
        exact_subgroup: On a simulator, the subgroup of the exact symmetries, whatever ε and the
            seed. Else None.
        exact_answer: That subgroup in the application's terms, where ``answer`` is not exact.
        approximate: On a simulator, the best element outside the exact subgroup, then the best
            outside the span so far, and so on, each with its overlap. Else None.
        approximate_complete: Whether that order is the true one, and not just the best found.
        outcomes: The results of the circuit's measurements, if any was applied.
        probability: The probability of those results.
        logical: For a transpiled circuit, the logical qubit that ends at each site, or None.
        evidence: A decoder's report, if the samples were noisy.
        caution: What to know before reading the answer.
        input_caution: The part of that which is about the input, and not about the samples.
        device: The layout and the size of the largest circuit, if any was routed for a chip.

    >>> import statehsp
    >>> result = statehsp.run("unentanglement", [1, 0, 0, 0.001], seed=1)
    >>> result.answer.factors, result.exact, round(result.overlaps[0], 7)
    (((0,), (1,)), False, 0.999998)
    """

    application: str
    group: AbelianGroup
    subgroup: Subgroup | None
    answer: AnswerT_co
    guarantee: str
    epsilon: float
    delta: float
    backend: str
    sampler: str
    stopping: str
    seed: int
    cost: Cost
    sites: tuple[str, ...] = ()
    growth: list[tuple[int, float]] = field(default_factory=list)
    evidence: dict[str, Any] | None = None
    site_numbers: tuple[int, ...] | None = None
    overlaps: tuple[float, ...] | None = None
    near_misses: dict[Element, float] = field(default_factory=dict)
    outcomes: str | None = None
    probability: float | None = None
    logical: tuple[str | None, ...] | None = None
    caution: str | None = None
    input_caution: str | None = None
    device: Routing | None = None
    exact_subgroup: Subgroup | None = None
    exact_answer: AnswerT_co | None = None
    approximate: dict[Element, float] | None = None
    approximate_complete: bool | None = None

    @property
    def exact_generators(self) -> tuple[Element, ...] | None:
        """The normal form of ``exact_subgroup``, or None if that is unknown."""
        return None if self.exact_subgroup is None else self.exact_subgroup.generators

    @property
    def exact(self) -> bool | None:
        """Whether every generator's overlap is within 10⁻¹⁰ of 1, or None if that is unknown."""
        return None if self.overlaps is None else min(self.overlaps, default=1) >= 1 - EXACT

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to JSON data.

        Returns:
            What ``--json`` prints.
        """
        solved, exact = self.subgroup is not None, self.exact_subgroup
        return {
            "schema": RESULT_SCHEMA,
            "application": self.application,
            "status": "solved" if solved else "inconclusive",
            "group": list(self.group.moduli),
            "subgroup": {"generators": self.subgroup.matrix.tolist()} if self.subgroup else None,
            "answer": self.answer.to_dict() if self.answer is not None else None,
            "guarantee" if solved else "reason": in_shell(self.guarantee),
            "epsilon": self.epsilon,
            "delta": self.delta,
            "backend": self.backend,
            "sampler": self.sampler,
            "stopping": self.stopping,
            "seed": self.seed,
            "cost": asdict(self.cost),
            "sites": list(self.sites),
            "growth": [list(point) for point in self.growth],
            "evidence": self.evidence,
            "site_numbers": None if self.site_numbers is None else list(self.site_numbers),
            "overlaps": None if self.overlaps is None else list(self.overlaps),
            "exact": self.exact,
            "near_misses": [
                {"element": list(element), "overlap": overlap}
                for element, overlap in self.near_misses.items()
            ],
            "exact_generators": None if exact is None else exact.matrix.tolist(),
            "exact_answer": None if self.exact_answer is None else self.exact_answer.to_dict(),
            "approximate": None if self.approximate is None else self._described(),
            "approximate_complete": self.approximate_complete,
            "outcomes": self.outcomes,
            "probability": self.probability,
            "logical": None if self.logical is None else list(self.logical),
            "caution": None if self.caution is None else in_shell(self.caution),
            "device": None if self.device is None else self.device.to_dict(),
            "input_caution": None if self.input_caution is None else in_shell(self.input_caution),
        }

    def to(self, sdk: str) -> Any:
        """Return the answer as an SDK's own objects.

        Args:
            sdk: ``"stim"``, ``"qiskit"``, ``"cirq"`` or ``"pennylane"``, or a plugin's name.

        Returns:
            For stabilizers, a list of signed Pauli strings, in which that SDK's qubit i is site i.

        >>> import statehsp
        >>> statehsp.run("stabilizer", [0, 1, 0, 0], seed=1).to("stim")
        [stim.PauliString("+Z_"), stim.PauliString("-_Z")]
        """
        if self.answer is None:
            raise StateHSPError(
                "an inconclusive result has no answer to convert",
                cure="Its `guarantee` says what would help.",
            )
        return registry().find(sdk, "converter").load()(self)

    def plot(self, file: PathLike | None = None, *, axes: Any = None) -> Any:
        """Draw the result.

        Args:
            file: A PNG, SVG or PDF file to write.
            axes: Matplotlib axes to draw on, or a list of them.

        Returns:
            The Matplotlib figure.
        """
        return view_for(file)(self.to_dict(), file, axes)

    def describe(self) -> str:
        """Put the answer in words.

        Returns:
            The plain output, without the guarantee and the cost. Any caution comes first. On a
            simulator the exact answer and the near-symmetries follow, and then the samples' own
            answer if that is another.
        """
        lines = [self.caution] if self.caution else []
        if self.answer is None or self.subgroup is None:
            return joined("\n", ["Inconclusive.", *lines, *(self.evidence or {}).get("leads", ())])
        sites = self._site_names()
        if self.exact is False:
            pairs = zip(self.subgroup.generators, self.overlaps or (), strict=True)
            near = {element: overlap for element, overlap in pairs if overlap < 1 - EXACT}
            sampled = self.answer.describe_near(sites, near)
        else:
            sampled = self.answer.describe(sites)
        ranked = self._ranked_lines()
        if self.exact_answer is None:
            return joined("\n", [*lines, sampled, *ranked])
        exact = self.exact_answer.describe(sites)
        return joined("\n", [self.input_caution, exact, *ranked, _SAMPLES_ALONE, sampled])

    def _site_names(self) -> list[str]:
        aliases = zip(self.sites, self.logical or [None] * len(self.sites), strict=True)
        return [
            name if alias is None else AliasedName(f"{name}(logical {alias})")
            for name, alias in aliases
        ]

    def _described(self) -> list[dict[str, Any]]:
        """Return the entries of ``approximate``, each with its words."""
        if not self.approximate or self.answer is None:
            return []
        answer, sites = self.answer, self._site_names()
        return [
            {"element": list(g), "overlap": x, "text": answer.describe_approximate(g, x, sites)}
            for g, x in self.approximate.items()
        ]

    def _ranked_lines(self) -> list[str]:
        """Return the near-symmetries in words, under a line that says how far to trust the list."""
        is_cut_short = self.approximate_complete is False
        if not self.approximate:
            return [_NONE_FOUND] if is_cut_short else []
        entries = self._described()
        lines = [_BEST_FOUND if is_cut_short else "Near-symmetries, the best first:"]
        lines += [f"  {entry['text']}" for entry in entries[:_MOST_LISTED]]
        if rest := entries[_MOST_LISTED:]:
            least = near_one(rest[-1]["overlap"])
            lines.append(f"  and {len(rest):,} more, down to an overlap of {least}")
        return lines

    def __str__(self) -> str:
        return joined("\n", [self.describe(), self.guarantee, cost_line(self)])

    def __repr__(self) -> str:
        return (
            f"Result(application={self.application!r}, answer={self.answer!r}, cost={self.cost!r})"
        )

    def _repr_html_(self) -> str:
        # The answer scrolls, since wrapping would break up a table of long Pauli strings.
        return (
            f'<div><pre style="max-height: 24em; overflow: auto; white-space: pre">'
            f"{html.escape(self.describe())}</pre><p>{html.escape(self.guarantee)}</p>"
            f'<p style="opacity: 0.7">{html.escape(cost_line(self))}</p></div>'
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def cost_line(result: Result[Any]) -> str:
    """Return the last line of a result's plain output."""
    return f"Cost: {result.cost}; backend {result.backend}, seed {result.seed}."


def view_for(file: PathLike | None) -> Any:
    """Return the view that draws a file with this ending."""
    return registry().for_file("view", str(file or "")).load()


def check_picture(file: PathLike) -> None:
    """Refuse a picture that cannot be drawn or saved, before the run is paid for."""
    if check := getattr(view_for(file), "check", None):
        check(file)
