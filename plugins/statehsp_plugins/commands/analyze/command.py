"""The options of ``analyze``, and the way from each kind of counts to their problem."""

from __future__ import annotations

import copy
import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np

import statehsp
from statehsp import (
    AbelianGroup,
    Answer,
    Application,
    Option,
    Options,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    files,
    registry,
)
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.application import report
from statehsp.cli.parsing import Parser
from statehsp.groups import engines
from statehsp.messages import Message, Setting
from statehsp.options import anything, boolean, choice, integer
from statehsp.solving.result import check_picture
from statehsp.states import State
from statehsp_plugins.commands import terms
from statehsp_plugins.commands.analyze.analysis import Analysis
from statehsp_plugins.commands.analyze.bare import Generators, Unknown
from statehsp_plugins.commands.analyze.shadows import from_bases, from_shadows
from statehsp_plugins.commands.analyze.signs import measure_signs
from statehsp_plugins.commands.manifest import read_manifest
from statehsp_plugins.commands.printing import keywords_of
from statehsp_plugins.counts import fields
from statehsp_plugins.counts.outcomes import Counts
from statehsp_plugins.counts.reading import read_counts
from statehsp_plugins.jobs.twirl import is_balanced, stuck_bits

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
    Option(
        "shadows",
        "stabilizer or unentanglement, for single copies that were measured in Pauli bases",
        choice("stabilizer", "unentanglement"),
    ),
    Option("circuit", "the state's own circuit, which narrows the search for strings", anything),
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


def analyze_counts(
    counts: object,
    *,
    manifest: files.PathLike | None = None,
    bell: Literal["stabilizer", "unentanglement"] | None = None,
    shadows: Literal["stabilizer", "unentanglement"] | None = None,
    group: str | AbelianGroup | None = None,
    up_to_phase: bool | None = None,
    bits: str | Sequence[int] | None = None,
    first_bit: Literal["left", "right"] | None = None,
    circuit: object = None,
    width: int | None = None,
    base: int | None = None,
    layout: Literal["table", "shots"] | None = None,
    **options: Unpack[Options],
) -> Result[Any]:
    """Find the hidden subgroup in counts that were measured anywhere.

    One of ``manifest``, ``bell``, ``shadows`` and ``group`` says what was measured.

    Args:
        counts: A file, a dictionary of counts, an array of shots or an SDK's result. For several
            circuits, a list of their counts or of `pathlib.Path` objects, in order.
        manifest: The file that `export_circuit` wrote.
        bell: The question to ask of 2n bits from ``cx i, n+i; h i``.
        shadows: The question to ask of classical shadows or Pauli tomography. The counts are then
            PennyLane's bits and recipes, a dictionary from bases to counts, or a file of either.
        group: The group of bare Fourier samples, such as ``"Z2^8"`` or ``"Z4xZ6"``.
        up_to_phase: With ``group``, count any eigenvalue and not only 1.
        bits: The bits that hold the sample, in order, as in ``"0-7"``.
        first_bit: Where bit 0 stands in a key. By default the form of the counts says.
        circuit: The state's own circuit, which narrows the search in Bell shots and shadows.
        width: The bits in a key, where the keys are numbers.
        base: The keys' base, 2, 10 or 16, where it is in doubt.
        layout: Whether a text file is a table or has one shot a line, where that is in doubt.
        **options: The shared `Options`. Give ``noisy=False`` for counts from an exact simulator,
            and ``shots`` for probabilities.

    Returns:
        The result. Its answer is that of the application that was measured, such as `Stabilizers`.

    Raises:
        InconclusiveError: If the counts support no answer.

    Here are Fourier samples for Simon's problem with the secret 11, of which a few are wrong.

    >>> counts = {"00": 480, "11": 470, "01": 24, "10": 26}
    >>> analyze_counts(counts, group="Z2^2", seed=1).subgroup.generators
    ((1, 1),)
    """
    keywords = {
        "manifest": manifest,
        "bell": bell,
        "shadows": shadows,
        "group": group,
        "up_to_phase": up_to_phase,
        "bits": bits,
        "first_bit": first_bit,
        "circuit": circuit,
        "width": width,
        "base": base,
        "layout": layout,
        **options,
    }
    settings, values = resolve(keywords, _OPTIONS)
    given = {name for name, value in keywords.items() if value is not None}
    if not values["up_to_phase"]:
        given.discard("up_to_phase")
    return _analyze(_sources(counts), settings, values, given)


class _Analyze:
    """`analyze_counts` from a command line, which may name several files, or from `run`."""

    def __call__(self, arguments: Sequence[str]) -> int:
        options = (*_OPTIONS, *OUTPUT)
        parser = Parser(
            "analyze",
            "Find the hidden subgroup in counts that were measured anywhere. Give --manifest, "
            "--bell, --shadows or --group. For counts from an exact simulator, add --no-noisy.",
            options,
            _SHARED,
        )
        ways = (
            Setting("manifest", "FILE"),
            Setting("bell", "APPLICATION"),
            Setting("shadows", "APPLICATION"),
            Setting("group", "GROUP"),
        )
        parser.usage = f"%(prog)s COUNTS... ({' | '.join(way.shell for way in ways)})"
        text = "a file or - for standard input; for several circuits, one for each in order"
        parser.add_argument("counts", metavar="COUNTS", nargs="+", type=Path, help=text)
        flags, positional = parser.given(arguments)
        _, values = resolve(flags, options)
        return report(lambda: analyze_counts(positional["counts"], **keywords_of(flags)), values)

    def run(self, source: object, **options: Any) -> Result[Any]:
        _, values = resolve(options, (*_OPTIONS, Option("plot", "")))
        if values["plot"]:
            check_picture(values["plot"])
        result = analyze_counts(source, **{k: v for k, v in options.items() if k != "plot"})
        if values["plot"]:
            result.plot(values["plot"])
        return result


ANALYZE = _Analyze()


def _sources(counts: object) -> list[object]:
    """Tell a list of files from a list that is itself the counts, such as one of shots."""
    if isinstance(counts, list) and counts and all(isinstance(c, os.PathLike) for c in counts):
        return counts
    return [counts]


def _analyze(
    sources: Sequence[object], settings: Settings, values: dict[str, Any], given: set[str]
) -> Result[Any]:
    # One from the config file or the environment yields to a flag.
    if ways := given & {"group", "bell", "shadows", "manifest"}:
        values["shadows"] = values["shadows"] if "shadows" in ways else None
    if ways - {"manifest"}:
        values |= dict.fromkeys({"manifest", "bell", "group"} - given)
    if values["shadows"]:
        return from_shadows(sources, settings, values, given)
    if values["bell"] and given & {"group", "up_to_phase"}:
        raise StateHSPError(
            Message("{} settles the group", Setting("bell")),
            cure=Message("Drop {} and {}.", Setting("group"), Setting("up_to_phase")),
        )
    if values["manifest"]:
        for name in sorted(given & {"group", "up_to_phase", "bell"}):
            raise StateHSPError(
                Message("the manifest settles {}", Setting(name)), cure="Give only one of the two."
            )
        # Those in a config file describe the counts of its --group.
        values |= dict.fromkeys({"bits", "width"} - given)
    elif not (values["group"] or values["bell"]):
        raise StateHSPError(
            "nothing says what was measured",
            cure=Message(
                "Give {} with {}, or {}, or {}, or {} with the file that {} wrote.",
                Setting("group", "Z2^8"),
                Setting("bits", "0-7"),
                Setting("bell", "stabilizer"),
                Setting("shadows", "stabilizer"),
                Setting("manifest"),
                terms.EXPORT,
            ),
        )
    reading = {"base": values["base"], "layout": values["layout"]}
    sets = [each for source in sources for each in read_counts(source, settings, **reading)]
    with engines.preferring(settings.engine):
        if values["manifest"]:
            return _from_manifest(sets, values, settings)
        if values["bell"]:
            return _from_bell(sets, values, settings)
        return _from_group(sets, values, settings)


def _single_set(sets: list[Counts]) -> Counts:
    if len(sets) > 1:
        raise StateHSPError(
            f"there are {len(sets)} sets of counts, perhaps of different circuits",
            cure="Keep one, or add them up.",
        )
    return sets[0]


def _bit_choice(
    values: dict[str, Any], taker: str, needed: int, *, by_shape: bool
) -> fields.Choice:
    bits, first_bit, width = (values[name] for name in ("bits", "first_bit", "width"))
    return fields.Choice(bits, first_bit, width, taker, needed, by_shape)


def _from_manifest(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    manifest = read_manifest(values["manifest"])
    settings = replace(settings, epsilon=manifest.epsilon)
    if len(manifest.circuits) > 1 and len(sets) != len(manifest.circuits):
        raise StateHSPError(
            f"the manifest is of {len(manifest.circuits)} circuits, and there are {len(sets)} "
            "sets of counts",
            cure="Give one for each circuit, in order: as several files, or as a list in one.",
        )
    choice, runs = _bit_choice(values, "the manifest", manifest.width, by_shape=True), []
    for index, counts in enumerate(sets if len(manifest.circuits) > 1 else [_single_set(sets)]):
        bits, first_bit = choice.columns(counts)
        runs.append((manifest.unmasked(bits, index), counts.counts))
    name, application, problem = manifest.pose(settings)
    if manifest.bases:
        return from_bases(manifest, runs, application, problem, first_bit)
    if manifest.strings:
        return measure_signs(manifest, runs, application, problem, first_bit)
    bits, shots = (np.concatenate(column) for column in zip(*runs, strict=True))
    labels, problem = manifest.labels(problem, bits), _with_circuit(problem, values, settings)
    outcomes = bits if bits.shape[1] == 2 * labels.shape[1] else None
    answer = _answer(application, problem)
    analysis = Analysis(name, problem, labels, shots, answer, settings, first_bit, outcomes)
    if manifest.masks:
        flips = np.concatenate(
            [manifest.unmasked(np.zeros_like(rows), k) for k, (rows, _) in enumerate(runs)]
        )
        fault = stuck_bits(bits ^ flips, flips, shots)
        analysis = replace(analysis, is_twirled=is_balanced(flips, shots), fault=fault)
    return analysis.run()


def _from_bell(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    counts, name = _single_set(sets), values["bell"]
    width = len(values["bits"] or ()) or values["width"] or counts.width
    if not width or width % 2:
        raise StateHSPError(
            f"Bell shots have two bits a site, and these have {width or 'an unknown number'}",
            cure=Message(
                "Name them with {}, or give their number with {}.",
                Setting("bits"),
                Setting("width"),
            ),
        )
    bits, first_bit = _bit_choice(values, "Bell sampling", width, by_shape=True).columns(counts)
    application = registry.load("application", name)(settings)
    problem = _with_circuit(application.problem(State([2] * (width // 2))), values, settings)
    outcomes = np.asarray(bits, np.int8)
    labels = outcomes if name == "stabilizer" else np.bitwise_and(*np.hsplit(outcomes, 2))
    answer = _answer(application, problem)
    return Analysis(
        name, problem, labels, counts.counts, answer, settings, first_bit, outcomes
    ).run()


def _answer(application: Application[Any], problem: Problem) -> Callable[[Solution], Answer]:
    return lambda solution: application.answer(problem, solution, None)


def _with_circuit(problem: Problem, values: dict[str, Any], settings: Settings) -> Problem:
    if values["circuit"] is None:
        return problem
    state = copy.copy(statehsp.read_state(values["circuit"], settings))
    # The circuit only guides the search. The answer is about the state that was measured.
    measured = problem.state
    state.part, state.remark, state.caution = measured.part, measured.remark, measured.caution
    return replace(problem, state=state)


def _from_group(sets: list[Counts], values: dict[str, Any], settings: Settings) -> Result[Any]:
    counts, group = _single_set(sets), statehsp.group(values["group"])
    choice = _bit_choice(values, group.name, fields.width_of(group), by_shape=False)
    bits, first_bit = choice.columns(counts)
    labels, shots = fields.labels(bits, counts.counts, group)
    representation, phased = Unknown(group, group.moduli), values["up_to_phase"]
    problem = Problem(representation, State(group.moduli), 1, up_to_phase=phased)
    answer = functools.partial(Generators, phased=phased)
    return Analysis("analyze", problem, labels, shots, answer, settings, first_bit).run()
