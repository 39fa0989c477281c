"""The decoder of plain measurements, which looks for the charges of their commonest outcomes.

It adds the outcomes to a lattice, the commonest first. It stops where the counts fall off a cliff,
if independent faults of single sites account for every shot that is left outside.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from statehsp import InconclusiveError, Problem
from statehsp.groups import Integers
from statehsp.interfaces import Decoder, Decoding
from statehsp.interfaces.engine import open_engine
from statehsp.messages import Message, Setting
from statehsp.representations import SitePhases
from statehsp_plugins.decoders.base import asked_representation
from statehsp_plugins.decoders.intervals import Floats, share_interval
from statehsp_plugins.decoders.samples import Samples
from statehsp_plugins.decoders.wording.phrases import MORE_OR_QUIETER, floor

# These thresholds are empirical.
_CLIFF = 4  # the rarest outcome that is needed, over the commonest that is overruled
_SIGMAS = 3
_UNEVEN = 4  # the rate of the worst fault over the mean of the others
_SLACK = 1.25  # on the faults at several sites that independence predicts
_COIN = 0.25  # the variance of a fair bit
_LEAST_SHARE = 0.5  # of the shots, that must surely obey every charge
_LEAST_UNANIMOUS = 0.8  # the same where no shot disagrees, which few shots would explain too
_FLAT = 0.6  # the least variance over the greatest, where no sum of the levels stands out
_IF_EXACT = Message("If no shot can be wrong, say so with {}.", Setting("noisy", False))


class ChargeDecoder(Decoder):
    """Finds conserved charges. Its evidence lists the ``outcomes`` that span the lattice."""

    @classmethod
    def fitness(cls, problem: Problem) -> float:
        return 3 if isinstance(asked_representation(problem), SitePhases) else 0

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        group = problem.group
        samples = Samples(group, labels, counts, delta, up_to_phase=True)
        order = np.argsort(-samples.shares, kind="stable")[: np.count_nonzero(samples.shares > 0)]
        outcomes, shares = samples.labels[order], samples.shares[order]
        seen = shares / shares.sum() * samples.trials
        needed, inside = next(
            (needed, inside)
            for needed, inside in _lattices(problem, outcomes)
            if inside.all() or _is_noise(outcomes, seen, inside, seen[needed[-1]])
        )
        subgroup = group.subgroup(outcomes[needed] - outcomes[0]).annihilator()
        share = float(seen[inside].sum() / seen.sum())
        least = share_interval(share, samples.trials, samples.level).low
        evidence = {
            "decoder": "charges",
            "shots": round(samples.shots),
            "disagreement": round(1 - share, 9),
            "outcomes": outcomes[needed].tolist(),
        }
        if doubt := _doubt(outcomes, seen, subgroup.matrix, is_noisy=not inside.all()):
            raise InconclusiveError(
                doubt, evidence, cure=Message("{} {}", MORE_OR_QUIETER, _IF_EXACT)
            )
        if least < (_LEAST_UNANIMOUS if inside.all() else _LEAST_SHARE):
            raise InconclusiveError(
                f"{samples.shots:,.0f} shots are too few to tell a charge from chance",
                evidence,
                cure=Message("Take more. {}", _IF_EXACT),
            )
        guarantee = (
            f"Decoded {samples.shots:,.0f} shots as noisy: {1 - share:.1%} of them disagree. With "
            f"probability at least {1 - delta:g}, each charge found has its value in more than "
            f"{floor(least)} of this device's shots. Noise can hide a charge, and a charge that "
            "only a small part of the state breaks can pass for a noisy one."
        )
        return Decoding(subgroup, group.element(outcomes[0]), evidence, guarantee)


def _lattices(
    problem: Problem, outcomes: Integers
) -> Iterator[tuple[list[int], NDArray[np.bool_]]]:
    """Yield the outcomes that span each lattice in turn, and which of all lie in it."""
    span, steps = open_engine(problem.group), problem.group.array(outcomes - outcomes[0])
    needed, inside = [0], np.arange(len(outcomes)) == 0
    while True:
        yield needed, inside
        needed = [*needed, int(inside.argmin())]
        span.update(steps[needed[-1:]])
        inside[~inside] = ~span.outside(steps[~inside])


def _is_noise(outcomes: Integers, seen: Floats, inside: NDArray[np.bool_], rarest: float) -> bool:
    """Return whether the outcomes outside are far rarer than those needed, and look like faults."""
    kept, rival = seen[inside].sum(), seen[~inside].max()
    if kept < _LEAST_SHARE * seen.sum() or rarest < _CLIFF * rival + _SIGMAS * math.sqrt(rarest):
        return False
    trusted, sources, strays = outcomes[inside], seen[inside], seen[~inside]
    # For each outcome outside, the shots inside that one faulty site would turn into it.
    beside = np.array([sources @ ((trusted != row).sum(axis=1) == 1) for row in outcomes[~inside]])
    singles, several = strays[beside > 0], strays[beside == 0].sum()
    # Faults are spread over the sites, and a weak part of the state is one outcome.
    usual = (singles.sum() - singles) / (kept * outcomes.shape[1]) * beside[beside > 0]
    if not len(singles) or (singles > _UNEVEN * usual + _SIGMAS * np.sqrt(singles)).any():
        return False
    # Nor may an outcome that is many faults away be commoner than the worst rate makes it.
    worst = (singles / beside[beside > 0]).max()
    for row, count in zip(outcomes[~inside][beside == 0], strays[beside == 0], strict=True):
        explained = sources @ worst ** (trusted != row).sum(axis=1)
        if count > _SLACK * explained + _SIGMAS * math.sqrt(count):
            return False
    # Independent faults come in a Poisson number. A weak part of the state, such as a double
    # excitation, differs at several sites far more often than that allows.
    rate = singles.sum() / kept
    expected = kept * (math.expm1(rate) - rate)
    return bool(several <= _SLACK * expected + _SIGMAS * math.sqrt(expected))


def _doubt(outcomes: Integers, seen: Floats, charges: Integers, *, is_noisy: bool) -> str | None:
    """Return why the charges may not be all, if some sites are in none of them."""
    is_free = ~charges.any(axis=0)
    if is_free.all():
        return "no charge stands out, so either there is none or noise hides it"
    if not is_free.any():
        return None
    covariance = np.atleast_2d(np.cov(outcomes[:, is_free].T, aweights=seen, bias=True))
    variances = np.linalg.eigvalsh(covariance)
    # A charge on sites that vary, which no shot breaks, shows that the device is quiet.
    is_quiet = not is_noisy and (outcomes[:, ~is_free] != outcomes[0, ~is_free]).any()
    if (is_quiet or is_free.sum() == 1) and variances[0] >= _FLAT * max(variances[-1], _COIN):
        return None
    return "some charges stand out, but noise may hide others on the remaining sites"
