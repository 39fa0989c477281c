"""``statehsp sweep``: run a grid's trials, append their rows, and print what they show."""

from __future__ import annotations

import contextlib
import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from statehsp import Option, StateHSPError, registry
from statehsp.base import feedback
from statehsp.base.settings import OUTPUT
from statehsp.cli.parsing import Parser
from statehsp.options import integer
from statehsp_plugins.commands.sweep import cluster, grid, report, trials
from statehsp_plugins.commands.sweep.grid import Axis, Grid
from statehsp_plugins.commands.sweep.store import Store, as_stored, locked
from statehsp_plugins.commands.sweep.summary import summarize
from statehsp_plugins.commands.sweep.tasks import Task

_OPTIONS = (
    Option("output", "the results file (default: sweep.csv, or the TOML file's name with .csv)"),
    Option("workers", "run on so many local Dask workers", integer(1)),
    Option("scheduler", "run on the Dask cluster at this address"),
    *OUTPUT,
    Option("max_tasks", "limit on the points of the grid", integer(1), 10_000),
    Option("max_trials", "limit on the trials of the sweep", integer(1), 10**8),
)
_SINGLE = ("trials", "seed")
_DESCRIPTION = (
    "Run seeded trials over a grid, or resume them. Each setting, and each option of the "
    "application, takes one value or several, as in --epsilon 0.1 0.01 --size 4 8 16."
)
_MOST_WORKERS = 1024


def main(arguments: list[str]) -> int:
    """Run a sweep from its flags or its file."""
    flags, values = _parse(arguments)
    grids, default = _grids(values["target"], values["inputs"], flags)
    keywords = {name: values[name] for name in ("config", "max_tasks", "max_trials")}
    tasks = grid.expand(grids, flags, **keywords)
    path = Path(values["output"] or default)
    _require_usable(path, values)
    with locked(path):
        tasks = as_stored(path, tasks)
        with trials.notes_once():
            _run(Store(path, tasks), tasks, values["workers"], values["scheduler"])
        summary = summarize(path)
    print(json.dumps(summary) if values["json"] else report.describe(summary, path))
    if errors := sum(task["errors"] for task in summary["tasks"]):
        first = next(task["error"] for task in summary["tasks"] if task["errors"])
        feedback.log.warning("%s of the trials ended in an error, such as %s", f"{errors:,}", first)
    if values["plot"]:
        from statehsp_plugins.views.sweep import draw_sweep

        draw_sweep(summary, values["plot"])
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
        here = ([trials.run_trial(task, trial)] for task, trial in pending)
        advance = stack.enter_context(feedback.progress("sweep", "trials", left))
        for rows in cluster.run(client, pending) if client else here:
            store.append(rows)
            advance(len(rows))


def _parse(arguments: Sequence[str]) -> tuple[Grid, dict[str, Any]]:
    """Take out the flags that span the grid, and leave the rest to the usual parser."""
    usual = {option.flag for option in _OPTIONS} | {"-h", "--help", "--no-json", "--config"}
    flags: Grid = {}
    rest: list[str] = []
    key = None
    for word in arguments:
        flag, equals, value = word.partition("=")
        if flag in usual or not (key or word.startswith("--")):
            rest.append(word)
            key = None
        elif word.startswith("--"):
            key = flag[2:].replace("-", "_")
            flags.setdefault(key, Axis(key, [])).written.append([value] if equals else [])
            key = None if equals and key in _SINGLE else key
        elif key:
            flags[key].written[-1].append(word)
            key = None if key in _SINGLE else key
    for key in [key for key in flags if key.startswith("no_") and flags[key].written == [[]]]:
        del flags[key]
        flags.setdefault(key[3:], Axis(key[3:], [])).written.append([False])
    parser = _parser(rest)
    _, values = parser.parse(rest)
    return flags, values | {"config": parser.parse_known_args(rest)[0].config}


def _parser(words: Sequence[str]) -> Parser:
    names = [entry.plugin.name for entry in registry.registry().entries("application")]
    own = grid.own_options(words[0]) if words and words[0] in names else ()
    listed = [dataclasses.replace(option, required=False) for option in own]
    shared = [option.name for option in grid.AXES]
    parser = Parser("sweep", _DESCRIPTION, (grid.TRIALS, grid.SEED, *_OPTIONS, *listed), shared)
    parser.usage = "%(prog)s (APPLICATION [INPUT ...] | FILE.toml) [options]"
    parser.add_argument("target", nargs="?", metavar="APPLICATION", help="or a sweep's TOML file")
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help="files, where it takes one")
    return parser


def _grids(target: str | None, inputs: list[str], flags: Grid) -> tuple[list[Grid], str]:
    """Return the grids, and the default name of the results file."""
    if inputs:
        flags.setdefault("input", Axis("input", [])).written.append(inputs)
    if target is None:
        return [{}], "sweep.csv"
    if Path(target).suffix or target == "-":
        return grid.read_grids(Path(target)), f"{Path(target).stem.strip('-') or 'sweep'}.csv"
    flags.setdefault("application", Axis("application", [])).written.insert(0, [target])
    return [{}], "sweep.csv"


def _require_usable(path: Path, values: dict[str, Any]) -> None:
    if path.suffix.lower() != ".csv":
        raise StateHSPError(f"the results are CSV; give --output a name in .csv, not {path}")
    if path.exists() and not path.is_file():
        raise StateHSPError(f"cannot write {path}: it is not a file. Choose another --output.")
    if values["workers"] and values["scheduler"]:
        raise StateHSPError("--workers starts a cluster and --scheduler joins one; give only one")
    if (values["workers"] or 0) > _MOST_WORKERS:
        raise StateHSPError(f"--workers takes up to {_MOST_WORKERS}; about one a core is best")
    if values["workers"] or values["scheduler"]:
        cluster.require_dask()
    if values["plot"]:
        view: Any = registry.load("view", "matplotlib")  # the only view of a sweep
        view.check(values["plot"])
