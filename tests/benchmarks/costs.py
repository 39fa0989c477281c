"""Copies and queries under each stopping rule and amplification schedule.

    python tests/benchmarks/costs.py

The figures are means over 200 seeds at ε = δ = 0.01, and do not depend on the machine.
"""

import numpy as np

import statehsp

TRIALS, SIZES = 200, (7, 16, 64)
#: The first of each kind is the paper's algorithm, and the last is statehsp's default.
METHODS = {
    "copies": [("copy", "budget"), ("copy", "fixed"), ("copy", "sequential")],
    "queries": [
        ("amplified:appendix", "budget"),
        ("amplified:appendix", "sequential"),
        ("amplified:short", "budget"),
        ("amplified:short", "sequential"),
    ],
}


def measure(size, sampler, stopping):
    """Return the mean cost, and how many trials missed the planted subgroup."""
    options = {"size": size, "sampler": sampler, "stopping": stopping}
    results = [statehsp.run("fractional-simon", seed=seed, **options) for seed in range(TRIALS)]
    misses = sum(not result.answer.correct for result in results)
    assert misses <= 12  # a failure rate of δ passes this in all but 1e-6 of the runs
    return np.mean([result.cost.preparations for result in results]), misses


if __name__ == "__main__":
    print("| Unit | Sampler | Stopping |", *(f"size {size} |" for size in SIZES), "Misses |")
    print("| --- " * (4 + len(SIZES)) + "|")
    for unit, methods in METHODS.items():
        table = np.array([[measure(size, *method) for size in SIZES] for method in methods])
        for (sampler, stopping), (means, misses) in zip(methods, table.mT, strict=True):
            shares = zip(means, means / table[0, :, 0], strict=True)
            cells = (f"{mean:,.0f} ({share:.2f}) |" for mean, share in shares)
            print(f"| {unit} | `{sampler}` | `{stopping}` |", *cells, f"{misses.sum():.0f} |")
