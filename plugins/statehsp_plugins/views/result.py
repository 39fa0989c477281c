"""A picture of one result, from its JSON data alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from statehsp.base.settings import EXACT
from statehsp.files import PathLike
from statehsp_plugins.views import canvas, charges, charts, sites, survey, tables, timeline
from statehsp_plugins.views.canvas import Panel, plain
from statehsp_toolkit.phases import eigenvalue

__all__ = ["draw"]

_MOST_LISTED = 16


class _ResultView:
    #: Lets a caller refuse a bad file before the run.
    check = staticmethod(canvas.check_path)

    def __call__(
        self, result: Mapping[str, Any], file: PathLike | None = None, axes: Any = None
    ) -> Figure:
        """Draw the answer, then any candidates, then the growth of the span.

        Args:
            result: What `Result.to_dict` or ``--json`` gives. A trace's is drawn as a timeline.
            file: A PNG, SVG or PDF file to write.
            axes: One Matplotlib axes or a list, which get as many of the panels as they number.

        >>> import statehsp
        >>> result = statehsp.run("unentanglement", [1, 0, 0, 0], seed=1)
        >>> draw(result.to_dict()).axes[0].get_title("left")
        '2 unentangled factors on 2 sites'
        """
        if "changes" in result:
            return timeline.draw_timeline(result, file, axes)
        if result.get("application") == "survey":
            return survey.draw_survey(result, file, axes)
        caption, result = _caption(result), _as_exact(result)
        evidence = result.get("evidence") or {}
        panels = [charts.overlaps(result)] if _has_candidates(evidence) else []
        if _has_expectations(evidence):
            panels.append(charts.expectations(result))
        if result["answer"] is not None and evidence.get("may_be_drowned"):
            panels.insert(0, canvas.notice("No element stands out", result["guarantee"]))
        elif result["answer"] is not None:
            panels.insert(0, _answer(result))
        elif axes is None or not panels:
            panels.insert(0, canvas.notice("Inconclusive", result.get("reason", "")))
        if result.get("approximate"):
            panels.insert(1, charts.ranked(result))
        elif result.get("exact") is False or result.get("near_misses"):
            panels.insert(1, charts.near(result))
        if result.get("caution"):
            place = 0 if axes is None else len(panels)
            heading = "Not exact" if result.get("exact") is False else "Caution"
            panels.insert(place, canvas.notice(heading, result["caution"]))
        if result.get("growth"):
            panels.append(charts.growth(result))
        return canvas.render([[panel] for panel in panels], caption, file, axes)


draw = _ResultView()


def _as_exact(result: Mapping[str, Any]) -> Mapping[str, Any]:
    """Put a simulator's exact answer in place of one that the samples left approximate."""
    if result.get("exact_answer") is None:
        return result
    return {
        **result,
        "answer": result["exact_answer"],
        "subgroup": {"generators": result["exact_generators"]},
        "overlaps": None,
        "exact": True,
        "caution": result.get("input_caution"),
    }


def _answer(result: Mapping[str, Any]) -> Panel:
    """Choose by the answer's form, since a third party's keys may mean something else."""
    answer, names = result["answer"], [str(name) for name in result.get("sites") or ()]
    match answer:
        case {"factors": [*parts]} if (own := _partition(parts, answer, result)) is not None:
            return sites.factors(own, names, _near(result))
        case {"stabilizers": [*strings]} if all(_is_pauli(s, len(names)) for s in strings):
            light = answer.get("low_weight") if result.get("exact") is not False else None
            return tables.stabilizers(light or strings, names, _near(result))
        case {"charges": [*laws], "covered": int()}:
            return charges.weights(laws, names)
        case {"symmetries": [], "identities": [_, *_]}:
            return canvas.notice("No symmetry", "Only the identity keeps the state, up to a phase.")
        case {"symmetries": [*words], "phases": [*turns]} if words and all(map(_is_phase, turns)):
            values = [f"= {eigenvalue(turn, typeset=True)}" for turn in turns]
            return tables.listed("Symmetries", words, values, _near_among(answer, result))
        case {"group": str(name), "generators": [_, *_] as own} if len(own) <= _MOST_LISTED:
            values = [f"= {eigenvalue(turn, typeset=True)}" for turn in answer.get("phases", ())]
            words = [str(tuple(g) if isinstance(g, list) else g) for g in own]
            return tables.listed(f"Subgroup of {plain(name, 40)}", words, values, _near(result))
        case {"weyl": [] | [{"x": _, "z": _, "phase": _}, *_] as operators}:
            return tables.weyl(operators, names)
        case {"shape": [*shape], "vectors": [*vectors]} if _is_lattice(shape, vectors, len(names)):
            return sites.lattice(answer, names)
    rows = result["subgroup"]["generators"]
    match answer:
        case {"phases": [*turns]} if len(turns) == len(rows) and all(map(_is_phase, turns)):
            values = [eigenvalue(turn, typeset=True) for turn in turns]
            return tables.generators(rows, result["group"], values)
    return tables.generators(rows, result["group"])


def _has_candidates(evidence: Mapping[str, Any]) -> bool:
    match evidence:
        case {"generators": [{"interval": _}, *_]} | {"rejected": {"interval": _}}:
            return True
    return bool(evidence.get("strongest"))


def _has_expectations(evidence: Mapping[str, Any]) -> bool:
    match evidence:
        case {"expectations": [{"pauli": _, "expectation": _, "interval": _}, *_]}:
            return True
    return False


def _partition(
    parts: list[Any], answer: Mapping[str, Any], result: Mapping[str, Any]
) -> list[list[int]] | None:
    """Return the factors by their places among the sites asked about, if that is what they are."""
    numbers = result.get("site_numbers") or list(range(len(result.get("sites") or ())))
    if not all(isinstance(part, list) for part in parts) or not numbers:
        return None
    listed = [site for part in (*parts, answer.get("entangled") or ()) for site in part]
    if sorted(listed) != sorted(numbers):
        return None
    places = {number: place for place, number in enumerate(numbers)}
    return [sorted(places[site] for site in part) for part in parts]


def _near(result: Mapping[str, Any]) -> set[int]:
    """Return the indices of the generators that are not exact."""
    return {k for k, overlap in enumerate(result.get("overlaps") or ()) if overlap < 1 - EXACT}


def _near_among(answer: Mapping[str, Any], result: Mapping[str, Any]) -> set[int]:
    """Return the same for an answer that lists only some of the generators, as ``elements``."""
    generators = result["subgroup"]["generators"]
    near = [generators[k] for k in _near(result)]
    return {k for k, element in enumerate(answer.get("elements", generators)) if element in near}


def _is_pauli(string: object, count: int) -> bool:
    if not isinstance(string, str) or len(string) != count + 1:
        return False
    return string[0] in "+-?" and not string[1:].strip("IXYZ")


def _is_phase(turns: object) -> bool:
    return isinstance(turns, float) and 0 <= turns < 1


def _is_lattice(shape: list[Any], vectors: list[Any], count: int) -> bool:
    if math.prod(shape) != count or [len(v) for v in vectors] != [len(shape)] * len(shape):
        return False
    return all(not any(v[:i]) and 0 < v[i] <= shape[i] for i, v in enumerate(vectors))


def _caption(result: Mapping[str, Any]) -> str:
    cost = result["cost"]
    spent = f"{cost['queries']:,} queries" if cost["queries"] else f"{cost['copies']:,} copies"
    resolution = "decoded as noisy" if result.get("evidence") else f"ε = {result['epsilon']:.3g}"
    caption = plain(
        f"{result['application']}, backend {result['backend']}:  {spent},  "
        f"{resolution},  δ = {result['delta']:g},  seed {result['seed']}"
    )
    if result.get("exact_answer") is None:
        return caption
    return f"Read off the simulated state. This seed's samples alone are not exact.\n{caption}"
