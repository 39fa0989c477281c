"""The options of ``analyze``, and the way from each kind of counts to their problem."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import statehsp
from statehsp import (
    Answer,
    Option,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
)
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.application import report
from statehsp.cli.parsing import Parser
from statehsp.groups import engines
from statehsp.options import anything, boolean, choice, integer
from statehsp.solving.result import check_picture
from statehsp.states import State
from statehsp_plugins.commands.analyze.analysis import Analysis
from statehsp_plugins.commands.analyze.bare import Generators, Unknown
from statehsp_plugins.commands.manifest import read_manifest
from statehsp_plugins.counts import fields
from statehsp_plugins.counts.outcomes import Counts
from statehsp_plugins.counts.reading import read_counts

_DESCRIPTION = (
    "Find the hidden subgroup in counts that were measured anywhere. Give --group or --manifest. "
    "For counts from an exact simulator, add --no-noisy."
)
_OPTIONS = (
    Option("group", "the group of the Fourier samples, such as Z2^8 or Z4xZ6", anything),
    Option("bits", "the bits that hold the sample, in order, as in 0-7", fields.positions),
    Option(
        "first_bit",
        "where bit 0 stands in a key: right, as in Qiskit, or left (default: by the file)",
        choice("left", "right"),
    ),
    Option("up_to_phase", "with --group, count any eigenvalue and not only 1", boolean, False),
    Option("manifest", "the file from `statehsp export`, for the application's own answer"),
    Option("width", "the bits in a key, where the keys are numbers", integer(1)),
    Option(
        "base",
        "the keys' base, where it is in doubt",
        lambda v: int(choice("2", "10", "16")(str(v))),
    ),
    Option("layout", "table or shots (one a line), where it is in doubt", choice("table", "shots")),
    # Two shared settings, whose usual help speaks of a backend.
    Option("shots", "the shots taken, where the file holds probabilities", integer(1)),
    Option("noisy", "whether shots may be wrong (default: decode, and ask if in doubt)", boolean),
)
_SHARED = ("delta", "seed", "decoder", "engine", "max_file_bytes", "max_group_bits", "max_samples")


class _Analyze:
    """The command, and its form for `statehsp.run`."""

    def __call__(self, arguments: list[str]) -> int:
        parser = Parser("analyze", _DESCRIPTION, (*_OPTIONS, *OUTPUT), _SHARED)
        parser.usage = "%(prog)s COUNTS (--group GROUP | --manifest FILE) [options]"
        parser.add_argument("counts", metavar="COUNTS", help="a file, or - for standard input")
        settings, values = parser.parse(arguments)
        typed = {word.partition("=")[0][2:].replace("-", "_") for word in arguments}
        return report(lambda: _analyze(values["counts"], settings, values, typed), values)

    def run(self, source: object, **options: Any) -> Result[Any]:
        settings, values = resolve(options, (*_OPTIONS, Option("plot", "")))
        if values["plot"]:
            check_picture(values["plot"])
        given = {name for name, value in options.items() if value is not None}
        result = _analyze(source, settings, values, given)
        if values["plot"]:
            result.plot(values["plot"])
        return result


ANALYZE = _Analyze()


def _analyze(
    source: object, settings: Settings, values: dict[str, Any], given: set[str]
) -> Result[Any]:
    if "group" in given and "manifest" not in given:
        values["manifest"] = None  # one from the config file or the environment yields to a flag
    if values["manifest"]:
        for name in sorted(given & {"group", "up_to_phase"}):
            flag = name.replace("_", "-")
            raise StateHSPError(f"the manifest settles --{flag}; give only one of the two")
        # Those in a config file describe the counts of its --group.
        values |= dict.fromkeys({"bits", "width"} - given)
    elif not values["group"]:
        raise StateHSPError(
            "say what was measured: --group Z2^8 --bits 0-7, or --manifest with the file that "
            "`statehsp export` wrote"
        )
    sets = read_counts(source, settings, base=values["base"], layout=values["layout"])
    pose = _from_manifest if values["manifest"] else _from_group
    with engines.preferring(settings.engine):
        return pose(sets, values, settings).run()


def _only(sets: list[Counts]) -> Counts:
    if len(sets) > 1:
        raise StateHSPError(
            f"there are {len(sets)} sets of counts, perhaps of different circuits. "
            "Keep one, or add them up."
        )
    return sets[0]


def _choice(values: dict[str, Any], taker: str, needed: int, *, by_shape: bool) -> fields.Choice:
    bits, first_bit, width = (values[name] for name in ("bits", "first_bit", "width"))
    return fields.Choice(bits, first_bit, width, taker, needed, by_shape)


def _from_manifest(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Analysis:
    counts, manifest = _only(sets), read_manifest(values["manifest"])
    settings = replace(settings, epsilon=manifest.epsilon)
    name, application, problem = manifest.pose(settings)
    bits, first = _choice(values, "the manifest", manifest.width, by_shape=True).columns(counts)

    def answer(solution: Solution) -> Answer:
        found: Answer = application.answer(problem, solution, None)
        return found

    labels = manifest.labels(problem, bits)
    return Analysis(name, problem, labels, counts.counts, answer, settings, first)


def _from_group(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Analysis:
    counts, group, phased = _only(sets), statehsp.group(values["group"]), values["up_to_phase"]
    bits, first = _choice(values, group.name, fields.width_of(group), by_shape=False).columns(
        counts
    )
    labels, shots = fields.labels(bits, counts.counts, group)
    problem = Problem(Unknown(group, group.moduli), State(group.moduli), 1, up_to_phase=phased)
    return Analysis(
        "analyze", problem, labels, shots, lambda found: Generators(found, phased), settings, first
    )
