"""A sweep's rate on two workers against one, and its memory as the trials grow tenfold.

Usage: python tests/benchmarks/sweep.py [TRIALS], with 10,000 trials by default.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from timing import row

GRID = ["copy-bound", "--size", "16", "--epsilon", "0.01", "1e-4", "--sampler", "copy", "amplified"]
TASKS = 4


def sweep(trials, workers=None):
    """Return the seconds, start-up included, and the peak MiB of the sweep with its workers."""
    line = [sys.executable, "-m", "statehsp", "sweep", *GRID, "--trials", str(trials // TASKS)]
    line += ["--workers", str(workers)] if workers else []
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(line, cwd=folder, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.25)
        seconds = time.perf_counter() - start
        assert Path(folder, "sweep.csv").read_bytes().count(b"\n") == trials // TASKS * TASKS + 1
    return seconds, peak / 2**20


def memory(where, many, few):
    work = f"Peak memory {where}, ten times the trials"
    row(work, f"{many:.0f} MiB", f"{few:.0f} MiB", f"{many / few:.2f}", "flat", many < 1.1 * few)


if __name__ == "__main__":
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    (one, _), (two, peak) = sweep(trials, 1), sweep(trials, 2)
    rates = (f"{trials / seconds:.0f} trials/s" for seconds in (two, one))
    row("Two workers against one", *rates, f"{one / two:.2f}", "1.7", one / two >= 1.7)
    memory("on two workers", peak, sweep(trials // 10, 2)[1])
    memory("in one process", sweep(trials)[1], sweep(trials // 10)[1])
