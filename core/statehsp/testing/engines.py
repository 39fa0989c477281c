"""The suite for engines: spans, decompositions and kernels over many kinds of group."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from statehsp import registry
from statehsp.base.settings import Settings
from statehsp.errors import StateHSPError, UnsupportedError
from statehsp.groups import AbelianGroup, Element, Elements, Subgroup, engines
from statehsp.interfaces import Engine
from statehsp.testing.checks import Check, require

_GROUPS = {
    "Z2^6": [2] * 6,
    "Z3^4": [3] * 4,
    "Z7^2": [7] * 2,
    "Z8": [8],
    "Z4^3": [4] * 3,
    "Z4xZ6xZ9": [4, 6, 9],
    "a factor Z1": [2, 1, 2],
    "more bits than a word": [2] * 70,
    "a prime past 2^64": [2**89 - 1] * 3,
    "composite moduli past 2^64": [2**70, 6**30, 12],
}
_ENUMERABLE = 256
_TRIALS = 8


def checks(subject: Any, settings: Settings) -> Iterator[Check]:
    """Yield a check for each group. Those that the engine's fitness rules out are skipped."""
    factory: Any = registry.load("engine", subject) if isinstance(subject, str) else subject
    for name, moduli in _GROUPS.items():
        yield Check(
            f"span and kernel: {name}", _spans, factory, AbelianGroup(moduli), settings.seed
        )


def _spans(factory: type[Engine], group: AbelianGroup, seed: int) -> None:
    if factory.fitness(group) <= 0:
        raise UnsupportedError("its fitness for this group is 0")
    rng = random.Random(seed)

    def label() -> Element:
        # Multiples make the zero divisors that field code gets wrong.
        factor = rng.choice((0, 1, 1, 1, 2, 3, 4))
        return group.element([factor * rng.randrange(modulus) for modulus in group.moduli])

    for _ in range(_TRIALS):
        engine = factory(group)
        seen: list[Element] = []
        for size in (0, 1, rng.randrange(3), rng.randrange(len(group.moduli))):
            fresh = [label() for _ in range(size)] + seen[:1]
            given = group.array(fresh)
            engine.update(given)
            require((given == group.array(fresh)).all(), "`update` changed its argument")
            seen += fresh
            _require_state(engine, seen, [label() for _ in range(4)] + seen)


def _require_state(engine: Engine, seen: list[Element], probes: list[Element]) -> None:
    group, after = engine.group, f"after the labels {seen!s:.200}"
    span = _reference(type(engine), group, seen)
    rows = np.asarray(engine.rows())
    require(np.array_equal(rows, span.matrix), f"`rows` is not `Subgroup.matrix` {after}")
    require(engine.order == span.order, f"`order` is {engine.order}, not {span.order}, {after}")

    outside = [probe not in span for probe in probes]
    require(list(engine.outside(probes)) == outside, f"`outside` is wrong {after}")
    coefficients, remainders = (np.array(part, object) for part in engine.decompose(probes))
    rebuilt = group.array(coefficients @ rows.astype(object) + remainders)
    require((rebuilt == group.array(probes)).all(), f"`decompose` does not add up {after}")
    left = (remainders != 0).any(axis=1)
    require(list(left) == outside, f"`decompose` leaves the wrong remainders {after}")

    kernel = span.annihilator()
    if group.order <= _ENUMERABLE:
        elements = group.array(list(group))
        solutions = elements[~group.pairing(seen, elements).any(axis=0)]
        kernel = _reference(type(engine), group, solutions)
        sizes = (span.order * len(solutions), kernel.order)
        require(sizes == (group.order, len(solutions)), f"the span has the wrong size {after}")
    require(engine.kernel() == kernel, f"`kernel` is wrong {after}")


def _reference(subject: type[Engine], group: AbelianGroup, elements: Elements) -> Subgroup:
    """Return the span by another engine than the one under test, where another takes the group."""
    with contextlib.suppress(StateHSPError), engines.busy(subject):
        return group.subgroup(elements)
    return group.subgroup(elements)
