"""The purest cuts inside the factors, from samples of the swap test at every site."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.groups import Integers
from statehsp_toolkit.fourier import character_sums

#: Every cut of a factor of up to so many sites is scored.
EXHAUSTIVE = 20
_SHORTLIST = 3  # times the cuts asked for

_Signs = NDArray[np.float32]


@dataclass(frozen=True)
class Cut:
    """Some sites of a factor, with the purity of their state. `Factors` lists them as ``weakest``.

    Attributes:
        sites: The smaller side of the cut.
        purity: Its estimate from the samples.
        interval: Its confidence interval, which holds together with those of the other cuts.

    >>> import statehsp
    >>> result = statehsp.run("unentanglement", [0.96, 0, 0, 0.28], weakest=1, seed=1)
    >>> [cut] = result.answer.weakest
    >>> cut.sites, cut.interval[0] < 0.96**4 + 0.28**4 < cut.interval[1]
    ((0,), True)
    """

    sites: tuple[int, ...]
    purity: float
    interval: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        """Convert the cut to JSON data.

        Returns:
            A dictionary with the keys ``sites``, ``purity`` and ``interval``.
        """
        return {"sites": list(self.sites), "purity": self.purity, "interval": list(self.interval)}


def purest_cuts(
    labels: Integers, parts: Sequence[Sequence[int]], count: int, delta: float
) -> list[Cut]:
    """Return the purest cuts inside some sets of sites, with intervals that hold together.

    The first half of the samples makes a shortlist and the second half scores it, so that picking
    the best of very many cuts does not flatter them.
    """
    from scipy.stats import binomtest

    first, second = np.array_split(labels, 2)
    scored = []
    for part in (np.array(part) for part in parts if len(part) > 1):
        search = _every_cut if len(part) <= EXHAUSTIVE else _likely_cuts
        for purity, side in search(first[:, part], _SHORTLIST * count):
            smaller = min(part[side].tolist(), part[~side].tolist(), key=lambda s: (len(s), s))
            scored.append((purity, tuple(smaller)))
    ranked = dict.fromkeys(sites for _, sites in sorted(scored, key=lambda item: -item[0]))
    shortlist, cuts = list(ranked)[: _SHORTLIST * count], []
    for sites in shortlist:
        odd = int(np.count_nonzero(second[:, sites].sum(axis=1) % 2))
        low, high = binomtest(odd, len(second)).proportion_ci(1 - delta / len(shortlist))
        interval = max(1 - 2 * float(high), 0.0), max(1 - 2 * float(low), 0.0)
        cuts.append(Cut(sites, max(1 - 2 * odd / len(second), 0.0), interval))
    return sorted(cuts, key=lambda cut: (-cut.purity, len(cut.sites), cut.sites))[:count]


def _every_cut(bits: Integers, count: int) -> Iterator[tuple[float, NDArray[np.bool_]]]:
    """Score each cut by a Walsh transform. The last site stays out, as a cut has two sides."""
    width = bits.shape[1] - 1
    histogram = np.bincount(bits[:, :-1] @ (1 << np.arange(width)), minlength=1 << width)
    sums = character_sums(histogram, (2,) * width)
    for index in np.argsort(-sums[1:], kind="stable")[:count] + 1:
        yield sums[index] / len(bits), index >> np.arange(width + 1) & 1 == 1


def _likely_cuts(bits: Integers, count: int) -> Iterator[tuple[float, NDArray[np.bool_]]]:
    """Score single sites, the cuts of a line and clusters, and move sites across the best."""
    signs, width = (1 - 2 * bits).astype(np.float32), bits.shape[1]
    sides = np.vstack(
        [np.eye(width, dtype=bool), np.tri(width, dtype=bool)[:-1], *_clusters(signs)]
    )
    parities = 1 - 2 * (bits.astype(np.float32) @ sides.T % 2)
    for index in np.argsort(-parities.mean(axis=0), kind="stable")[: 2 * count]:
        side, parity = sides[index].copy(), parities[:, index]
        while True:
            yield float(parity.mean()), side.copy()
            moved = parity @ signs / len(bits)
            moved[side if side.sum() == 1 else ~side & ((~side).sum() == 1)] = -1
            if moved[site := int(moved.argmax())] <= parity.mean():
                break
            side[site], parity = not side[site], parity * signs[:, site]


def _clusters(signs: _Signs) -> Iterator[NDArray[np.bool_]]:
    """Join again and again the two sets of sites whose parities have the largest covariance."""
    signs, members = signs.copy(), np.eye(signs.shape[1], dtype=bool)
    covariance = np.cov(signs.T, bias=True)
    np.fill_diagonal(covariance, -np.inf)
    for _ in range(len(members) - 2):
        kept, gone = np.unravel_index(covariance.argmax(), covariance.shape)
        signs[:, kept] *= signs[:, gone]
        members[kept] |= members[gone]
        covariance[gone] = covariance[:, gone] = -np.inf
        new = (signs[:, kept] - signs[:, kept].mean()) @ signs / len(signs)
        covariance[kept] = covariance[:, kept] = np.where(covariance[kept] > -np.inf, new, -np.inf)
        yield members[kept].copy()
