"""What a worker does: check that a task can run, and run its trials."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import math
from collections.abc import Iterator
from typing import Any

from statehsp import InconclusiveError, Result, StateHSPError
from statehsp.base.feedback import log
from statehsp.experiment import Experiment
from statehsp.interfaces.engine import open_engine
from statehsp.interfaces.noise_handler import open_noise_handler
from statehsp.interfaces.sampler import open_sampler
from statehsp.solving.solver import require_feasible
from statehsp_plugins.commands.sweep import rows
from statehsp_plugins.commands.sweep.tasks import Task

_MOST_NOTES = 20


def rehearse(task: Task) -> Task:
    """Set a trial up without sampling, and return the task with the scale of its bounds.

    Raises:
        StateHSPError: If no trial of the task could run.
    """
    _require_same_input(task)
    application = task.configure(0)
    settings = application.settings
    try:
        problem = application.problem(task.source)
        require_feasible(problem, settings)
        open_engine(problem.group, settings.engine)
        with Experiment.open(problem, settings) as experiment:
            if experiment.noisy:
                open_noise_handler(settings).require_usable(experiment)
            open_sampler(experiment, problem.gap)
    except StateHSPError as error:
        refusal = StateHSPError(error.cause, cure=error.cure, where=error.where)
        raise refusal.at(f"the sweep cannot run {task}") from error
    except Exception:
        return task  # a plugin's own fault, which the trials will meet and record
    scale = {"gap": problem.gap, "input_copies": problem.representation.copies}
    return dataclasses.replace(task, cells=task.cells | scale)


def run_trial(task: Task, trial: int) -> rows.Row:
    """Return a trial's row. Only a fault in the set-up, which no rerun would repeat, is raised."""
    _require_same_input(task)
    application = task.configure(trial)
    application.ranks = False
    try:
        try:
            outcome = _outcome(application.run(task.application, task.source))
        except InconclusiveError as error:
            outcome = _outcome(error.result) if error.result else {}
            outcome |= {"status": "inconclusive", "error": rows.error_text(error)}
    except (Exception, SystemExit) as error:
        return failed(task, trial, error)
    return _heading(task, trial) | outcome


def failed(task: Task, trial: int, error: BaseException) -> rows.Row:
    """Return the row of a trial that ended in an error."""
    return _heading(task, trial) | {"status": "error", "error": rows.error_text(error)}


class _Once(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.getMessage() in self._said or len(self._said) >= _MOST_NOTES:
            return False
        self._said.add(record.getMessage())
        return True


@contextlib.contextmanager
def notes_once() -> Iterator[None]:
    """Let each note through once, though every trial makes it."""
    log.addFilter(once := _Once())
    try:
        yield
    finally:
        log.removeFilter(once)


def _require_same_input(task: Task) -> None:
    for changed in (each for each in task.inputs.values() if not each.is_unchanged()):
        raise StateHSPError(
            f"{changed.source} is missing or is not as it was when the sweep began",
            cure="Put it back, at that path on every worker, and run the sweep again.",
        )


def _heading(task: Task, trial: int) -> rows.Row:
    seed = rows.trial_seed(task.identity, trial)
    return {"schema": rows.SCHEMA, "trial": trial, "seed": seed, **task.cells}


def _outcome(result: Result[Any]) -> rows.Row:
    row: rows.Row = {"group_bits": _bits(result.group.order), **dataclasses.asdict(result.cost)}
    if result.subgroup is None:
        return row
    answer = result.answer.to_dict()
    correct = answer.get("correct")
    return row | {
        "quotient_bits": _bits(result.group.order // result.subgroup.order),
        "subgroup": rows.text(result.subgroup.matrix.tolist()),
        "answer": rows.text(answer),
        "correct": int(correct) if isinstance(correct, bool) else None,
        "status": "solved",
    }


def _bits(order: int) -> float:
    return round(math.log2(order), 6)
