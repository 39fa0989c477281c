"""One point of a grid: everything that decides a trial but its index."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from statehsp import Application, Settings, files, registry
from statehsp.base.settings import SETTINGS
from statehsp_plugins.commands.sweep import rows
from statehsp_plugins.readers.qasm.text import included_files

_ALWAYS_RECORDED = ("epsilon", "delta", "sampler", "stopping", "backend")
# A limit decides whether a trial ends, never what it finds, so a sweep may resume under others.
_INCIDENTAL = {o.name for o in SETTINGS if o.name.startswith("max_")} - {"max_shots"}
_INCIDENTAL |= {"retries", "checkpoint", "seed"}


@dataclass(frozen=True)
class Input:
    """An application's positional argument, or an option that may name a file.

    Attributes:
        name: As the user wrote it.
        source: What the application is given: for a file, its absolute path.
        digest: The hash of the content, or None if it is no file.
        includes: The paths and the hashes of the files that it includes.
    """

    name: str
    source: str
    digest: str | None
    includes: tuple[tuple[Path, str | None], ...] = ()

    @classmethod
    def locate(cls, name: str, folder: Path | None) -> Input:
        """Look for the file in a folder, and then in the working folder."""
        for path in (Path(folder or "", name), Path(name)):
            if digest := _digest(path):
                includes = tuple((each, _digest(each)) for each in included_files(path))
                return cls(name, str(path.absolute()), digest, includes)
        return cls(name, name, None)

    def is_unchanged(self) -> bool:
        """Return whether this process sees the same content at the same path."""
        known = ((Path(self.source), self.digest), *self.includes)
        return self.digest is None or all(_digest(path) == digest for path, digest in known)


@dataclass(frozen=True)
class Task:
    """An application with all its settings, so that no worker's surroundings have a say.

    Attributes:
        identity: A hash of the definition, from which each trial's seed comes.
        inputs: The positional argument under "input", and the options that name files.
        cells: The columns that all its rows share.
        bare_identity: The hash without any included files, as in the results of release 0.1.
    """

    identity: str
    application: str
    inputs: Mapping[str, Input]
    settings: Settings
    values: Mapping[str, Any]
    cells: rows.Row
    trials: int
    bare_identity: str

    @classmethod
    def define(
        cls,
        application: str,
        inputs: Mapping[str, Input],
        settings: Settings,
        values: Mapping[str, Any],
        written: Mapping[str, Any],
        trials: int,
    ) -> Task:
        """Make a task from checked values. ``written`` stands in for those JSON cannot hold."""
        recorded = {
            option.name: value
            for option in SETTINGS
            if option.name not in _INCIDENTAL
            and ((value := getattr(settings, option.name)) != option.default
                 or option.name in _ALWAYS_RECORDED)
        }  # fmt: skip
        for name, value in values.items():
            if value is not None:
                recorded[name] = value if _is_json(value) else written.get(name, str(value))
        chosen = registry.split_name(settings.backend)[0]
        if tables := {k: v for k, v in settings.backends.items() if chosen in (k, "auto")}:
            recorded["backends"] = rows.fingerprint(_canonical(tables))  # a table may hold a token
        contents = {key: each.digest or each.name for key, each in inputs.items()}
        definition = [application, settings.seed, recorded | contents]
        included = [digest for key in sorted(inputs) for _, digest in inputs[key].includes]
        identity, bare = _identity(definition + included), _identity(definition)
        cells = {
            "task": identity,
            "application": application,
            **({"input": inputs["input"].name} if "input" in inputs else {}),
            **{rows.parameter_column(name): value for name, value in recorded.items()},
        }
        values = {k: inputs[k].source if k in inputs else value for k, value in values.items()}
        task = cls(identity, application, inputs, settings, values, cells, trials, bare)
        cells["epsilon"] = task.configure(0).epsilon
        return task

    def without_includes(self) -> Task:
        """Return the task as a results file knows it whose hashes leave out included files."""
        cells = self.cells | {"task": self.bare_identity}
        return dataclasses.replace(self, identity=self.bare_identity, cells=cells)

    @property
    def source(self) -> str | None:
        """What the application is run on."""
        return self.inputs["input"].source if "input" in self.inputs else None

    def configure(self, trial: int) -> Application[Any]:
        """Return the application, set up for one trial."""
        seed = rows.trial_seed(self.identity, trial)
        settings = dataclasses.replace(self.settings, seed=seed, checkpoint=None)
        application: Application[Any] = registry.load("application", self.application)(
            settings, **self.values
        )
        return application

    def __str__(self) -> str:
        shown = {k: v for k, v in self.cells.items() if k not in ("task", "application")}
        words = ", ".join(f"{key} {rows.text(value)}" for key, value in shown.items())
        return f"{self.application} with {words}"


def _identity(definition: list[Any]) -> str:
    # The letter keeps a spreadsheet from taking the hash for a number.
    return "t" + hashlib.sha256(_canonical(definition).encode()).hexdigest()[:15]


def _canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=str)


def _is_json(value: Any) -> bool:
    try:
        json.dumps(value, sort_keys=True)
    except (TypeError, ValueError):
        return False
    return True


def _digest(path: Path) -> str | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    stamp = (status.st_ino, status.st_size, status.st_ctime_ns, status.st_mtime_ns)
    return _hash_file(path.absolute(), stamp) if path.is_file() else None


@functools.lru_cache(maxsize=4096)
def _hash_file(path: Path, stamp: tuple[int, ...]) -> str:
    digest = hashlib.sha256()
    with files.reading(path) as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
