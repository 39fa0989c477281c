"""A survey, and its page."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from statehsp.base.wording import counted, folded
from statehsp.files import PathLike
from statehsp.messages import Message, in_shell, joined
from statehsp.registry import registry
from statehsp_apps.charges import Charges
from statehsp_apps.factors import Factors
from statehsp_apps.stabilizers import Stabilizers
from statehsp_apps.survey.continuous import Continuous, OnSiteSum
from statehsp_apps.survey.permutations import Permutations, SitePermutation

SCHEMA = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Survey:
    """All the symmetries of a state. ``str(survey)`` is the page and `to_dict` the JSON.

    Each part holds what is exact. One that does not apply or was refused is None.

    Attributes:
        sites: The names of the sites.
        is_operator: Whether it is of an operator, and lists what commutes with that.
        factors: The finest partition across which the state is a product.
        stabilizers: Its stabilizer group.
        paulis: For an operator, generators of the Pauli strings that commute with it.
        charges: The sums of its levels that have one value.
        permutations: The permutations of its sites that keep it.
        continuous: Its continuous on-site symmetries.
        total_spin: S, if qubits have a definite one.
        approximate: The near factors and stabilizers, as their own results' JSON has them.
        omitted: The reason for each part that is missing.
        page: For each part's title, a headline and then its lines.
        caution: What to know before reading it.
        remark: What to know of how the state came about.

    >>> import statehsp
    >>> found = statehsp.run("survey", [0, 0.5**0.5, 0.5**0.5, 0])
    >>> found.stabilizers.stabilizers, found.total_spin
    (('+XX', '-ZZ'), Fraction(1, 1))
    """

    sites: tuple[str, ...]
    is_operator: bool = False
    factors: Factors | None = None
    stabilizers: Stabilizers | None = None
    paulis: tuple[str, ...] | None = None
    charges: Charges | None = None
    permutations: Permutations | None = None
    continuous: Continuous | None = None
    total_spin: Fraction | None = None
    approximate: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    omitted: Mapping[str, str] = field(default_factory=dict)
    page: Mapping[str, list[str]] = field(default_factory=dict)
    caution: str | None = None
    remark: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Convert the survey to JSON data.

        Returns:
            What ``--json`` prints.
        """
        answer: dict[str, Any] = dict.fromkeys(
            ("factors", "stabilizers", "charges", "permutations", "continuous")
        )
        for part in (self.factors, self.stabilizers, self.charges):
            answer |= part.to_dict() if part else {}
        if self.paulis is not None:
            answer["stabilizers"] = answer["paulis"] = list(self.paulis)
        if self.permutations:
            answer["permutations"] = {
                "order": self.permutations.order,
                "generators": list(map(_permutation_json, self.permutations.generators)),
                "approximate": list(map(_permutation_json, self.permutations.approximate)),
                "approximate_order": self.permutations.approximate_order,
                "complete": self.permutations.complete,
            }
        if self.continuous:
            answer["continuous"] = {
                "dimension": self.continuous.dimension,
                "generators": list(map(_sum_json, self.continuous.generators)),
                "approximate": list(map(_sum_json, self.continuous.approximate)),
            }
        answer["total_spin"] = None if self.total_spin is None else float(self.total_spin)
        return {
            "schema": SCHEMA,
            "application": "survey",
            "sites": list(self.sites),
            "operator": self.is_operator,
            "answer": answer,
            "approximate": dict(self.approximate),
            "omitted": {part: in_shell(reason) for part, reason in self.omitted.items()},
            "page": {title: list(map(in_shell, lines)) for title, lines in self.page.items()},
            "caution": None if self.caution is None else in_shell(self.caution),
        }

    def plot(self, file: PathLike | None = None, *, axes: Any = None) -> Any:
        """Draw where each permutation takes the sites, above the other findings.

        Args:
            file: A PNG, SVG or PDF file to write.
            axes: Matplotlib axes to draw on, or a list of them.

        Returns:
            The Matplotlib figure.
        """
        return registry().fallback("view").load()(self.to_dict(), file, axes)

    def __str__(self) -> str:
        subject = "an operator" if self.is_operator else "a state"
        sites = f"{counted(len(self.sites), 'site')}: {folded(self.sites)}"
        lines = [self.caution, f"Survey of {subject} on {sites}."]
        for title, (headline, *rest) in self.page.items():
            lines.append(Message("{}: {}", title, headline))
            lines += [Message("  {}", line) for line in rest]
        closing = "This is read off a simulation. Exact means to within 1e-10."
        return joined("\n", [*lines, closing, self.remark])

    def __repr__(self) -> str:
        return f"Survey({', '.join(f'{title}: {own[0]}' for title, own in self.page.items())})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _permutation_json(each: SitePermutation) -> dict[str, Any]:
    return {"sites": list(each.sites), "phase": float(each.phase), "overlap": each.overlap}


def _sum_json(each: OnSiteSum) -> dict[str, Any]:
    terms = [
        {"site": site, "real": matrix.real.round(9).tolist(), "imag": matrix.imag.round(9).tolist()}
        for site, matrix in each.terms.items()
    ]
    return {"terms": terms, "value": each.value, "variance": each.variance}
