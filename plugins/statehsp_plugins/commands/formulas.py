"""A label's coordinates as formulas in the classical bits, such as ``c0*c5`` or ``2*c0 + c1``.

A manifest stores these, so that reading its counts rests on no convention of the release that
wrote it, and can be done by hand.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers

#: A coefficient, and the classical bits that it is multiplied by.
Term = tuple[int, tuple[int, ...]]

_TERM = re.compile(r"(?:[0-9]{1,4000}|c[0-9]{1,9})(?:\*c[0-9]{1,9})*")


def parse(formula: str) -> list[Term]:
    """Return a formula's terms, or raise `ValueError`.

    >>> parse("1 + 3*c0*c5 + c2")
    [(1, ()), (3, (0, 5)), (1, (2,))]
    """
    terms = []
    for word in formula.replace(" ", "").split("+"):
        if not _TERM.fullmatch(word):
            raise ValueError(f"{formula!r:.60} is not a sum of terms such as 2*c0*c1")
        factors = word.split("*")
        coefficient = 1 if word.startswith("c") else int(factors.pop(0))
        terms.append((coefficient, tuple(int(factor[1:]) for factor in factors)))
    return terms


def written(terms: Sequence[Term]) -> str:
    """Undo `parse`.

    >>> written([(1, ()), (3, (0, 5)), (1, (2,))]), written([])
    ('1 + 3*c0*c5 + c2', '0')
    """
    products = []
    for coefficient, bits in terms:
        factors = [f"c{bit}" for bit in bits]
        if coefficient != 1 or not bits:
            factors.insert(0, str(coefficient))
        products.append("*".join(factors))
    return " + ".join(products) or "0"


def evaluate(formulas: Sequence[str], group: AbelianGroup, bits: Integers) -> Integers:
    """Return a label for each row of bits.

    >>> evaluate(["c0*c1", "5 + 2*c1"], AbelianGroup([2, 6]), np.array([[0, 1], [1, 1]])).tolist()
    [[0, 1], [1, 1]]
    """
    columns = np.ascontiguousarray(bits.T, bool)
    labels = np.zeros((len(formulas), len(bits)), group.array([]).dtype)
    for row, formula, modulus in zip(labels, formulas, group.moduli, strict=True):
        for coefficient, factors in parse(formula):
            shots = columns[list(factors)].all(axis=0)
            row[shots] = (row[shots] + coefficient % modulus) % modulus
    return np.ascontiguousarray(labels.T)
