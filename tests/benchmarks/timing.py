"""What the benchmarks share: timing, and the rows of their tables."""

import statistics
import time


def seconds(work, repeats=5):
    """The median time of some runs, after one that warms the caches. Each run gets its index."""
    work(0)
    times = []
    for index in range(1, repeats + 1):
        start = time.perf_counter()
        work(index)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def once(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def show(duration):
    return f"{duration * 1000:.1f} ms" if duration < 1 else f"{duration:.2f} s"


def row(work, ours, against, ratio, target="", met=None):
    verdict = {True: "met", False: "NOT MET", None: ""}[met]
    print(f"| {work} | {ours} | {against} | {ratio} | {target} | {verdict} |", flush=True)
