"""Skips the labels that cannot escape, so that a run's time does not depend on ε.

Near the end of a run the copies are a joint eigenvector of the remaining generators, plus a small
remainder. Only the remainder gives escaping labels. So each sample is a *candidate* with a small
probability, a candidate is drawn from the remainder, and all the other samples are only counted.
This is thinning, and it leaves the labels and the cost with the real circuit's distribution.
"""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, LimitError, Subgroup, UnsupportedError
from statehsp.circuits import Complexes
from statehsp.groups import Element, Integers
from statehsp.interfaces import Coset
from statehsp.messages import Message, Setting
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.common.transforms import choose

#: An overlap this near to 1 differs from it by rounding alone.
ROUNDING = 1e-12
#: Past this rate of candidates, plain sampling is as quick.
HIGHEST_RATE = 0.25
_NEAR = 0.1  # the furthest that an overlap may lie from 1
_MOST_MISSES = 12  # candidates in vain, before those of a smaller subgroup are looked for
_EARLY_MISS = 1 / 4  # what one of those counts if it fails before its label is drawn
_MOST_PLAIN_BATCHES = 2000


class Candidates(NamedTuple):
    """The samples that may violate some generators.

    Attributes:
        rate: The probability that a sample is a candidate.
        draw: Returns a candidate's label or None, such that a label that violates a generator
            comes with its true probability divided by the rate. Any other label means nothing.
        fewer: Returns the same with a lower rate, which is at hand after the first draw.
    """

    rate: float
    draw: Callable[[], Integers | None]
    fewer: Callable[[], Candidates] | None = None


NO_CANDIDATES = Candidates(0.0, lambda: None)


def deferred(bound: float, build: Callable[[], Candidates], rng: np.random.Generator) -> Candidates:
    """Put off building candidates until one is due, given a bound on their rate."""
    if bound > HIGHEST_RATE:
        return build()
    built = functools.cache(build)
    return Candidates(
        bound, lambda: built().draw() if rng.random() * bound < built().rate else None, built
    )


def union(
    pieces: Sequence[Candidates],
    violated: Callable[[Integers], NDArray[np.bool_]],
    rng: np.random.Generator,
) -> Candidates:
    """Join the candidates of several conditions, as Karp and Luby do.

    A label that violates several of them counts only when it was drawn for the first.
    """
    rates = np.array([piece.rate for piece in pieces])

    def draw() -> Integers | None:
        index = int(choose(rates, rng))
        label = pieces[index].draw()
        is_first = label is not None and np.flatnonzero(violated(label))[:1].tolist() == [index]
        return label if is_first else None

    return Candidates(float(rates.sum()), draw)


class _Held(NamedTuple):
    candidates: Candidates
    origin: Element
    span: Integers
    size: int


class SimulatedSource(Source):
    """A source that holds the state. A subclass adds `_expectations` and `_candidates`.

    Attributes:
        patience: The labels to draw plainly, at about the cost of looking for candidates.
        floor: How far below 1 an overlap must lie before its violations are waited for.
        is_approximate: Whether the state held is too rough for its overlaps to be reported.
        must_skip: Whether a long wait that cannot be skipped is refused.
    """

    patience = 8
    floor = ROUNDING
    is_approximate = False
    must_skip = False

    def __init__(self, group: AbelianGroup, rng: np.random.Generator) -> None:
        super().__init__(group, rng)
        self._known: dict[bytes, complex] = {}
        self._held: _Held | None = None

    @abstractmethod
    def _expectations(self, rows: Integers) -> Complexes:
        """Return ⟨R(g)⟩ for each row, or raise `UnsupportedError` or `LimitError`."""

    def _candidates(self, rows: Integers) -> Candidates | None:
        """Return the candidates for rows that are all nearly symmetries, if they can be had."""
        return None

    def expectations(self, rows: Integers) -> Complexes:
        """Return ⟨R(g)⟩ for each row, computing none twice."""
        rows = self.group.array(rows)
        keys = [row.tobytes() for row in rows]
        if new := [index for index, key in enumerate(keys) if key not in self._known]:
            values = self._expectations(rows[new]).tolist()
            self._known.update(zip((keys[index] for index in new), values, strict=True))
        return np.array([self._known[key] for key in keys], np.complex128)

    def overlaps(self, elements: Integers) -> NDArray[np.float64] | None:
        if self.is_approximate:
            return None
        if any(held and np.array_equal(k.matrix, elements) for k, held in self._proofs.items()):
            return np.ones(len(elements))
        if (means := self.means(elements)) is None:
            return None
        return np.where(np.abs(means) > 1 - ROUNDING, 1.0, np.abs(means))

    def means(self, elements: Integers) -> Complexes | None:
        try:
            return None if self.is_approximate else self.expectations(elements)
        except (UnsupportedError, LimitError):
            return None

    def proves(self, subgroup: Subgroup) -> bool:
        try:
            return bool((np.abs(self.expectations(subgroup.matrix)) > 1 - ROUNDING).all())
        except (UnsupportedError, LimitError):
            return False

    def violated(self, rows: Integers, label: Integers) -> NDArray[np.bool_]:
        """Return for which of some near-symmetries a label gives an unusual eigenvalue."""
        turns = self.group.pairing(self.group.array(label[None]), rows)[0]
        return np.asarray((turns + self._usual(rows)) % self.group.exponent != 0)

    def candidates(self, rows: Integers) -> Candidates | None:
        """Return the samples that may violate these elements, unless they are too many."""
        try:
            usual = np.exp(2j * np.pi * self._usual(rows) / self.group.exponent)
            deficits = 1 - (self.expectations(rows) / usual).real
            if deficits.max(initial=0) > _NEAR:
                return None
            near = rows[deficits > self.floor]
            found = self._candidates(near) if len(near) else NO_CANDIDATES
        except (UnsupportedError, LimitError):
            return None
        return found if found and found.rate <= HIGHEST_RATE else None

    def wait(self, coset: Coset, limit: int) -> tuple[int, Element | None]:
        used, held, misses = 0, self._held, 0.0
        if not held or held.origin != coset.origin or coset.span.outside(held.span).any():
            self._stock(1, self.batch if limit > self.patience else limit)
            used, found = super().wait(coset, min(limit, max(self.patience, len(self._spare))))
            if found is not None or used == limit:
                return used, found
            held = self._hold(coset)
        while held:
            rate = held.candidates.rate
            if not rate or (used := used + int(self.rng.geometric(rate))) > limit:
                return limit, None
            label = held.candidates.draw()
            if held.candidates.fewer:
                held = self._held = held._replace(candidates=held.candidates.fewer())
            if label is not None and coset.outside(label[None])[0]:
                return used, self.group.element(label)
            misses += _EARLY_MISS if label is None else 1
            if misses >= _MOST_MISSES and held.size != coset.size:
                held = self._hold(coset)
        return self._wait_plainly(coset, used, limit)

    def _usual(self, rows: Integers) -> Integers:
        """Return k for the eigenvalue exp(2πi k / M) that is nearest to each expectation."""
        turns = np.angle(self.expectations(rows)) / (2 * np.pi)
        return np.asarray(np.rint(turns * self.group.exponent).astype(np.int64))

    def _hold(self, coset: Coset) -> _Held | None:
        """Find the coset's candidates, which also serve every coset that it grows into."""
        subgroup = coset.span.kernel()
        if self._is_proved(subgroup):
            return _Held(NO_CANDIDATES, coset.origin, self.group.array([]), coset.size)
        found = self.candidates(subgroup.matrix)
        if not found or self.violated(subgroup.matrix, np.array(coset.origin)).any():
            self._held = None
        else:
            self._held = _Held(found, coset.origin, coset.span.rows(), coset.size)
        return self._held

    def _wait_plainly(self, coset: Coset, used: int, limit: int) -> tuple[int, Element | None]:
        most = min(limit - used, _MOST_PLAIN_BATCHES * self.batch if self.must_skip else limit)
        more, found = super().wait(coset, most)
        if found is None and used + more < limit:
            raise UnsupportedError(
                Message(
                    "this simulator cannot skip ahead to the rare samples of this state, as {} "
                    "needs",
                    Setting("exact", True),
                ),
                cure=Message(
                    "Name another with {}, or give {}.", Setting("backend"), Setting("epsilon")
                ),
            )
        return used + more, found
