"""The file that keeps a run's shots: a header line, then a line of JSON for each event."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from statehsp import files
from statehsp.base.feedback import log
from statehsp.errors import StateHSPError
from statehsp.groups import Integers
from statehsp.interfaces.job_queue import Submission
from statehsp.messages import Message, Setting
from statehsp.model.routing import Fault, Routing

CHECKPOINT_SCHEMA = 1
#: Since schema 2, several circuits may share a job. A reader of schema 1 would mix their shots up.
SUBMISSION_SCHEMA = 2

_DEVICE_SCHEMA = 1
_FORMAT = "statehsp checkpoint"


class Job(NamedTuple):
    """The outcomes of the circuit with this fingerprint, and the seed that its backend had."""

    circuit: str
    seed: int
    outcomes: Integers
    routing: Routing | None = None


class Sent(NamedTuple):
    """A job of the circuit with this fingerprint that is waiting, or else ended without shots."""

    circuit: str
    submission: Submission
    failed: bool = False
    routing: Routing | None = None

    @property
    def seed(self) -> int:
        return self.submission.seed


def open_checkpoint(path: files.PathLike, backend: str, limit: int) -> list[Job | Sent]:
    """Return the latest on each job in a checkpoint, starting one if it is absent or empty."""
    content = files.read_bytes(Path(path).absolute(), limit) if Path(path).exists() else b""
    if not content:
        header = {"format": _FORMAT, "schema": CHECKPOINT_SCHEMA, "backend": backend}
        files.write_text(path, json.dumps(header))
        return []
    first, *lines = content.decode("utf-8-sig", errors="replace").splitlines() or [""]
    found = _parsed(first)
    if not isinstance(found, dict) or found.get("format") != _FORMAT:
        raise StateHSPError(
            f"{path} is not a statehsp checkpoint",
            cure=Message("Give {} a new path.", Setting("checkpoint")),
        )
    files.require_schema(found.get("schema"), CHECKPOINT_SCHEMA, path)
    if found.get("backend") != backend:
        raise StateHSPError(
            f"{path} holds shots from the backend '{found.get('backend')}', not '{backend}'",
            cure=Message("Use that backend, or give {} a new path.", Setting("checkpoint")),
        )
    jobs: dict[tuple[str, int], Job | Sent] = {}
    for number, line in enumerate(lines, 2):
        if job := _job(line, path):
            # A line that was copied holds no new shots, and does not reopen a finished job.
            if not isinstance(jobs.get((job.circuit, job.seed)), Job):
                jobs[job.circuit, job.seed] = job
        elif line.strip():
            log.warning(f"line {number} of {path} is cut short or damaged, and was skipped")
    append(path, [])  # a file that cannot grow should stop the run before any job is sent
    return list(jobs.values())


def append(path: files.PathLike, jobs: Iterable[Job | Sent]) -> None:
    """Add jobs to a checkpoint. Each starts with a line end, which closes off a torn line."""
    try:
        with Path(path).open("ab") as stream:
            for job in jobs:
                stream.write(b"\n" + json.dumps(_record(job), separators=(",", ":")).encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise StateHSPError(
            f"cannot write {path}: {error.strerror}",
            cure=Message("Give {} another path.", Setting("checkpoint")),
        ) from None


def _record(job: Job | Sent) -> dict[str, object]:
    record: dict[str, object] = {"circuit": job.circuit, "seed": job.seed, "outcomes": []}
    if job.routing:
        record["device"] = {"schema": _DEVICE_SCHEMA, **dataclasses.asdict(job.routing)}
    if isinstance(job, Job):
        return record | {"outcomes": job.outcomes.tolist()}
    details = {"schema": SUBMISSION_SCHEMA, **dataclasses.asdict(job.submission)}
    del details["seed"]
    details["failed"] = job.failed
    return record | {"submission": details}


def _parsed(line: str) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _routing(record: Any) -> Routing | None:
    """Return a line's routing. The shots are good without it, so an unreadable one is dropped."""
    try:
        device = record["device"]
        faults = tuple(
            Fault(_numbers(each["qubits"]), float(each["error"]), _numbers(each["sites"]))
            for each in device["faults"]
        )
        sizes = int(device["two_qubit_gates"]), int(device["depth"])
        routing = Routing(_numbers(device["layout"]), *sizes, faults)
        return routing if device["schema"] == _DEVICE_SCHEMA else None
    except (KeyError, TypeError, ValueError, OverflowError):
        return None


def _numbers(values: Iterable[Any]) -> tuple[int, ...]:
    return tuple(map(int, values))


def _job(line: str, path: files.PathLike) -> Job | Sent | None:
    match record := _parsed(line):
        case {"circuit": str(circuit), "seed": int(seed), "submission": dict(details)}:
            files.require_schema(details.get("schema"), SUBMISSION_SCHEMA, path)
            match details:
                case {"shots": int(shots), "tag": str(tag), "ids": list(ids)} if shots > 0:
                    sent = Submission(seed, shots, tag, tuple(map(str, ids)))
                    return Sent(circuit, sent, details.get("failed") is True, _routing(record))
        case {"circuit": str(circuit), "seed": int(seed), "outcomes": list(rows)}:
            try:
                outcomes = np.array(rows)
            except ValueError:
                return None
            return Job(circuit, seed, outcomes, _routing(record)) if outcomes.ndim == 2 else None
    return None
