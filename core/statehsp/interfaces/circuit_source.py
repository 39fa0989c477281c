"""The default source of labels, which runs the real circuits."""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np

from statehsp.errors import InconclusiveError
from statehsp.groups import Element, Integers
from statehsp.interfaces.jobs import Jobs
from statehsp.model.fourier import sampling_circuit
from statehsp.model.problem import Problem
from statehsp.model.twirl import is_balanced, readout_masks, stuck_bits, with_mask
from statehsp.representations import Measurement
from statehsp.sources import Search, Source

_SHOTS_A_PAIR = 1000  # of masks, since most devices take each circuit as a job of its own


class CircuitSource(Source):
    """Sends a problem's circuits to the backend as jobs, and decodes their outcomes."""

    batch = 4096

    def __init__(self, problem: Problem, jobs: Jobs, blocks: int = 1) -> None:
        super().__init__(problem.group, jobs.rng)
        self._problem = problem
        self._jobs = jobs
        self._blocks = blocks
        self._masked = cache(lambda mask: with_mask(self._measurement.circuit, mask))

    @cached_property
    def _measurement(self) -> Measurement:
        return sampling_circuit(self._problem, self._blocks)

    def draw(self, shots: int) -> Integers:
        circuit, decode = self._measurement
        return decode(self._twirled(shots) if self._jobs.noisy else self._jobs.run(circuit, shots))

    def _twirled(self, shots: int) -> Integers:
        """Share the shots among the masks. Those that a checkpoint has without one all count."""
        circuit = self._measurement.circuit
        masks = readout_masks(circuit)[: max(shots // _SHOTS_A_PAIR, 1) * 2]
        flipping = masks[masks.any(axis=1)]
        fair = -(-shots // len(masks))
        circuits = [self._masked(tuple(mask.tolist())) for mask in flipping]
        flipped = sum(min(self._jobs.held(each), fair) for each in circuits)
        plain = min(self._jobs.held(circuit), max(shots - flipped, 0))
        if len(flipping) < len(masks):
            plain = max(plain, fair)
        shares = [(shots - plain + k) // len(flipping) for k in range(len(flipping))]
        planned = [(np.zeros_like(masks[0]), plain), *zip(flipping, shares, strict=True)]
        used = [(mask, share) for mask, share in planned if share]
        wanted = {self._masked(tuple(mask.tolist())): share for mask, share in used}
        raw = np.concatenate(self._jobs.run_each(wanted))
        flips = np.repeat([mask for mask, _ in used], [share for _, share in used], axis=0)
        if reason := stuck_bits(raw, flips, np.ones(shots)):
            raise InconclusiveError(reason)
        self._jobs.twirled = is_balanced(flips, np.ones(shots))
        return self.rng.permutation(raw ^ flips)

    def search(self, request: Search) -> Element | None:
        flag, *label = self._jobs.run(request.circuit(), 1)[0].tolist()
        return None if flag else tuple(label)

    def collective(self, blocks: int) -> Source:
        return CircuitSource(self._problem, self._jobs, blocks)

    def _stock(self, needed: int, wanted: int) -> None:
        if len(self._spare) < needed:
            # Near the cap on shots, leave room for the circuits that the answer may yet need.
            room = self._jobs.room(self._measurement.circuit, 2 * wanted)
            share = len(self._spare) + room * 7 / 8
            super()._stock(needed, max(needed, int(min(wanted, share))))
