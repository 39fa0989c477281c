"""The paper's bounds on the cost, with their constants, in preparations of the input |φ⟩.

``quotient_bits`` is log2 |G/H|.
"""

from __future__ import annotations

import math

from statehsp.errors import StateHSPError

__all__ = ["copy_lower_bound", "copy_upper_bound", "fixed_budget", "query_upper_bound"]


def copy_upper_bound(quotient_bits: float, epsilon: float, delta: float) -> int:
    """Return the most copies that Algorithm 1 can use.

    Args:
        quotient_bits: log2 of the number of cosets of the hidden subgroup.
        epsilon: The gap ε.
        delta: The failure probability δ.

    Returns:
        The number of copies, in the worst case.

    >>> copy_upper_bound(7, 0.01, 0.01)
    5838
    """
    _require_probabilities(epsilon, delta)
    return _most_calls(quotient_bits, delta) * math.ceil(2 * math.log(2) / epsilon)


def query_upper_bound(quotient_bits: float, epsilon: float, delta: float) -> int:
    """Return the most queries that Algorithm 1 can make, with the appendix's sequences.

    Args:
        quotient_bits: log2 of the number of cosets of the hidden subgroup.
        epsilon: The gap ε.
        delta: The failure probability δ.

    Returns:
        The number of calls of the preparation or its inverse, in the worst case.

    >>> query_upper_bound(7, 0.01, 0.01)
    1554
    """
    _require_probabilities(epsilon, delta)
    return _most_calls(quotient_bits, delta) * appendix_length(math.sqrt(epsilon / 2), 0.5)


def fixed_budget(group_bits: float, epsilon: float, delta: float) -> int:
    """Return the cost of the earlier algorithm, which draws all its samples at once.

    Args:
        group_bits: log2 of the order of the whole group.
        epsilon: The gap ε.
        delta: The failure probability δ.

    Returns:
        The number of copies.

    >>> fixed_budget(8, 0.01, 0.01)
    2031
    """
    _require_probabilities(epsilon, delta)
    return math.ceil(_fixed_evidence(group_bits, delta) / epsilon)


def resolution(group_bits: float, samples: int, delta: float) -> float:
    """Return the gap that so many exact samples resolve: `fixed_budget`, solved for ε.

    >>> round(resolution(8, 2031, 0.01), 4)
    0.01
    """
    return min(_fixed_evidence(group_bits, delta) / max(samples, 1), 1.0)


def copy_lower_bound(quotient_bits: int, epsilon: float, delta: float = 1 / 3) -> float:
    """Return the fewest copies with which any algorithm can solve the copy bound's family.

    Fano's inequality says how many bits must be learnt about which of N subspaces is hidden, and
    by Holevo's bound a copy carries at most 2εm of them. N is counted exactly, so at δ = 1/3 this
    is at least the paper's m / 12ε.

    Args:
        quotient_bits: m, which is log2 of the number of cosets of the hidden subgroup.
        epsilon: The gap ε.
        delta: The failure probability δ.

    Returns:
        The number of copies.

    >>> round(copy_lower_bound(7, 0.01))
    235
    """
    _require_probabilities(epsilon, delta)
    m = int(quotient_bits)
    log_count = sum(math.log2(4**m - 2**i) - math.log2(2**m - 2**i) for i in range(m))
    if delta >= 1 - 2**-log_count:
        return 0.0
    log_others = log_count + math.log2(1 - 2**-log_count)
    entropy = -delta * math.log2(delta) - (1 - delta) * math.log2(1 - delta)
    return max(log_count - entropy - delta * log_others, 0) / (2 * epsilon * m)


def appendix_length(amplitude: float, failure: float) -> int:
    """Return the appendix's sequence length: the least odd m ≥ log2(4 / √δ) / γ."""
    return math.ceil(math.log2(4 / math.sqrt(failure)) / amplitude) | 1


def _require_probabilities(epsilon: float, delta: float) -> None:
    for name, value in (("epsilon", epsilon), ("delta", delta)):
        if not value > 0:
            raise StateHSPError(f"no cost meets {name} = {value}", cure="Give a value above 0.")


def _most_calls(quotient_bits: float, delta: float) -> int:
    return 3 * (math.floor(quotient_bits) + math.ceil(-math.log2(delta)))


def _fixed_evidence(group_bits: float, delta: float) -> float:
    return 2 * (group_bits * math.log(2) - math.log(delta))
