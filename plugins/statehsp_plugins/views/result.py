"""A picture of one result, from its JSON data alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from statehsp.files import PathLike
from statehsp_plugins.views import canvas, charts, sites, tables
from statehsp_plugins.views.canvas import Panel, plain

__all__ = ["draw"]


class _ResultView:
    #: Lets a caller refuse a bad file before the run.
    check = staticmethod(canvas.check_path)

    def __call__(
        self, result: Mapping[str, Any], file: PathLike | None = None, axes: Any = None
    ) -> Figure:
        """Draw the answer, then any candidates, then the growth of the span.

        Args:
            result: What `Result.to_dict` or ``--json`` gives.
            file: A PNG, SVG or PDF file to write.
            axes: One Matplotlib axes or a list, which get as many of the panels as they number.

        >>> import statehsp
        >>> result = statehsp.run("unentanglement", [1, 0, 0, 0], seed=1)
        >>> draw(result.to_dict()).axes[0].get_title("left")
        '2 unentangled factors on 2 sites'
        """
        evidence = result.get("evidence") or {}
        panels = [charts.overlaps(result)] if _has_candidates(evidence) else []
        if result["answer"] is not None and evidence.get("may_be_drowned"):
            panels.insert(0, canvas.notice("No element stands out", result["guarantee"]))
        elif result["answer"] is not None:
            panels.insert(0, _answer(result))
        elif axes is None or not panels:
            panels.insert(0, canvas.notice("Inconclusive", result.get("reason", "")))
        if result.get("growth"):
            panels.append(charts.growth(result))
        return canvas.render([[panel] for panel in panels], _caption(result), file, axes)


draw = _ResultView()


def _answer(result: Mapping[str, Any]) -> Panel:
    """Choose by the answer's form, since a third party's keys may mean something else."""
    answer, names = result["answer"], [str(name) for name in result.get("sites") or ()]
    match answer:
        case {"factors": [[*_], *_] as parts} if _is_partition(parts, len(names)):
            return sites.factors(parts, names)
        case {"stabilizers": [*strings]} if all(_is_pauli(s, len(names)) for s in strings):
            return tables.stabilizers(strings, names)
        case {"weyl": [] | [{"x": _, "z": _, "phase": _}, *_] as operators}:
            return tables.weyl(operators, names)
        case {"shape": [*shape], "vectors": [*vectors]} if _is_lattice(shape, vectors, len(names)):
            return sites.lattice(answer, names)
    rows = result["subgroup"]["generators"]
    match answer:
        case {"phases": [*turns]} if len(turns) == len(rows) and all(map(_is_phase, turns)):
            return tables.generators(rows, result["group"], list(map(sites.eigenvalue, turns)))
    return tables.generators(rows, result["group"])


def _has_candidates(evidence: Mapping[str, Any]) -> bool:
    match evidence:
        case {"generators": [{"interval": _}, *_]} | {"rejected": {"interval": _}}:
            return True
    return False


def _is_partition(parts: list[Any], count: int) -> bool:
    return sorted(site for part in parts for site in part) == list(range(count))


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
    return plain(
        f"{result['application']} on {result['backend']}:  {spent},  "
        f"{resolution},  δ = {result['delta']:g},  seed {result['seed']}"
    )
