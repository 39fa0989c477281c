"""From the steps between basis states to independent charges, in the form that a person expects.

The steps span a lattice. Its kernel over the integers holds the U(1) charges, and its kernels
modulo prime powers hold the finite ones. The engines do every elimination.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers, modular
from statehsp.interfaces.engine import open_engine
from statehsp_toolkit.low_weight import lightest

_FIRST_PRIME = 1_048_573  # below 2^20, where an engine multiplies in floating point


def integer_charges(steps: Integers) -> Integers:
    """Return a short basis of the whole-number weights that no step changes, as Python integers.

    >>> integer_charges(np.array([[1, 0, -1, 0], [0, 1, 0, -1]])).tolist()
    [[1, 0, 1, 0], [0, 1, 0, 1]]
    """
    scaled, scale = _rational_kernel(steps)
    if scale > 1:
        # The whole vectors of the kernel are the combinations that the denominator divides.
        mixes = AbelianGroup([scale] * len(scaled)).subgroup(scaled.T).annihilator().matrix
        basis = scale * np.eye(len(scaled), dtype=object)
        basis[modular.pivot_columns(mixes)] = mixes.astype(object)
        scaled = basis @ scaled // scale
    rows = [_with_usual_sign(row) for row in _with_totals(_shortened(scaled), steps)]
    rows.sort(key=lambda row: (max(map(abs, row)), np.flatnonzero(row).tolist()))
    return np.array(rows, object).reshape(-1, steps.shape[1])


def finite_charges(steps: Integers, whole: Integers, covered: int) -> list[tuple[Integers, int]]:
    """Return the weights and moduli of independent finite charges that ``whole`` does not imply.

    >>> steps = np.array([[1, -1], [6, 0]])
    >>> [(row.tolist(), m) for row, m in finite_charges(steps, integer_charges(steps), 12)]
    [([1, 1], 6)]
    """
    found: list[tuple[Integers, int]] = []
    for prime, power in _prime_powers(covered):
        unmerged = list(range(len(found)))
        for row, modulus in _of_one_prime(steps, whole, prime, power):
            # Coprime charges on the same sites are one clock, as Z2 and Z3 are Z6.
            partner = next((k for k in unmerged if _share_most_sites(found[k][0], row)), None)
            if partner is None:
                found.append((row, modulus))
                continue
            unmerged.remove(partner)
            other, base = found[partner]
            lift = (row - other) * pow(base, -1, modulus) % modulus
            found[partner] = other + base * lift, base * modulus
    return sorted(found, key=lambda each: (each[1], np.flatnonzero(each[0]).tolist()))


def _rational_kernel(steps: Integers) -> tuple[Integers, int]:
    """Return the kernel's reduced echelon form times its common denominator, and that.

    It is found modulo a prime and checked exactly. Large entries take a larger prime.
    """
    prime, width = _FIRST_PRIME, steps.shape[1]
    while True:
        rows = AbelianGroup([prime] * width).subgroup(steps).annihilator().matrix
        residues, places = np.unique(rows, return_inverse=True)
        fractions = [_small_fraction(int(residue), prime) for residue in residues]
        scale = math.lcm(*(fraction.denominator for fraction in fractions))
        scaled = np.array([int(f * scale) for f in fractions], object)[places.reshape(rows.shape)]
        if not _product(steps, scaled.T).any():
            return scaled, scale
        import sympy

        prime = int(sympy.nextprime(prime**3))


def _small_fraction(residue: int, prime: int) -> Fraction:
    """Return a fraction that equals a residue, with a numerator of at most √(prime / 2)."""
    (a, b), (c, d) = (prime, 0), (residue, 1)
    while 2 * c * c > prime:
        (a, b), (c, d) = (c, d), (a - a // c * c, b - a // c * d)
    return Fraction(c, d)


def _product(left: Integers, right: Integers) -> Integers:
    """Multiply exactly, through floating point where no sum can be rounded."""
    largest = [int(np.abs(factor).max(initial=1)) for factor in (left, right)]
    if len(right) * math.prod(largest) >= 2**53:
        return np.asarray(left.astype(object) @ right.astype(object))
    return np.asarray(left.astype(float) @ right.astype(float)).astype(np.int64).astype(object)


def _shortened(rows: Integers) -> Integers:
    """Take multiples of each row off the others, for as long as that shortens any."""
    rows, gram = rows.copy(), _product(rows, rows.T)
    is_settled = False
    while not is_settled:
        is_settled = True
        for k in np.argsort(gram.diagonal(), kind="stable"):
            for other in np.flatnonzero(2 * np.abs(gram[k]) > gram[k, k]):
                if other != k:
                    times = (2 * gram[k, other] + gram[k, k]) // (2 * gram[k, k])
                    rows[other] -= times * rows[k]
                    gram[other] -= times * gram[k]
                    gram[:, other] -= times * gram[:, k]
                    is_settled = False
    return rows


def _with_totals(rows: Integers, steps: Integers) -> Integers:
    """Put conserved totals in place of longer rows, since shortening in pairs can miss them.

    They are the sums over alternate sites, over each half and over all, as two spins are laid out.
    """
    sites = np.arange(steps.shape[1])
    first_half = 2 * sites < len(sites)
    for chosen in (sites % 2 == 0, sites % 2 == 1, first_half, ~first_half, sites >= 0):
        total, lengths = chosen.astype(np.int64), (rows * rows).sum(axis=1)
        if not total.any() or (steps @ total).any() or max(lengths) <= total.sum():
            continue
        mix = np.rint(np.linalg.lstsq(rows.T.astype(float), total)[0]).astype(np.int64)
        if not np.array_equal(mix.astype(object) @ rows, total):
            continue
        # Euclid's algorithm on the longer rows, until the total takes one of them just once.
        while len(longer := np.flatnonzero((mix != 0) & (lengths > total.sum()))):
            least = longer[abs(mix[longer]).argmin()]
            if abs(mix[least]) == 1:
                rows[least] = total.astype(object)
            if abs(mix[least]) == 1 or len(longer) == 1:
                break
            other = longer[longer != least][0]
            times, mix[other] = divmod(int(mix[other]), int(mix[least]))
            rows[least] += times * rows[other]
        rows = _shortened(rows)
    return rows


def _with_usual_sign(row: Integers) -> Integers:
    return -row if (row.sum() or row[np.flatnonzero(row)[0]]) < 0 else row


def _prime_powers(number: int) -> Iterator[tuple[int, int]]:
    for prime in itertools.count(2):
        if number == 1:
            return
        power = 0
        while number % prime == 0:
            number, power = number // prime, power + 1
        if power:
            yield prime, power


def _of_one_prime(
    steps: Integers, whole: Integers, prime: int, power: int
) -> list[tuple[Integers, int]]:
    """Charges are independent if their weights are so modulo the prime. The finest come first."""
    width = steps.shape[1]
    field = AbelianGroup([prime] * width)
    wanted = width - len(field.subgroup(steps).matrix) - len(whole)
    known, found = open_engine(field), list[tuple[Integers, int]]()
    known.update((whole % prime).astype(np.int64))
    for modulus in (prime**k for k in range(power, 0, -1)):
        if len(found) == wanted:
            break
        group = AbelianGroup([modulus] * width)
        earlier = (np.vstack([whole, *(row for row, _ in found)]) % modulus).astype(np.int64)
        implied, fresh = open_engine(group), []
        implied.update(earlier)
        rests = implied.decompose(group.subgroup(steps).annihilator().matrix)[1]
        for row in group.subgroup(rests).matrix:
            if known.outside(field.array(row[None]))[0]:
                known.update(row[None])
                fresh.append(row)
        if modulus == 2 and fresh:  # parities are strings of Z
            fresh = list(lightest(np.hstack([np.zeros_like(fresh), fresh]))[:, width:])
        found += [(_thinned(row, earlier, modulus).astype(object), modulus) for row in fresh]
    return found


def _thinned(row: Integers, others: Integers, modulus: int) -> Integers:
    """Add multiples of other charges while that leaves fewer sites, and lead with a 1."""
    row = row.astype(np.int64)
    for other in others[(others[:, row != 0] != 0).any(axis=1)]:
        trials = (row + np.arange(modulus)[:, None] * other) % modulus
        row = trials[np.count_nonzero(trials, axis=1).argmin()]
    unit = next(weight for weight in row.tolist() if math.gcd(weight, modulus) == 1)
    return np.asarray(row * pow(unit, -1, modulus) % modulus)


def _share_most_sites(first: Integers, second: Integers) -> bool:
    shared = np.count_nonzero((first != 0) & (second != 0))
    return bool(2 * shared >= min(np.count_nonzero(first), np.count_nonzero(second)))
