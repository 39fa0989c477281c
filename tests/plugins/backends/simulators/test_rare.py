"""Skipping to the rare labels, against the paper's formula for plain sampling."""

import numpy as np
import pytest
from scipy import linalg, stats

from statehsp import AbelianGroup, Problem
from statehsp.circuits import Circuit, Control, Fourier, MultiplyAdd, Operation, Shift, Unitary
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine
from statehsp.representations import (
    SitePermutations,
    SiteSwaps,
    SiteUnitaries,
    WeylOperators,
    WeylStrings,
)
from statehsp.states import CircuitState
from statehsp_plugins.backends.simulators.parts import PartsBackend
from support import FALSE_ALARM, assert_follows, open_source, overlaps, paper_law, random_vector

WAITS = 300
X = np.array([[0, 1], [1, 0j]])


def kick(dimensions, wires, size, seed):
    levels = np.prod([dimensions[wire] for wire in wires])
    noise = random_vector(levels**2, seed).reshape(levels, levels)
    return Operation(Unitary(linalg.expm(1j * size * (noise + noise.conj().T))), wires)


def pair(a, b):
    return [Operation(Fourier(), (a,)), Operation(MultiplyAdd(), (a, b))]


def near(representation, steps, part=None):
    """The problem of a slightly kicked state, and the symmetries from before the kicks."""
    dimensions = representation.dimensions if part is None else (2,) * 4
    last = len(dimensions) - 1
    kicks = [kick(dimensions, (0, last), 3e-3, 1), kick(dimensions, (1,), 2e-3, 2)]
    before, after = (CircuitState(Circuit(dimensions, s)) for s in (steps, steps + kicks))
    if part:
        before, after = before.restricted(part), after.restricted(part)
    sizes = np.abs(overlaps(Problem(representation, before, 0.1)))
    hidden = representation.group.subgroup(np.argwhere(sizes > 1 - 1e-9))
    return Problem(representation, after, 0.1), hidden


TILTED = [kick([2], (0,), 1, 3), Operation(Shift(), (2,), (Control(0),)), kick([2] * 2, (1,), 1, 4)]
CASES = {
    "cuts": lambda: near(SiteSwaps([2] * 4), TILTED),
    "qutrit cuts": lambda: near(SiteSwaps([3, 2, 3, 2]), pair(0, 2)),
    "paulis": lambda: near(WeylOperators([2] * 3), TILTED[:2]),
    "qutrit weyl": lambda: near(WeylOperators([3, 3]), pair(0, 1)),
    "part's paulis": lambda: near(WeylOperators([2, 2]), pair(0, 1) + pair(2, 3), "1,0"),
    "ring": lambda: near(
        SitePermutations(AbelianGroup([4]), [2] * 4, [[1, 2, 3, 0]]), pair(0, 1) + pair(2, 3)
    ),
    "strings": lambda: near(
        WeylStrings(
            AbelianGroup([2] * 3),
            [2] * 3,
            [[1, 1, 0], [0] * 3, [0, 0, 1]],
            [[0] * 3, [1, 1, 0], [0] * 3],
            [0, 0.5, 0],
        ),
        pair(0, 1),
    ),
    "site unitaries": lambda: near(
        SiteUnitaries(AbelianGroup([2, 2]), [2] * 3, [{0: X, 1: X}, {2: X}]), pair(0, 1)
    ),
}
ON_FRAME = ["cuts", "paulis", "part's paulis", "strings"]


def check_waits(source, problem, hidden):
    law, group = paper_law(problem), problem.group
    span = open_engine(group)
    span.update(hidden.annihilator().matrix)
    coset = Coset(group.element(np.array(np.unravel_index(law.argmax(), law.shape))), span)
    escaping = law * coset.outside(list(group)).reshape(law.shape)
    assert 1e-7 < escaping.sum() < 1e-3
    drawn = []
    source.on_draw = drawn.append
    used, labels = zip(*(source.wait(coset, 10**12) for _ in range(WAITS)), strict=True)
    assert sum(drawn) < 2000
    assert_follows(np.array(labels), escaping / escaping.sum())
    assert stats.kstest(np.multiply(used, escaping.sum()), "expon").pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("backend", "name"),
    [(backend, name) for backend in ("dense", "mps") for name in CASES]
    + [("frame", name) for name in ON_FRAME],
)
def test_the_rare_labels_and_their_waits_have_the_real_law(backend, name):
    problem, hidden = CASES[name]()
    source = open_source(backend, problem)
    assert source.overlaps(problem.group.array(list(problem.group))) == pytest.approx(
        np.abs(overlaps(problem)).ravel(), abs=1e-11
    )
    check_waits(source, problem, hidden)


def test_parts_keep_that_law(monkeypatch):
    monkeypatch.setattr("statehsp_plugins.backends.simulators.parts._TINY", 0)
    steps = [kick([2] * 4, wires, 3e-3, seed) for seed, wires in enumerate([(0, 2), (1, 3)])]
    problem = Problem(SiteSwaps([2] * 4), CircuitState(Circuit([2] * 4, steps)), 0.1)
    backend = PartsBackend()
    check_waits(
        open_source(backend, problem), problem, problem.group.subgroup(np.eye(4, dtype=int))
    )
