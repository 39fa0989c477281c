"""Turns a sweep's TOML file and its flags or keywords into its tasks, or refuses them."""

from __future__ import annotations

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from statehsp import Option, StateHSPError, files, registry
from statehsp.base.config import read_toml, resolve
from statehsp.base.settings import SETTINGS
from statehsp.errors import suggestion
from statehsp.limits import require_within
from statehsp.messages import Message, Setting, Term
from statehsp.options import boolean, integer
from statehsp_plugins.commands.sweep.tasks import Input, Task

_SCHEMA = 1
_MOST_LISTS = 10_000

TRIALS = Option("trials", "trials of each task (default: 100)", integer(1))
# Unlike one run, a sweep draws no seed: it must find the same tasks when it resumes.
SEED = Option("seed", "seed from which the trials' seeds come (default: 0)", integer(0))
AXES = (
    Option("application", "the applications to run"),
    Option("input", "their input files"),
    *(option for option in SETTINGS if option.name not in ("seed", "checkpoint")),
)
_FALLBACKS = (dataclasses.replace(TRIALS, default=100), dataclasses.replace(SEED, default=0))


@dataclass(frozen=True)
class Flag:
    """A value as a command line gives it: the words after each use of one flag."""

    uses: list[list[Any]] = dataclasses.field(default_factory=list)


@dataclass(frozen=True)
class Axis:
    """What one key was set to: a `Flag`, or its value in a file or as a keyword."""

    key: str
    written: Any
    file: Path | None = None

    @property
    def where(self) -> str:
        """The key, as a message names it."""
        if self.file:
            return f"'{self.key.replace('_', '-')}' in {self.file}"
        return str(Setting(self.key))

    def values(self, option: Option) -> list[Any]:
        """Return the values as written, once each is known to be good."""
        is_flag = isinstance(self.written, Flag)
        values = self._flagged(option) if is_flag else self._listed(option)
        if not values:
            raise StateHSPError(Message("{} has no value", self.where), cure="Give it one or more.")
        for value in values:
            try:
                # Anything but text would be taken for an SDK's own object.
                checked = Option("backend", "") if option.name == "backend" else option
                checked.parse(value, self.where)
            except StateHSPError as error:
                if not (isinstance(value, str) and "," in value):
                    raise
                cure = (
                    "Put spaces between values." if is_flag else "Write several values as a list."
                )
                raise StateHSPError(error.cause, cure=cure) from None
        return values

    def _listed(self, option: Option) -> list[Any]:
        written = _plain(self.written)
        if option.repeat_as and isinstance(written, tuple):
            written = list(written)
        values = written if isinstance(written, list) else [written]
        is_one_list = option.repeat_as and not all(isinstance(value, list) for value in values)
        return [values] if is_one_list else values

    def _flagged(self, option: Option) -> list[Any]:
        if_bare = [True] if option.convert is boolean else []
        uses = [words or if_bare for words in self.written.uses]
        if not option.repeat_as:
            return [word for words in uses for word in words]
        # Each use adds an item to the list, and its words are that item's alternatives.
        if math.prod(map(len, uses)) > _MOST_LISTS:
            raise StateHSPError(
                Message("{} has too many combinations", self.where),
                cure="List them in a TOML file.",
            )
        return [list(items) for items in itertools.product(*uses)]


Grid = dict[str, Axis]


def _plain(value: Any) -> Any:
    """Return a keyword's value as a file would hold it, so that both define the same tasks."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def read_grids(path: Path) -> list[Grid]:
    """Return a file's ``[[grid]]`` tables, each with the top-level keys that it does not set."""
    shared = read_toml(path, _SCHEMA)
    tables = shared.pop("grid", [{}])
    tables = [tables] if isinstance(tables, dict) else tables
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise StateHSPError(
            f"'grid' in {path} takes tables", cure="Put each under a line [[grid]]."
        )
    merged = [shared | {k.replace("-", "_"): v for k, v in table.items()} for table in tables]
    return [{key: Axis(key, value, path) for key, value in table.items()} for table in merged]


def expand(
    grids: Sequence[Grid],
    overrides: Grid,
    *,
    config: files.PathLike | None,
    max_tasks: int,
    max_trials: int,
) -> list[Task]:
    """Return the tasks of all grids, each once. An override replaces its key in every grid."""
    products = [
        (name, grid | overrides) for grid in grids for name in applications_in(grid | overrides)
    ]
    _require_known_keys(products)
    axes = [_axes(name, grid) for name, grid in products]
    count = sum(math.prod(map(len, each.values())) for each in axes)
    require_within(count, max_tasks, "max_tasks", "the number of tasks in the grid")
    tasks: dict[str, Task] = {}
    for (name, grid), values in zip(products, axes, strict=True):
        for task in _tasks(name, grid, values, config):
            if task.identity not in tasks or task.trials > tasks[task.identity].trials:
                tasks[task.identity] = task
    total = sum(task.trials for task in tasks.values())
    require_within(total, max_trials, "max_trials", "the number of trials in the sweep")
    return list(tasks.values())


def own_options(application: str) -> tuple[Option, ...]:
    """Return the options that an application adds to the shared settings."""
    factory: Any = registry.load("application", application)
    return tuple(factory.options)


def applications_in(grid: Grid) -> list[str]:
    """Return the names of the applications that a grid runs."""
    if "application" not in grid:
        raise StateHSPError(
            "the sweep names no application",
            cure=Message(
                'Give one first, as in {}, or in its file as application = "copy-bound".',
                Term('`run_sweep("copy-bound")`', "`statehsp sweep copy-bound`"),
            ),
        )
    return list(dict.fromkeys(grid["application"].values(AXES[0])))


def _options(application: str) -> dict[str, Option]:
    """Return what a grid may set for an application, by each spelling of its key."""
    factory: Any = registry.load("application", application)
    options = [*AXES, TRIALS, SEED, *factory.options]
    options = [option for option in options if option.name != "input" or factory.input_help]
    return {key: o for o in options for key in (o.name, o.flag[2:].replace("-", "_"))}


def _require_known_keys(products: Sequence[tuple[str, Grid]]) -> None:
    """Let a key through if any application of the sweep takes it; the others pass it over."""
    names = sorted({name for name, _ in products})
    known = {"backends"}.union(*map(_options, names))
    for _, grid in products:
        for key in sorted(set(grid) - known):
            if key == "input":
                raise StateHSPError(f"{names[0]} takes no input file", cure="Leave it out.")
            axis = grid[key]
            is_keyword = not (axis.file or isinstance(axis.written, Flag))
            separator = "_" if is_keyword else "-"
            spellings = (word.replace("_", separator) for word in known)
            raise StateHSPError(
                Message("a sweep of {} takes no {}", ", ".join(names), axis.where),
                cure=suggestion(key.replace("_", separator), spellings),
            )


def _axes(application: str, grid: Grid) -> dict[str, list[Any]]:
    options = _options(application)
    axes = {options[k].name: axis.values(options[k]) for k, axis in grid.items() if k in options}
    for name in ("trials", "seed"):
        if len(axes.get(name, ())) > 1:
            raise StateHSPError(
                Message("{} takes one number, not a list", grid[name].where), cure="Keep one."
            )
    if "input" in options and "input" not in axes:
        raise StateHSPError(
            f"{application} needs an input",
            cure=Message(
                'Name one or more files {}, or in a sweep file as input = ["a.qasm", "b.qasm"].',
                Term("with `input`", "after it"),
            ),
        )
    if "-" in axes.get("input", ()):
        raise StateHSPError(
            "every trial reads the input again", cure="Save standard input to a file."
        )
    del axes["application"]
    return axes


def _tasks(
    application: str, grid: Grid, axes: Mapping[str, list[Any]], config: files.PathLike | None
) -> Iterator[Task]:
    known = _options(application)
    folders = {known[k].name: a.file.parent for k, a in grid.items() if k in known and a.file}
    options, backends = (*own_options(application), *_FALLBACKS), _backends(grid)
    for point in itertools.product(*axes.values()):
        written = dict(zip(axes, point, strict=True))
        name = written.pop("input", None)
        settings, values = resolve({**written, "config": config, "backends": backends}, options)
        del values["seed"]
        trials = values.pop("trials")
        inputs = {} if name is None else {"input": Input.locate(name, folders.get("input"))}
        for key, value in values.items():
            # An option such as --table is an input too, known by its content and not its folder.
            if isinstance(value, str) and Path(value).suffix:
                found = Input.locate(value, folders.get(key))
                inputs |= {key: found} if found.digest else {}
        yield Task.define(application, inputs, settings, values, written, trials)


def _backends(grid: Grid) -> dict[str, Any]:
    tables = grid["backends"].written if "backends" in grid else {}
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise StateHSPError(
            Message("{} takes tables, as in [backends.qiskit]", grid["backends"].where),
            cure="To compare backends, list them under 'backend'.",
        )
    for name in tables:
        registry.registry().find(name, "backend")
    return tables
