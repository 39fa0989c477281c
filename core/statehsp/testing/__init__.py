"""Conformance suites, which hold a plugin against brute force.

``statehsp check KIND NAME`` runs one. With pytest, each check becomes a test::

    @pytest.mark.parametrize("check", statehsp.testing.suite("backend", "mine"), ids=str)
    def test_conformance(check):
        check()
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.base.settings import Settings
from statehsp.errors import StateHSPError, suggestion
from statehsp.messages import Message, Setting
from statehsp.testing import applications, backends, engines, groups, readers, samplers
from statehsp.testing.checks import Check

__all__ = ["Check", "suite"]

_WITHOUT_INPUTS: dict[str, Callable[[Any, Settings], Iterable[Check]]] = {
    "backend": backends.checks,
    "engine": engines.checks,
    "sampler": samplers.checks,
    "group": groups.checks,
}
KINDS = (*_WITHOUT_INPUTS, "reader", "application")


def suite(
    kind: str, subject: object, *, inputs: Sequence[object] = (), **options: Any
) -> list[Check]:
    """Return the checks that a plugin must pass.

    Args:
        kind: ``"backend"``, ``"engine"``, ``"sampler"``, ``"group"``, ``"reader"`` or
            ``"application"``.
        subject: The name that its flag would take. Or, registered or not: a `Backend` or an SDK's
            device, a subclass of `Engine`, `HSPSampler` or `Application`, an `AbelianGroup`, or a
            reader's function.
        inputs: For a reader or an application, small files or objects that it should take.
        **options: Settings such as ``backends``, and an application's own options. The seed is 0
            unless it is given.

    Returns:
        The checks, none of which has run yet.

    >>> {check.outcome() for check in suite("group", "units:15")}
    {('passed', '')}
    """
    if kind not in KINDS:
        raise StateHSPError(f"there is no suite for '{kind}'", cure=suggestion(kind, KINDS))
    options = {"seed": 0, **options}
    if kind == "application":
        factory: Any = registry.load(kind, subject) if isinstance(subject, str) else subject
        settings, values = resolve(options, factory.options)
        return list(applications.checks(factory, settings, inputs, values))
    settings, _ = resolve(options)
    if kind == "reader":
        return list(readers.checks(subject, settings, inputs))
    if len(inputs):
        raise StateHSPError(
            f"the {kind} suite makes its own cases",
            cure=Message("Drop {}.", Setting("inputs", repeat_as="input")),
        )
    return list(_WITHOUT_INPUTS[kind](subject, settings))
