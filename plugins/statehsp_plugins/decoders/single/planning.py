"""Chooses the bases to measure. It never depends on the seed, so a checkpoint serves any run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statehsp import AbelianGroup
from statehsp.groups import Integers
from statehsp.representations import WeylStrings
from statehsp.states import State
from statehsp_plugins.decoders.bell import hints
from statehsp_plugins.decoders.single import algebra
from statehsp_plugins.decoders.single.findings import Plan
from statehsp_toolkit import paulis

_IDEAL_SAMPLES = 2000  # so that few near-symmetries are expected
_SCATTERED_DIGITS = 3  # for 27 bases
_BLIND_BATCHES = 4  # of those, where nothing is known of the state


def first_round(state: State) -> tuple[Plan, list[str]]:
    """Return what the circuit suggests, and the bases that would show it and anything more."""
    sites = len(state.asked.dimensions)
    rows = hints.ideal_stabilizers(state, max(_IDEAL_SAMPLES, 4 * sites))
    if rows is None or paulis.anticommute(rows, rows).any():
        return Plan(), scattered(sites, range(_BLIND_BATCHES))
    expected = tuple(paulis.written(rows))
    bases = covering(expected)
    if len(expected) < sites:
        bases += scattered(sites, [0])
    return Plan(expected), list(dict.fromkeys(bases))


def covering(strings: Sequence[str]) -> list[str]:
    """Return few bases that between them measure all the strings.

    >>> covering(["XZI", "ZXZ", "IZX"])
    ['ZXZ', 'XZX']
    """
    if not strings:
        return []
    rows = paulis.parsed(list(strings))
    letters = np.array(
        [algebra.letters(rows[own]).max(axis=0) for own in paulis.settings_for(rows)]
    )
    spare = np.arange(len(letters))[:, None] % 3 + 1  # for the sites that a basis leaves free
    return _written(np.where(letters > 0, letters, spare))


def scattered(sites: int, batches: Sequence[int]) -> list[str]:
    """Return batches of up to 27 bases, each of which has every letter at a site equally often.

    A site's letter is a linear function of the basis's three ternary digits, so sites whose
    functions are independent meet in every choice of letters.

    >>> len(scattered(2, [0])), len(scattered(50, [0]))
    (9, 27)
    """
    digits = np.indices([3] * _SCATTERED_DIGITS).reshape(_SCATTERED_DIGITS, -1).T
    leading = digits[np.arange(len(digits)), (digits > 0).argmax(axis=1)]
    functions = digits[leading == 1]  # no two are multiples of each other
    functions = functions[np.argsort(np.count_nonzero(functions, axis=1), kind="stable")]
    bases: list[str] = []
    for batch in batches:
        rng, order = np.random.default_rng(batch), np.arange(sites)
        chosen = functions[(rng.permutation(order) if batch else order) % len(functions)]
        bases += _written((digits @ chosen.T + rng.integers(3, size=sites)) % 3 + 1)
    return list(dict.fromkeys(bases))


def measurement_in(basis: str) -> WeylStrings:
    """Return the representation whose label is the outcome of each qubit in a basis."""
    x, z = np.hsplit(algebra.diagonal(algebra.letters(paulis.parsed([basis]))[0]), 2)
    qubits = [2] * len(basis)
    return WeylStrings(AbelianGroup(qubits), qubits, x, z, (x & z).sum(axis=1) / 4)


def _written(letters: Integers) -> list[str]:
    return paulis.written(algebra.from_letters(letters))
