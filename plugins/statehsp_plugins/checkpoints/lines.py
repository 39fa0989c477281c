"""The file that keeps a run's shots: a header line, then one line of JSON for each job."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from statehsp import files
from statehsp.base.feedback import log
from statehsp.errors import StateHSPError
from statehsp.groups import Integers

CHECKPOINT_SCHEMA = 1

_FORMAT = "statehsp checkpoint"


class Job(NamedTuple):
    """The outcomes of the circuit with this fingerprint, and the seed that its backend had."""

    circuit: str
    seed: int
    outcomes: Integers


def open_checkpoint(path: files.PathLike, backend: str, limit: int) -> list[Job]:
    """Return the jobs in a checkpoint, starting one if the file is absent or empty."""
    content = files.read_bytes(Path(path).absolute(), limit) if Path(path).exists() else b""
    if not content:
        header = {"format": _FORMAT, "schema": CHECKPOINT_SCHEMA, "backend": backend}
        files.write_text(path, json.dumps(header))
        return []
    first, *lines = content.decode("utf-8-sig", errors="replace").splitlines() or [""]
    found = _parsed(first)
    if not isinstance(found, dict) or found.get("format") != _FORMAT:
        raise StateHSPError(f"{path} is not a statehsp checkpoint. Give --checkpoint a new path.")
    files.require_schema(found.get("schema"), CHECKPOINT_SCHEMA, path)
    if found.get("backend") != backend:
        raise StateHSPError(
            f"{path} holds shots from the backend '{found.get('backend')}', not '{backend}'. "
            "Use that backend, or give --checkpoint a new path."
        )
    jobs = {}
    for number, line in enumerate(lines, 2):
        if job := _job(line):
            jobs[job.circuit, job.seed] = job  # a line that was copied holds no new shots
        elif line.strip():
            log.warning(f"line {number} of {path} is cut short or damaged, and was skipped")
    append(path, [])  # a file that cannot grow should stop the run before anything is bought
    return list(jobs.values())


def append(path: files.PathLike, jobs: Iterable[Job]) -> None:
    """Add jobs to a checkpoint. Each starts with a line end, which closes off a torn line."""
    try:
        with Path(path).open("ab") as stream:
            for job in jobs:
                record = {**job._asdict(), "outcomes": job.outcomes.tolist()}
                stream.write(b"\n" + json.dumps(record, separators=(",", ":")).encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise StateHSPError(
            f"cannot write {path}: {error.strerror}. Give --checkpoint another path."
        ) from None


def _parsed(line: str) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _job(line: str) -> Job | None:
    match _parsed(line):
        case {"circuit": str(circuit), "seed": int(seed), "outcomes": list(rows)}:
            try:
                outcomes = np.array(rows)
            except ValueError:
                return None
            return Job(circuit, seed, outcomes) if outcomes.ndim == 2 else None
    return None
