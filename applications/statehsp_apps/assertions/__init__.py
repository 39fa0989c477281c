"""Assertions about a circuit, for your own tests.

Each verdict is proved, or computed on a simulator. None draws a sample, so none is flaky. What a
passing assertion could not rule out comes as a `UserWarning`.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from statehsp import StateHSPError
from statehsp_apps.assertions import checks
from statehsp_apps.assertions.command import Checked, check_state
from statehsp_apps.assertions.judging import DEFAULT_TOLERANCE, Judgement, Subject
from statehsp_apps.flows import assert_flow
from statehsp_apps.verify import Sites, verify

__all__ = [
    "Checked",
    "assert_clean",
    "assert_flow",
    "assert_stabilized",
    "assert_unentangled",
    "assert_zero",
    "check_state",
]


def assert_clean(
    circuit: object,
    clean: Sites | None = None,
    dirty: Sites | None = None,
    zero: Sites | None = None,
    **options: Any,
) -> None:
    """Assert that a circuit restores its ancillas on every input, and that all records act alike.

    Args:
        circuit: The circuit, in any form that `statehsp.read_circuit` takes.
        clean: The ancillas that start at 0 and must end at 0.
        dirty: The ancillas that start in any state and must be untouched.
        zero: The qubits that start at 0 and may end anywhere. All others are inputs.
        **options: The further keywords of `verify`.

    Raises:
        AssertionError: If the verdict is "fails", or "undecided".

    >>> import stim
    >>> assert_clean(stim.Circuit("CX 0 1\\nS 1\\nCX 0 1"), clean=1)
    >>> assert_clean(stim.Circuit("CX 0 1\\nR 1"), clean=1)
    Traceback (most recent call last):
    AssertionError: Fails at 1...
    """
    __tracebackhide__ = True
    found = verify(circuit, clean=clean, dirty=dirty, zero=zero, **options)
    # Where ``zero`` alone is given, the records are checked. Without any, the qubits are listed.
    is_listing = found.safe_clean is not None
    if is_listing or not (found.clean or found.dirty or zero is not None):
        raise StateHSPError(
            "no ancilla is named, and the circuit declares none",
            cure="Name some to check, as clean or dirty. Those in zero may end anywhere.",
        )
    if found.verdict != "holds":
        raise AssertionError(str(found))
    if not found.proved:
        warnings.warn(str(found), stacklevel=2)


def assert_unentangled(
    source: object, sites: Sites, *, tolerance: float = DEFAULT_TOLERANCE, **options: Any
) -> None:
    """Assert that some sites, taken together, are not entangled with the others.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        sites: Indices, names or registers, as in ``[0, "q[3]"]`` or ``"anc"``.
        tolerance: How far below 1 the purity of their state may lie.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the sites at fault, their purity, and the gate that is to blame.

    >>> assert_unentangled([0.5, 0.5, 0.5, 0.5], 0)
    >>> assert_unentangled([0.6, 0, 0, 0.8], 0)
    Traceback (most recent call last):
    AssertionError: Entangled with the rest: 0. The purity is 0.54, and should be 1.
    """
    __tracebackhide__ = True
    subject = Subject(source, tolerance, {"sites": sites, **options})
    _enforce(subject.judged(checks.entanglement, None))


def assert_zero(
    source: object, sites: Sites, *, tolerance: float = DEFAULT_TOLERANCE, **options: Any
) -> None:
    """Assert that each of some sites is in the state |0⟩, when the circuit starts from all zeros.

    For every input, use `assert_clean`.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        sites: Indices, names or registers, as in ``[0, "q[3]"]`` or ``"anc"``.
        tolerance: The largest probability with which a site may read anything but 0. By
            default a leak on a single input fails too, however many there are.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the sites at fault, their probabilities, and the gate that is to blame.

    >>> assert_zero([0, 1, 0, 0], [0, 1])
    Traceback (most recent call last):
    AssertionError: Not in |0>: 1 reads otherwise with probability 1.
    """
    __tracebackhide__ = True
    _enforce(Subject(source, tolerance, {"sites": sites, **options}).judged_zero(None))


def assert_stabilized(
    source: object, paulis: object, *, tolerance: float = DEFAULT_TOLERANCE, **options: Any
) -> None:
    """Assert that each of some Pauli strings has the eigenvalue +1.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        paulis: One string or several, each as ``"-XIZ"``, ``"-X0 Z2"`` or an SDK's own object.
            With the option ``sites``, a string has one letter for each of those.
        tolerance: How far below 1 an expectation value may lie.
        **options: The shared `Options`.

    Raises:
        AssertionError: With the strings at fault, their values, and the gate that is to blame.

    >>> assert_stabilized([0, 1, 0, 0], ["ZI", "-Z1"])
    >>> assert_stabilized([0, 1, 0, 0], "ZZ")
    Traceback (most recent call last):
    AssertionError: Not stabilized: ZZ has the expectation value -1. Each should be +1.
    """
    __tracebackhide__ = True
    listed = list(paulis) if isinstance(paulis, Iterator) else paulis
    _enforce(Subject(source, tolerance, options).judged(partial(checks.instability, listed), None))


def _enforce(judgement: Judgement) -> None:
    __tracebackhide__ = True
    if judgement.failure:
        raise AssertionError(judgement.failure)
    for doubt in judgement.doubts:
        warnings.warn(doubt, stacklevel=3)
