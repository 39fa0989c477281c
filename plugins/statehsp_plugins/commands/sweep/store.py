"""A sweep's results file: read row by row, and resumed with no trial lost or repeated."""

from __future__ import annotations

import contextlib
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from statehsp import StateHSPError, files
from statehsp.base.feedback import log
from statehsp.messages import Message, Setting
from statehsp_plugins.commands.sweep import rows
from statehsp_plugins.commands.sweep.tasks import Task
from statehsp_toolkit import delimited

_START = ",".join(rows.LEADING).encode() + b","
_LONGEST_LINE = 1 << 20


class Trials:
    """A set of trial indices, whose size in memory is that of its gaps."""

    def __init__(self) -> None:
        self._all_below = 0
        self._others: set[int] = set()

    def add(self, trial: int) -> None:
        """Take in an index that is not yet in the set."""
        self._others.add(trial)
        while self._all_below in self._others:
            self._others.remove(self._all_below)
            self._all_below += 1

    def missing(self, stop: int) -> int:
        """Return how many indices below ``stop`` are not in the set."""
        return max(stop - self._all_below, 0) - sum(trial < stop for trial in self._others)

    def __contains__(self, trial: int) -> bool:
        return trial < self._all_below or trial in self._others


class Reader:
    """One pass over the rows of a results file, each trial once. The rest is known after it.

    Attributes:
        columns: The header.
        seen: Each task's trials.
        is_appendable: Whether the file is as a sweep leaves it, so that rows can be added.
    """

    def __init__(self, path: files.PathLike) -> None:
        self.columns: list[str] = []
        self.seen: defaultdict[str, Trials] = defaultdict(Trials)
        self.is_appendable = True
        self._path = path
        self._delimiter = ","
        self._missing: list[str] = []

    def __iter__(self) -> Iterator[rows.Row]:
        with self._open() as stream:
            for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
                row = self._row(line, number) if self.columns else None
                self.columns = self.columns or self._header(line)
                self.is_appendable &= line.endswith("\n") and (row is not None or number == 1)
                if row is not None:
                    self.seen[row["task"]].add(row["trial"])
                    yield row

    @contextlib.contextmanager
    def _open(self) -> Iterator[TextIO]:
        """Stream our own files, which may be huge. A spreadsheet's are decoded whole."""
        if str(self._path) != "-":
            with files.reading(self._path) as stream:
                first = stream.readline(_LONGEST_LINE)
                if first.startswith(_START) and b"\r" not in first:
                    stream.seek(0)
                    with io.TextIOWrapper(stream, "utf-8", "replace") as text:
                        yield text
                    return
        self.is_appendable = False
        yield io.StringIO(files.read_text(self._path))

    def _header(self, line: str) -> list[str]:
        if re.fullmatch(r'[\s,;"]*|"?sep=.*\s*', line):
            return []
        self._delimiter = delimited.find_delimiter(line, ",;\t|", least=len(rows.LEADING) - 1)
        cells = delimited.split_cells(line, self._delimiter, trim=True)
        names = [name.lower() for name in cells]
        missing = [name for name in rows.REQUIRED if name not in names]
        if missing and not line.endswith("\n") and _START.startswith(line.encode()[: len(_START)]):
            return []  # killed while the header was being written
        if "schema" not in names or "task" not in names:
            raise StateHSPError(
                f"{self._path} is not a sweep's results file: its first line lacks the "
                "columns schema and task",
                cure="Check the path, or remove any lines above the header.",
            )
        self._missing = missing
        if twice := [name for name in rows.REQUIRED if names.count(name) > 1]:
            raise StateHSPError(
                f"{self._path} has two columns named {twice[0]}", cure="Rename one."
            )
        return names

    def _row(self, line: str, number: int) -> rows.Row | None:
        cells = delimited.split_cells(line, self._delimiter)
        if not any(cells) or cells[: len(self.columns)] == self.columns:
            return None
        schema = dict(zip(self.columns, cells, strict=False)).get("schema", "")
        if re.fullmatch("[0-9]{1,9}", schema):
            files.require_schema(int(schema), rows.SCHEMA, self._path)
        if self._missing:
            raise StateHSPError(
                f"{self._path} lacks the column {self._missing[0]}", cure="Restore it."
            )
        try:
            row = rows.parse(self.columns, cells)
        except ValueError as error:
            if not line.endswith("\n") and len(line) < _LONGEST_LINE:
                log.info("the last line of %s was cut short, and does not count", self._path)
                return None
            raise StateHSPError(
                Message("line {} of {} is damaged: {}", number, self._path, error),
                cure="Delete that line, and the sweep will run its trial again.",
            ) from None
        return None if row["trial"] in self.seen[row["task"]] else row


class Store:
    """A results file that this process alone writes, which holds only this sweep's tasks."""

    def __init__(self, path: Path, tasks: Sequence[Task]) -> None:
        self._path = path
        self._tasks = {task.identity: task for task in tasks}
        self._found = Reader(path)
        for row in self._found if path.exists() else ():
            if row["task"] not in self._tasks:
                raise StateHSPError(
                    f"{path} is from another sweep: it has trials of {row['application']:.40} "
                    "with settings, a seed or an input that this grid lacks. It is left as it is",
                    cure=Message("Choose another file with {}.", Setting("output")),
                )
        wanted = [name for task in tasks for name in task.cells]
        self._columns = rows.header([*self._found.columns, *wanted])

    def missing(self, task: Task) -> int:
        """Return how many of a task's trials are still to run."""
        return self._found.seen[task.identity].missing(task.trials)

    def pending(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, int]]:
        """Yield the trials to run, round by round, so that a sweep cut short covers its grid."""
        for trial in range(max((task.trials for task in tasks), default=0)):
            for task in (tasks := [task for task in tasks if trial < task.trials]):
                if trial not in self._found.seen[task.identity]:
                    yield task, trial

    def mend(self) -> None:
        """Make the file, or put it back in the form that rows can be added to."""
        if not self._found.is_appendable or self._columns != self._found.columns:
            self._rewrite(self._columns)

    def append(self, new: Iterable[rows.Row]) -> None:
        """Add rows, and hand them to the operating system at once."""
        with _writing(self._path), self._path.open("a", encoding="utf-8", newline="") as stream:
            stream.writelines(rows.line(map(row.get, self._columns)) for row in new)

    def _rewrite(self, columns: Sequence[str]) -> None:
        with (
            files.replacing(self._path) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as stream,
        ):
            stream.write(rows.line(columns))
            for row in Reader(self._path) if self._found.columns else ():
                # A spreadsheet may have rounded or respelt the settings, which the task knows.
                stream.write(rows.line(map((row | self._tasks[row["task"]].cells).get, columns)))


def as_stored(path: Path, tasks: Sequence[Task]) -> list[Task]:
    """Return the tasks under the hashes that a results file has for them."""
    bare_identities = {task.bare_identity for task in tasks if task.bare_identity != task.identity}
    stored = (
        bare_identities & {row["task"] for row in Reader(path)}
        if bare_identities and path.exists()
        else ()
    )
    if stored:
        log.warning(
            Message(
                "{} has no record of the circuits' included files. If one has changed since, "
                "start afresh with {}",
                path,
                Setting("output"),
            )
        )
    return [task.without_includes() if task.bare_identity in stored else task for task in tasks]


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other sweeps off a file. The lock ends with the process, however that ends."""
    import locket

    target = path.resolve()
    marker = target.with_name(f".{target.name}.lock")
    lock = locket.lock_file(str(marker), timeout=0)
    try:
        with _writing(path):
            lock.acquire()
    except locket.LockError:
        raise StateHSPError(
            f"another sweep is writing {path}",
            cure=Message("Wait for it, or choose another file with {}.", Setting("output")),
        ) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            marker.unlink()
        lock.release()


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StateHSPError(
            f"cannot write {path}: {error.strerror}",
            cure=Message(
                "Mend that and run the sweep again, or choose another file with {}.",
                Setting("output"),
            ),
        ) from None
