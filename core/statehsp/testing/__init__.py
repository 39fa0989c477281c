"""Conformance suites for backends, engines, samplers and groups.

``statehsp check KIND NAME`` runs one. With pytest, each check becomes a test::

    @pytest.mark.parametrize("check", statehsp.testing.suite("backend", "mine"), ids=str)
    def test_conformance(check):
        check()
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Unpack

from statehsp.base.config import resolve
from statehsp.base.settings import Options, Settings
from statehsp.errors import StateHSPError, suggestion
from statehsp.testing import backends, engines, groups, samplers
from statehsp.testing.checks import Check

__all__ = ["Check", "suite"]

SUITES: dict[str, Callable[[Any, Settings], Iterable[Check]]] = {
    "backend": backends.checks,
    "engine": engines.checks,
    "sampler": samplers.checks,
    "group": groups.checks,
}


def suite(kind: str, subject: object, **options: Unpack[Options]) -> list[Check]:
    """Return the checks that a plugin must pass.

    Args:
        kind: ``"backend"``, ``"engine"``, ``"sampler"`` or ``"group"``.
        subject: The name that its flag would take. Or, registered or not: a `Backend` or an SDK's
            device, a subclass of `Engine` or of `HSPSampler`, or an `AbelianGroup`.
        **options: Settings such as ``backends``. The seed is 0 unless it is given.

    >>> {check.outcome() for check in suite("group", "units:15")}
    {('passed', '')}
    """
    if kind not in SUITES:
        raise StateHSPError(f"there is no suite for '{kind}'. {suggestion(kind, SUITES)}")
    return list(SUITES[kind](subject, resolve({"seed": 0, **options})[0]))
