"""Charts of how an answer came about: the candidates' overlaps, and what the samples ruled out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from statehsp.base.settings import EXACT
from statehsp.base.wording import folded
from statehsp_plugins.views import canvas
from statehsp_plugins.views.canvas import BLUE, GREY, PALE, RED, Panel, plain

_MOST_NAMED = 24


def overlaps(result: Mapping[str, Any]) -> Panel:
    """Return each candidate's overlap with its interval, and the best one that was rejected."""
    evidence = result["evidence"]
    strongest = [each | {"element": each["pauli"]} for each in evidence.get("strongest") or ()]
    kept = (result["application"] == "stabilizer" or not evidence.get("generators")) and strongest
    kept = kept or evidence.get("generators") or []
    rank = len(evidence.get("generators") or kept)
    kept = kept[:rank]
    rejected = [evidence["rejected"]] if evidence.get("rejected") else []
    count = len(kept) + len(rejected)
    if count > _MOST_NAMED:
        kept = sorted(kept, key=lambda candidate: -candidate["overlap"])

    def paint(axes: Axes) -> None:
        verdict = "accepted" if result["answer"] is not None else "leading"
        size = 6 if count <= _MOST_NAMED else 2.5
        _dots(axes, kept, 1, verdict, color=BLUE, marker="o", markersize=size)
        _dots(
            axes, rejected, len(kept) + 1, "best of the rest", color=RED, marker="X", markersize=8
        )
        canvas.as_chart(axes, "overlap, with its interval", "")
        if count <= _MOST_NAMED:
            names = [_element(candidate["element"], result) for candidate in kept + rejected]
            axes.set_yticks(range(1, count + 1), names, family="monospace")
        else:
            axes.set_ylabel("candidates, by rank")
        left, right = axes.get_xlim()
        margin = max(0.6, count / 30)
        axes.set(xlim=(min(left, 0), max(right, 1.02)), ylim=(count + margin, 1 - margin))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)
        canvas.title(axes, "Candidates")

    return Panel(paint, 1.3 + 0.24 * min(max(count, 2), 14))


def expectations(result: Mapping[str, Any]) -> Panel:
    """Return each signed string's measured expectation with its interval."""
    evidence = result["evidence"]
    strings = [each | {"overlap": each["expectation"]} for each in evidence["expectations"]]
    count, bound = len(strings), evidence.get("fidelity_bound")

    def paint(axes: Axes) -> None:
        size = 6 if count <= _MOST_NAMED else 2.5
        _dots(axes, strings, 1, "", color=BLUE, marker="o", markersize=size)
        canvas.as_chart(axes, "expectation, with its interval", "")
        if count <= _MOST_NAMED:
            names = [plain(each["pauli"], 31) for each in strings]
            axes.set_yticks(range(1, count + 1), names, family="monospace")
        axes.set(xlim=(min(axes.get_xlim()[0], 0), 1.02), ylim=(count + 0.6, 0.4))
        fidelity = f": the fidelity is at least {int(100 * bound) / 100:.2f}" if bound else ""
        canvas.title(axes, f"Signed generators{fidelity}")

    return Panel(paint, 1.3 + 0.24 * min(max(count, 2), 14))


def ranked(result: Mapping[str, Any]) -> Panel:
    """Return a simulator's near-symmetries, the best first, by how far from 1 each overlap is."""
    entries = result["approximate"]
    shown = entries[:_MOST_NAMED]
    order = "the best first" if result.get("approximate_complete") else "the best found"
    if len(entries) > len(shown):
        order += f" ({len(shown)} of {len(entries):,})"

    def paint(axes: Axes) -> None:
        distances = [max(1 - each["overlap"], EXACT) for each in shown]
        axes.plot(distances, range(len(shown)), "o", color=canvas.ORANGE)
        canvas.as_chart(axes, "1 \N{MINUS SIGN} overlap", "")
        axes.set_yticks(range(len(shown)), [""] * len(shown))
        for row, each in enumerate(shown):
            style: dict[str, Any] = {"va": "bottom", "family": "monospace", "size": 8}
            words = plain(each["text"], 90)
            axes.text(0.01, row - 0.15, words, transform=axes.get_yaxis_transform(), **style)
        axes.set(xscale="log", xlim=(min(distances) / 10, 1), ylim=(len(shown) - 0.6, -0.9))
        canvas.title(axes, f"Near-symmetries, {order}")

    return Panel(paint, 1.1 + 0.28 * max(len(shown), 2))


def near(result: Mapping[str, Any]) -> Panel:
    """Return the same for a result with no ranking: the generators kept, and those ruled out."""
    pairs = zip(result["subgroup"]["generators"], result.get("overlaps") or (), strict=False)
    kept = sorted(
        ((g, 1 - overlap) for g, overlap in pairs if overlap < 1 - EXACT), key=lambda p: -p[1]
    )
    missed = [(each["element"], 1 - each["overlap"]) for each in result.get("near_misses") or ()]
    shown = [*kept[:_MOST_NAMED], *missed]

    def paint(axes: Axes) -> None:
        count = len(shown) - len(missed)
        for label, rows, colour, marker in (
            ("in the answer", range(count), canvas.ORANGE, "o"),
            ("ruled out by a rare sample", range(count, len(shown)), RED, "X"),
        ):
            if rows:
                axes.plot(
                    [max(shown[k][1], EXACT) for k in rows], rows, marker, color=colour, label=label
                )
        canvas.as_chart(axes, "1 \N{MINUS SIGN} overlap", "")
        axes.set_yticks(
            range(len(shown)), [_element(g, result) for g, _ in shown], family="monospace"
        )
        axes.set(xscale="log", xlim=(EXACT / 2, 1), ylim=(len(shown) - 0.4, -0.6))
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)
        canvas.title(axes, "Near-symmetries")

    return Panel(paint, 1.1 + 0.2 * max(len(shown), 2))


def growth(result: Mapping[str, Any]) -> Panel:
    """Return the size of the span against what had been spent."""
    cost = result["cost"]
    total = cost["copies"] + cost["queries"]
    spent, bits = np.array([(0, 0), *result["growth"]], dtype=float).T

    def paint(axes: Axes) -> None:
        axes.step([*spent, total], [*bits, bits[-1]], where="post", color=BLUE)
        if len(spent) <= 60:
            axes.plot(spent[1:], bits[1:], "o", color=BLUE, markersize=4)
        canvas.as_chart(axes, f"{'queries' if cost['queries'] else 'copies'} spent", "bits learnt")
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        # Finding the span often takes a sliver of the cost, and making sure of it the rest.
        if total > 10 * max(spent[-1], 1):
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.set(xlim=(0, max(total, 1) * 1.02), ylim=(0, bits[-1] * 1.12 or 1))
        if total > spent[-1]:
            axes.axvspan(spent[-1], total, color=PALE, zorder=0)
            share = f"making sure: {1 - spent[-1] / total:.1%} of the cost "
            axes.annotate(share, (total, bits[-1] * 0.07), ha="right", size=8, color=GREY)
        canvas.title(axes, "Progress: each bit halves the possible symmetries")

    return Panel(paint, 2.0)


def _dots(
    axes: Axes, candidates: Sequence[Mapping[str, Any]], first: int, label: str, **style: Any
) -> None:
    if candidates:
        rows = range(first, first + len(candidates))
        low, high = np.array([candidate["interval"] for candidate in candidates], float).T
        thickness = 1.5 if len(candidates) <= _MOST_NAMED else 0.4
        axes.hlines(rows, low, high, color=style["color"], linewidth=thickness)
        values = [float(candidate["overlap"]) for candidate in candidates]
        axes.plot(values, rows, linestyle="none", label=label, **style)


def _element(element: Any, result: Mapping[str, Any]) -> str:
    """Write an element as its application's users would."""
    names = result.get("sites") or ()
    if not isinstance(element, list):
        return plain(element, 31)
    if result["application"] == "unentanglement" and len(element) == len(names):
        cut = [site for site, bit in enumerate(element) if bit]
        named = folded(str(names[site]) for site in cut)
        return plain(named if len(named) <= 31 else "sites " + ",".join(map(str, cut)), 31)
    binary = set(result["group"]) == {2}
    if result["application"] == "stabilizer" and binary and len(element) == 2 * len(names):
        pairs = zip(element, element[len(names) :], strict=False)
        return plain("".join("IXZY"[x + 2 * z] for x, z in pairs), 31)
    return plain(("" if binary else ",").join(map(str, element)), 31)
