"""The options of ``analyze``, and the way from each kind of counts to their problem."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import statehsp
from statehsp import (
    Answer,
    Application,
    Option,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    registry,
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
from statehsp_plugins.commands.analyze.signs import measure_signs
from statehsp_plugins.commands.manifest import read_manifest
from statehsp_plugins.counts import fields
from statehsp_plugins.counts.outcomes import Counts
from statehsp_plugins.counts.reading import read_counts
from statehsp_plugins.jobs.twirl import is_balanced, stuck_bits

_DESCRIPTION = (
    "Find the hidden subgroup in counts that were measured anywhere. Give --manifest, --bell or "
    "--group. "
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
    Option(
        "bell",
        "stabilizer or unentanglement, for 2n bits from `cx i, n+i; h i` with no manifest",
        choice("stabilizer", "unentanglement"),
    ),
    Option("circuit", "the state's own circuit, which narrows the search in Bell shots", anything),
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
        parser.usage = "%(prog)s COUNTS... (--manifest FILE | --bell APPLICATION | --group GROUP)"
        text = "a file or - for standard input; for several circuits, one for each in order"
        parser.add_argument("counts", metavar="COUNTS", nargs="+", help=text)
        settings, values = parser.parse(arguments)
        typed = {word.partition("=")[0][2:].replace("-", "_") for word in arguments}
        return report(lambda: _analyze(values["counts"], settings, values, typed), values)

    def run(self, source: object, **options: Any) -> Result[Any]:
        settings, values = resolve(options, (*_OPTIONS, Option("plot", "")))
        if values["plot"]:
            check_picture(values["plot"])
        given = {name for name, value in options.items() if value is not None}
        is_paths = (
            isinstance(source, list) and source and all(isinstance(s, os.PathLike) for s in source)
        )
        result = _analyze(
            source if is_paths and isinstance(source, list) else [source], settings, values, given
        )
        if values["plot"]:
            result.plot(values["plot"])
        return result


ANALYZE = _Analyze()


def _analyze(
    sources: Sequence[object], settings: Settings, values: dict[str, Any], given: set[str]
) -> Result[Any]:
    # One from the config file or the environment yields to a flag.
    if given & {"group", "bell"}:
        values |= dict.fromkeys({"manifest", "bell", "group"} - given)
    if values["bell"] and given & {"group", "up_to_phase"}:
        raise StateHSPError("--bell settles the group; drop --group and --up-to-phase")
    if values["manifest"]:
        for name in sorted(given & {"group", "up_to_phase", "bell"}):
            flag = name.replace("_", "-")
            raise StateHSPError(f"the manifest settles --{flag}; give only one of the two")
        # Those in a config file describe the counts of its --group.
        values |= dict.fromkeys({"bits", "width"} - given)
    elif not (values["group"] or values["bell"]):
        raise StateHSPError(
            "say what was measured: --group Z2^8 --bits 0-7, --bell stabilizer, or --manifest "
            "with the file that `statehsp export` wrote"
        )
    reading = {"base": values["base"], "layout": values["layout"]}
    sets = [each for source in sources for each in read_counts(source, settings, **reading)]
    pose = _from_manifest if values["manifest"] else _from_bell if values["bell"] else _from_group
    with engines.preferring(settings.engine):
        return pose(sets, values, settings)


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


def _from_manifest(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    manifest = read_manifest(values["manifest"])
    settings = replace(settings, epsilon=manifest.epsilon)
    if len(manifest.circuits) > 1 and len(sets) != len(manifest.circuits):
        raise StateHSPError(
            f"the manifest is of {len(manifest.circuits)} circuits, and there are {len(sets)} sets "
            "of counts. Give one for each circuit, in order: as several files, or as a list in one."
        )
    choice, runs = _choice(values, "the manifest", manifest.width, by_shape=True), []
    for index, counts in enumerate(sets if len(manifest.circuits) > 1 else [_only(sets)]):
        bits, first = choice.columns(counts)
        runs.append((manifest.unmasked(bits, index), counts.counts))
    name, application, problem = manifest.pose(settings)
    if manifest.strings:
        return measure_signs(manifest, runs, application, problem, first)
    bits, shots = (np.concatenate(column) for column in zip(*runs, strict=True))
    labels, problem = manifest.labels(problem, bits), _with_circuit(problem, values, settings)
    outcomes = bits if bits.shape[1] == 2 * labels.shape[1] else None
    answer = _answer(application, problem)
    analysis = Analysis(name, problem, labels, shots, answer, settings, first, outcomes)
    if manifest.masks:
        flips = np.concatenate([manifest.unmasked(0 * run[0], k) for k, run in enumerate(runs)])
        fault = stuck_bits(bits ^ flips, flips, shots)
        analysis = replace(analysis, is_twirled=is_balanced(flips, shots), fault=fault)
    return analysis.run()


def _from_bell(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    counts, name = _only(sets), values["bell"]
    width = len(values["bits"] or ()) or values["width"] or counts.width
    if not width or width % 2:
        raise StateHSPError(
            f"Bell shots have two bits a site, and these have {width or 'an unknown number'}. "
            "Name them with --bits, or give their number with --width."
        )
    bits, first = _choice(values, "--bell", width, by_shape=True).columns(counts)
    application = registry.load("application", name)(settings)
    problem = _with_circuit(application.problem(State([2] * (width // 2))), values, settings)
    outcomes = np.asarray(bits, np.int8)
    labels = outcomes if name == "stabilizer" else np.bitwise_and(*np.hsplit(outcomes, 2))
    answer = _answer(application, problem)
    return Analysis(name, problem, labels, counts.counts, answer, settings, first, outcomes).run()


def _answer(application: Application[Any], problem: Problem) -> Callable[[Solution], Answer]:
    return lambda solution: application.answer(problem, solution, None)


def _with_circuit(problem: Problem, values: dict[str, Any], settings: Settings) -> Problem:
    if values["circuit"] is None:
        return problem
    state = copy.copy(statehsp.read_state(values["circuit"], settings))
    state.part, state.remark = problem.state.part, problem.state.remark
    return replace(problem, state=state)


def _from_group(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    counts, group, phased = _only(sets), statehsp.group(values["group"]), values["up_to_phase"]
    bits, first = _choice(values, group.name, fields.width_of(group), by_shape=False).columns(
        counts
    )
    labels, shots = fields.labels(bits, counts.counts, group)
    problem = Problem(Unknown(group, group.moduli), State(group.moduli), 1, up_to_phase=phased)
    return Analysis(
        "analyze", problem, labels, shots, lambda found: Generators(found, phased), settings, first
    ).run()
