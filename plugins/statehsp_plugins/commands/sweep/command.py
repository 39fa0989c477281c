"""``statehsp sweep``: run a grid's trials, append their rows, and print what they show."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from statehsp import Option, StateHSPError, files, registry
from statehsp.base import feedback
from statehsp.base.config import resolve
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.messages import Message, Setting
from statehsp.options import integer
from statehsp_plugins.commands.printing import keywords_of, show
from statehsp_plugins.commands.sweep import cluster, grid, trials
from statehsp_plugins.commands.sweep.grid import Axis, Flag, Grid
from statehsp_plugins.commands.sweep.report import Sweep, require_drawable
from statehsp_plugins.commands.sweep.store import Store, as_stored, locked
from statehsp_plugins.commands.sweep.summary import summarize
from statehsp_plugins.commands.sweep.tasks import Task

_OPTIONS = (
    Option("output", "the results file (default: sweep.csv, or the TOML file's name with .csv)"),
    Option("workers", "run on so many local Dask workers", integer(1)),
    Option("scheduler", "run on the Dask cluster at this address"),
    Option("max_tasks", "limit on the points of the grid", integer(1), 10_000),
    Option("max_trials", "limit on the trials of the sweep", integer(1), 10**8),
)
_SINGLE_VALUED = ("trials", "seed")
_MOST_WORKERS = 1024


def run_sweep(
    target: files.PathLike | None = None,
    /,
    *,
    output: files.PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    max_tasks: int | None = None,
    max_trials: int | None = None,
    config: files.PathLike | None = None,
    **axes: Any,
) -> Sweep:
    """Run seeded trials over a grid, or resume them, and append a row for each to a CSV file.

    Args:
        target: An application's name, or a sweep's TOML file.
        output: The results file. By default it is ``sweep.csv``, or the TOML file's name with
            ``.csv``.
        workers: Run on so many local Dask workers.
        scheduler: Run on the Dask cluster at this address.
        max_tasks: The limit on the points of the grid. The default is 10,000.
        max_trials: The limit on all the trials. The default is 10⁸.
        config: A file to read instead of ``statehsp.toml``.
        **axes: The keys of a sweep's file: ``input``, ``trials``, ``seed``, the shared `Options`
            and the application's own. A list, a range or an array gives alternatives.

    Returns:
        The figures of each task, and the fits along what varies.

    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     sweep = run_sweep("copy-bound", epsilon=[1e-2, 1e-4], trials=20)
    >>> round(sweep.series[0]["power"]["slope"], 1)
    -1.0
    """
    running = {"output": output, "workers": workers, "scheduler": scheduler}
    limits = {"max_tasks": max_tasks, "max_trials": max_trials}
    _, values = resolve({**running, **limits, "config": config}, _OPTIONS)
    overrides = {key: Axis(key, value) for key, value in axes.items() if value is not None}
    grids, default_output = _grids(target, overrides)
    tasks = grid.expand(grids, overrides, config=config, **{key: values[key] for key in limits})
    path = Path(values["output"] or default_output)
    _require_usable(path, values["workers"], values["scheduler"])
    with locked(path):
        tasks = as_stored(path, tasks)
        with trials.notes_once():
            _run(Store(path, tasks), tasks, values["workers"], values["scheduler"])
        summary = summarize(path)
    if errors := sum(task["errors"] for task in summary["tasks"]):
        first = next(task["error"] for task in summary["tasks"] if task["errors"])
        feedback.log.warning("%s of the trials ended in an error, such as %s", f"{errors:,}", first)
    return Sweep(path, summary["tasks"], summary["series"], summary["comparisons"])


def main(arguments: list[str]) -> int:
    """Run `run_sweep` from a command line."""
    axes, other_words = _split_axes(arguments)
    flags, positional = _parser(other_words).given(other_words)
    flags = {name: value for name, value in flags.items() if value is not None}
    _, values = resolve(flags, (*_OPTIONS, *OUTPUT))
    if positional["inputs"]:
        axes.setdefault("input", Flag()).uses.append(positional["inputs"])
    if values["plot"]:
        require_drawable(values["plot"])
    sweep = run_sweep(positional["target"], **keywords_of(flags), **axes)
    show(sweep, values["json"])
    if values["plot"]:
        sweep.plot(values["plot"])
    return 0


def _run(store: Store, tasks: Sequence[Task], workers: int | None, scheduler: str | None) -> None:
    left, total = sum(map(store.missing, tasks)), sum(task.trials for task in tasks)
    if left < total:
        feedback.log.info("%s of %s trials are in the file", f"{total - left:,}", f"{total:,}")
    tasks = [task for task in tasks if store.missing(task)]
    with contextlib.ExitStack() as stack:
        if not scheduler:
            tasks = list(map(trials.rehearse, tasks))
        client = None
        if tasks and (workers or scheduler):
            client = stack.enter_context(cluster.connect(workers, scheduler))
            tasks = cluster.rehearse(client, tasks) if scheduler else tasks
        store.mend()
        pending = store.pending(tasks)
        in_this_process = ([trials.run_trial(task, trial)] for task, trial in pending)
        advance = stack.enter_context(feedback.progress("sweep", "trials", left))
        for rows in cluster.run(client, pending) if client else in_this_process:
            store.append(rows)
            advance(len(rows))


def _split_axes(arguments: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Return the flags that span the grid, and the words that are left for the usual parser."""
    usual = {option.flag for option in (*_OPTIONS, *OUTPUT)}
    usual |= {"-h", "--help", "--no-json", "--config"}
    axes: dict[str, Flag] = {}
    other_words: list[str] = []
    open_key = None  # the axis that takes the next word
    for word in arguments:
        flag, equals, value = word.partition("=")
        if flag.replace("_", "-") in usual or not (open_key or word.startswith("--")):
            other_words.append(word)
            open_key = None
        elif word.startswith("--"):
            key = flag[2:].replace("-", "_")
            axes.setdefault(key, Flag()).uses.append([value] if equals else [])
            open_key = None if equals and key in _SINGLE_VALUED else key
        elif open_key:
            axes[open_key].uses[-1].append(word)
            if open_key in _SINGLE_VALUED:
                open_key = None
    for negated in [key for key in axes if key.startswith("no_") and axes[key].uses == [[]]]:
        del axes[negated]
        axes.setdefault(negated.removeprefix("no_"), Flag()).uses.append([False])
    return axes, other_words


def _parser(words: Sequence[str]) -> Parser:
    names = [entry.plugin.name for entry in registry.registry().entries("application")]
    own = grid.own_options(words[0]) if words and words[0] in names else ()
    listed = [dataclasses.replace(option, required=False) for option in own]
    shared = [option.name for option in grid.AXES]
    options = (grid.TRIALS, grid.SEED, *_OPTIONS, *OUTPUT, *listed)
    parser = Parser(
        "sweep",
        "Run seeded trials over a grid, or resume them. Each setting, and each option of the "
        "application, takes one value or several, as in --epsilon 0.1 0.01 --size 4 8 16.",
        options,
        shared,
    )
    parser.usage = "%(prog)s (APPLICATION [INPUT ...] | FILE.toml) [options]"
    parser.add_argument("target", nargs="?", metavar="APPLICATION", help="or a sweep's TOML file")
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help="files, where it takes one")
    return parser


def _grids(target: files.PathLike | None, overrides: Grid) -> tuple[list[Grid], str]:
    """Return the grids, and the default name of the results file.

    A target that is an application joins those that the overrides name.
    """
    if target is None:
        return [{}], "sweep.csv"
    name = Option("target", "").parse(target, "the sweep's target")
    if Path(name).suffix or name == "-":
        return grid.read_grids(Path(name)), f"{Path(name).stem.strip('-') or 'sweep'}.csv"
    others = grid.applications_in(overrides) if "application" in overrides else []
    overrides["application"] = Axis("application", [name, *others])
    return [{}], "sweep.csv"


def _require_usable(path: Path, workers: int | None, scheduler: str | None) -> None:
    if path.suffix.lower() != ".csv":
        raise StateHSPError(
            "the results are CSV",
            cure=Message("Give {} a name in .csv, not {}.", Setting("output"), path),
        )
    if path.exists() and not path.is_file():
        raise StateHSPError(
            f"cannot write {path}: it is not a file",
            cure=Message("Choose another {}.", Setting("output")),
        )
    if workers and scheduler:
        raise StateHSPError(
            Message(
                "{} starts a cluster and {} joins one", Setting("workers"), Setting("scheduler")
            ),
            cure="Give only one.",
        )
    if workers and workers > _MOST_WORKERS:
        raise StateHSPError(
            Message("{} takes up to {}", Setting("workers"), _MOST_WORKERS),
            cure="About one a core is best.",
        )
    if workers or scheduler:
        cluster.require_dask()
