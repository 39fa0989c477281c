"""Hands a checkpoint's shots back, and saves those of a run that is cut short."""

from __future__ import annotations

import itertools
import tempfile
from functools import cached_property
from pathlib import Path

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.interfaces import CheckpointStore
from statehsp.interfaces.job_queue import Submission
from statehsp.messages import Message, Setting
from statehsp.model.routing import Routing
from statehsp_plugins.checkpoints.fingerprint import fingerprint
from statehsp_plugins.checkpoints.lines import Job, Sent, append, open_checkpoint
from statehsp_plugins.checkpoints.outcomes import flaw_in


class LineStore(CheckpointStore):
    """Appends each job to the named file, or holds it in memory in case the run fails."""

    def __init__(self, backend: str, settings: Settings) -> None:
        super().__init__(backend, settings)
        self._unsaved: list[Job | Sent] = []
        self._open_seeds: set[int] = set()  # of the jobs that are known to be waiting
        self._used = self._fits = False

    def available(self, circuit: Circuit) -> int:
        count = len(self._unused_shots.get(fingerprint(circuit), ())) if self._unused_shots else 0
        self._fits |= count > 0
        return count

    def restore(self, circuit: Circuit, shots: int) -> Integers:
        is_first, self._used = not self._used, True
        if not self._unused_shots or (key := fingerprint(circuit)) not in self._unused_shots:
            if self._unused_shots and is_first and not self._fits:
                log.warning(f"the shots in {self.settings.checkpoint} are of other circuits")
            return np.zeros((0, len(circuit.measured)), np.int8)
        outcomes, self._unused_shots[key] = np.split(self._unused_shots[key], [shots])
        if flaw_in(outcomes, circuit, len(outcomes)):
            raise self._damaged()
        self._restore_routing(key)
        return outcomes

    def has_seed(self, seed: int) -> bool:
        return seed in self._seeds

    def keep(self, circuit: Circuit, seed: int, outcomes: Integers) -> None:
        self._open_seeds.discard(seed)
        self._write(Job(fingerprint(circuit), seed, outcomes.astype(np.int64)))

    def remember(self, circuit: Circuit, sent: Submission) -> None:
        self._open_seeds.add(sent.seed)
        self._write(Sent(fingerprint(circuit), sent))

    def forget(self, circuit: Circuit, sent: Submission) -> None:
        self._open_seeds.discard(sent.seed)
        self._write(Sent(fingerprint(circuit), sent, failed=True))

    def waiting(self, circuit: Circuit) -> list[Submission]:
        found = self._waiting.pop(fingerprint(circuit), []) if self._waiting else []
        self._open_seeds.update(sent.seed for sent in found)
        if found:
            self._restore_routing(fingerprint(circuit))
        return found

    def has_waiting(self) -> bool:
        return bool(self._open_seeds)

    def rescue(self) -> None:
        if path := self._save_anywhere() if self._unsaved else self.settings.checkpoint:
            kept = "the shots executed so far"
            if self.has_waiting():
                kept += " and the jobs still open"
            setting = Setting("checkpoint", str(path))
            log.warning(Message("{} are kept. To resume, run again with {}", kept, setting))

    def _restore_routing(self, key: str) -> None:
        if key in self._earlier_routings:
            self.routings.setdefault(key, self._earlier_routings[key])

    def _write(self, job: Job | Sent) -> None:
        self._unsaved.append(job._replace(routing=self.routings.get(job.circuit)))
        if self.settings.checkpoint:
            append(self.settings.checkpoint, self._unsaved)
            self._unsaved.clear()

    @cached_property
    def _earlier(self) -> list[Job | Sent]:
        """The jobs that the checkpoint held when this run began."""
        path = self.settings.checkpoint
        return open_checkpoint(path, self.backend, self.settings.max_file_bytes) if path else []

    @cached_property
    def _earlier_routings(self) -> dict[str, Routing]:
        return {job.circuit: job.routing for job in self._earlier if job.routing}

    @cached_property
    def _seeds(self) -> set[int]:
        return {job.seed for job in self._earlier}

    @cached_property
    def _waiting(self) -> dict[str, list[Submission]]:
        """The jobs of earlier runs that this one has not asked for, by circuit."""
        waiting: dict[str, list[Submission]] = {}
        for job in self._earlier:
            if isinstance(job, Sent) and not job.failed:
                waiting.setdefault(job.circuit, []).append(job.submission)
        return waiting

    @cached_property
    def _unused_shots(self) -> dict[str, Integers]:
        """The checkpoint's shots that this run has not used, by circuit."""
        batches: dict[str, list[Integers]] = {}
        for job in self._earlier:
            if isinstance(job, Job):
                batches.setdefault(job.circuit, []).append(job.outcomes)
        try:
            return {key: np.concatenate(outcomes) for key, outcomes in batches.items()}
        except ValueError:
            raise self._damaged() from None

    def _save_anywhere(self) -> Path | None:
        """Write the unsaved jobs to a new checkpoint, here or else in the temporary folder."""
        for folder in (Path(), Path(tempfile.gettempdir())):
            paths = (folder / f"statehsp-checkpoint-{n}.jsonl" for n in itertools.count(1))
            try:
                path = next(path for path in paths if not path.exists())
                open_checkpoint(path, self.backend, self.settings.max_file_bytes)
                append(path, self._unsaved)
            except (StateHSPError, OSError) as error:
                log.warning(f"the shots could not be saved in {folder}: {error}")
            else:
                return path
        return None

    def _damaged(self) -> StateHSPError:
        return StateHSPError(
            f"{self.settings.checkpoint} holds outcomes that its circuits cannot give",
            cure=Message("Restore the file, or give {} a new path.", Setting("checkpoint")),
        )
