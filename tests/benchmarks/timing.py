"""What the benchmarks share: timing, peak memory, and the rows of their tables."""

import concurrent.futures
import logging
import multiprocessing
import os
import re
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np


def race(*works, repeats=5, seeds=3):
    """Return the seconds of each ``work(seed)``: the best of some repeats, averaged over seeds.

    The works take turns, so that a busy machine slows them alike. The best time leaves out the
    first run's imports, and the mean over seeds keeps a lucky draw from setting the figure.
    """
    times = [
        [[once(work, seed) for work in works] for seed in range(seeds)] for _ in range(repeats)
    ]
    return np.min(times, axis=0).mean(axis=0).tolist()


def once(work, *arguments):
    start = clock()
    work(*arguments)
    return clock() - start


def clock():
    """The wall's time, or with ``--cpu`` this process's, which a busy machine disturbs less."""
    return time.process_time() if "--cpu" in sys.argv else time.perf_counter()


def alone(function, *arguments):
    """Call a function in a process of its own, whose memory is all given back."""
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_bytes():
    """The most memory that this process has held. It needs Linux."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def allocated(work, *arguments):
    """The most bytes that Python and NumPy hold for a call."""
    tracemalloc.start()
    try:
        work(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def show(duration):
    return f"{duration * 1000:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def row(work, ours, against="", ratio="", target="", met=None):
    verdict = {True: "met", False: "NOT MET", None: ""}[met]
    print(f"| {work} | {ours} | {against} | {ratio} | {target} | {verdict} |", flush=True)


def versus(work, ours, peer, theirs, target=None):
    """Print our time as a multiple of a peer's. The target is the largest multiple allowed."""
    ratio, met = ours / theirs, None if target is None else ours <= target * theirs
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    row(work, show(ours), f"{peer} {show(theirs)}", shown, f"{target:g}" if target else "", met)


def main(*sections):
    """Run the sections that the command line names, or else all of them."""
    logging.getLogger("statehsp").setLevel(logging.ERROR)
    named = {section.__name__: section for section in sections}
    chosen = [word for word in sys.argv[1:] if word != "--cpu"]
    if set(chosen) - set(named):
        sys.exit(f"the sections are {', '.join(named)}")
    print("| Work | statehsp | Against | Ratio | Target | Verdict |\n" + "| --- " * 6 + "|")
    for name in chosen or named:
        named[name]()
    print(f"\nLoad average at the end: {os.getloadavg()[0]:.1f}")
