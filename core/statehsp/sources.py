"""Where samples come from: a backend's answer to the samplers' requests for one problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit, Complexes
from statehsp.errors import UnsupportedError
from statehsp.groups import AbelianGroup, Element, Integers, Subgroup
from statehsp.groups.coset import Coset
from statehsp.messages import Message, Setting

__all__ = ["Search", "Source"]

_LARGEST_DRAW = 1 << 22  # coordinates in one batch
_KEPT_LABELS = 128  # for the reports, beyond one for each coordinate


@dataclass(frozen=True)
class Search:
    """A query sampler's request to run one amplified circuit, for `Experiment.search`.

    A device runs the circuit. A simulator may instead draw its outcome from the probability of
    success, so the two must agree.

    Attributes:
        coset: The labels that the circuit flags as old.
        length: The calls of the Fourier sampling circuit U_F and its inverse, which are charged.
        circuit: Builds the circuit, which measures the flag and then the label.
        success: The probability of flag 0, which means a new label, from the escape probability.

    >>> import math, statehsp
    >>> from statehsp.interfaces import Coset
    >>> coset = Coset((0,), statehsp.registry.load("engine", "gf2")(statehsp.AbelianGroup([2])))
    >>> def build():
    ...     raise statehsp.UnsupportedError("this sampler is for simulators only")
    >>> one_grover_step = Search(coset, 3, build, lambda p: math.sin(3 * math.asin(p**0.5)) ** 2)
    >>> round(one_grover_step.success(0.25), 9)
    1.0
    """

    coset: Coset
    length: int
    circuit: Callable[[], Circuit]
    success: Callable[[float], float]


class Source(ABC):
    """Independent labels with the distribution P(λ). A subclass implements `draw`.

    The other methods have defaults, which a simulator may replace by shortcuts that leave the
    distribution as it is.

    Args:
        group: The group whose characters the labels are.
        rng: The run's randomness.

    Attributes:
        batch: The fewest labels worth drawing at once.
        on_draw: Told of each batch, for a progress bar.

    >>> class Coin(Source):
    ...     def draw(self, shots):
    ...         return self.rng.integers(2, size=(shots, 1))
    >>> Coin(AbelianGroup([2]), np.random.default_rng(1)).take(3).shape
    (3, 1)
    """

    batch = 64

    def __init__(self, group: AbelianGroup, rng: np.random.Generator) -> None:
        self.group = group
        self.rng = rng
        self.on_draw: Callable[[int], object] = lambda count: None
        self._spare = group.array([])
        self._proofs: dict[Subgroup, bool] = {}
        self._first_batches = [self._spare]
        self._room = len(group.moduli) + _KEPT_LABELS

    @abstractmethod
    def draw(self, shots: int) -> Integers:
        """Draw fresh labels.

        Args:
            shots: How many.

        Returns:
            An integer matrix with one label in each row.
        """

    def proves(self, subgroup: Subgroup) -> bool:
        """Vouch for a subgroup, which spares drawing the last long run of old labels.

        Args:
            subgroup: The elements that the samples so far have not ruled out.

        Returns:
            True only if every element is certain to be a symmetry, up to a phase.
        """
        return False

    def has_gap(self, gap: float) -> bool:
        """Vouch that the state has no near-symmetry, which spares a report the search for one.

        Args:
            gap: How far below 1 the overlaps have to be.

        Returns:
            True only if every overlap is certain to be either 1 or at most 1 - gap.
        """
        return False

    def first_labels(self) -> Integers:
        """Recall the first labels that `draw` gave, which a report can use again.

        Returns:
            The labels, one a row, whether or not they have been taken.
        """
        return np.concatenate(self._first_batches)

    def overlaps(self, elements: Integers) -> NDArray[np.float64] | None:
        """Read |⟨R(g)⟩| off the simulated state, as a report that the solver never sees.

        Args:
            elements: The elements g, one a row.

        Returns:
            The overlap of each, or None if nothing here holds the state.
        """
        return None

    def means(self, elements: Integers) -> Complexes | None:
        """Read ⟨R(g)⟩ itself off the simulated state, where `overlaps` gives only its size.

        Args:
            elements: The elements g, one a row.

        Returns:
            The complex expectation value of each, or None if nothing here holds the state.
        """
        return None

    def factor(self, sites: Sequence[int]) -> Complexes | None:
        """Read the state of an unentangled factor off the simulated state, as a report.

        Args:
            sites: The factor's sites, the first being the most significant.

        Returns:
            Its amplitudes, or None if nothing here holds the state.
        """
        return None

    def escape_probability(self, coset: Coset) -> float:
        """Compute the chance of a new label, which the query samplers need.

        Args:
            coset: The labels that the samples so far account for.

        Returns:
            The exact probability of a label outside the coset.

        Raises:
            UnsupportedError: Unless a subclass overrides it.
        """
        raise UnsupportedError(
            "this backend cannot amplify this problem",
            cure=Message(
                "Drop {}, or for a small state drop {} or name one that runs circuits.",
                Setting("sampler"),
                Setting("backend"),
            ),
        )

    def take(self, shots: int) -> Integers:
        """Take the next labels, using up spare ones before any are drawn.

        Args:
            shots: How many.

        Returns:
            The labels, one a row.
        """
        self._stock(shots, shots)
        taken, self._spare = self._spare[:shots], self._spare[shots:]
        return taken

    def wait(self, coset: Coset, limit: int) -> tuple[int, Element | None]:
        """Take labels until one is new.

        Args:
            coset: The labels that the samples so far account for.
            limit: The most labels to take.

        Returns:
            The number taken, and the last one if it lies outside the coset, or else None.
        """
        used, step, tried_proof = 0, 1, False
        while used < limit:
            if not len(self._spare) and used and not tried_proof:
                # Some labels fell inside, so if all share one coset, it is this one.
                tried_proof = True
                if self._is_proved(coset.span.kernel()):
                    break
            self._stock(1, min(max(step, self.batch), limit - used))
            labels = self._spare[: min(step, limit - used)]
            escaped = np.flatnonzero(coset.outside(labels))
            count = int(escaped[0]) + 1 if escaped.size else len(labels)
            self._spare = self._spare[count:]
            used += count
            if escaped.size:
                return used, self.group.element(labels[count - 1])
            step = min(max(2 * step, 8), _LARGEST_DRAW // (len(self.group.moduli) + 1) + 1)
        return limit, None

    def search(self, request: Search) -> Element | None:
        """Draw the outcome of one amplified circuit.

        Args:
            request: The circuit, and its probability of success.

        Returns:
            The new label, or None if the circuit's flag reads 1.
        """
        # Amplification stays in a plane, so it leaves the law among the escaping labels alone.
        escape = min(max(self.escape_probability(request.coset), 0.0), 1.0)
        if self.rng.random() >= request.success(escape):
            return None
        return self.wait(request.coset, 2**62)[1]

    def collective(self, blocks: int) -> Source:
        """Prepare to draw from one Fourier circuit over several inputs.

        Args:
            blocks: The number of inputs, each of the representation's own number of copies.

        Returns:
            A source whose labels are distributed as sums of so many of this one's.
        """
        return _Sums(self, blocks)

    def _stock(self, needed: int, wanted: int) -> None:
        if len(self._spare) < needed:
            fresh = self.group.array(self.draw(wanted - len(self._spare)))
            self._spare = np.concatenate([self._spare, fresh])
            self.on_draw(len(fresh))
            if self._room > 0:
                self._first_batches.append(fresh[: self._room].copy())
                self._room -= len(fresh)

    def _is_proved(self, subgroup: Subgroup) -> bool:
        if subgroup not in self._proofs:
            self._proofs = {subgroup: self.proves(subgroup)}
        return self._proofs[subgroup]


class _Sums(Source):
    """Characters multiply under a tensor product, so a collective label is a sum of labels."""

    batch = 1

    def __init__(self, single: Source, blocks: int) -> None:
        super().__init__(single.group, single.rng)
        self._single = single
        self._blocks = blocks

    def draw(self, shots: int) -> Integers:
        width = len(self.group.moduli)
        sums, step = np.zeros((shots, width), object), _LARGEST_DRAW // (width + 1) + 1
        kind = np.int64 if self.group.exponent < 2**31 else object
        for total in sums:
            for done in range(0, self._blocks, step):
                total += self._single.take(min(step, self._blocks - done)).sum(0, kind)
        return sums

    def proves(self, subgroup: Subgroup) -> bool:
        return self._single.proves(subgroup)
