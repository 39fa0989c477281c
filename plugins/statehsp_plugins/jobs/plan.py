"""Packs the shots that are wanted into few jobs, and works out what those will execute."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from statehsp.circuits import Circuit
from statehsp.interfaces.job_queue import JobQueue


class Job(NamedTuple):
    """So many shots of each of some circuits, after so many attempts that were lost."""

    circuits: tuple[Circuit, ...]
    shots: int
    attempt: int = 0


def total_shots(jobs: Iterable[Job]) -> int:
    """Return the shots that the jobs execute in all."""
    return sum(job.shots * len(job.circuits) for job in jobs)


def plan_jobs(
    wanted: Mapping[Circuit, int], queue: JobQueue | None, job_shots: int | None, padding: int = 0
) -> list[Job]:
    """Return jobs that give at least so many shots of each circuit, rounded as the device will.

    Args:
        wanted: The shots of each circuit.
        queue: The device's queue, if it has one.
        job_shots: The most shots in one job, if there is a limit.
        padding: The most shots to add to a circuit so that it can share a job, which has one
            number of shots for all its circuits.
    """
    most_circuits = min(queue.max_circuits, job_shots or queue.max_circuits) if queue else 1
    groups: list[list[Circuit]] = []
    circuits = [circuit for circuit, shots in wanted.items() if shots > 0]
    if most_circuits > 1:
        circuits.sort(key=lambda circuit: -wanted[circuit])
    for circuit in circuits:
        has_space = groups and len(groups[-1]) < most_circuits
        if has_space and wanted[groups[-1][0]] - wanted[circuit] <= padding:
            groups[-1].append(circuit)
        else:
            groups.append([circuit])
    jobs = []
    for group in groups:
        left = wanted[group[0]]
        while left > 0:
            shots = min(left, job_shots // len(group)) if job_shots else left
            jobs.append(Job(tuple(group), queue.rounded(shots) if queue else shots))
            left -= jobs[-1].shots
    return jobs
