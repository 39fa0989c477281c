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

    Each kind is held against brute force:

    - backend: For ``run``, the bit order, idle wires, qudits, new shots for each seed, unsorted
      shots, and every gate under interference. For ``source``, the distribution for each
      representation and form of state, ``proves``, ``escape_probability``, and that a seed fixes a
      run. Then comes a solve with each of three samplers. A noisy backend has no exact
      distribution, so it gets only the checks of wiring and seeds, judged by the commonest outcome.
    - engine: ``rows``, ``order``, ``outside``, ``decompose`` and ``kernel`` after each update, over
      fields, rings, mixed moduli and moduli past 2⁶⁴.
    - sampler: Each label is new, true and paid for. END is certain when nothing can escape, and as
      rare as promised at the smallest escape probability. ``evidence`` is not overstated.
    - group: The name, ``encode`` against ``decode``, that it rejects what is not an element, and
      both circuits for up to 1,024 elements.
    - reader: A missing, empty or random file raises `StateHSPError`, and no file's code is run.
      Each input gives a normalised state, also as Windows saves it, and keeps to
      ``max_file_bytes``. Damaged copies give a state or a clear error.
    - application: The generators commute and have the right orders. ``known`` and ``admissible``
      agree with the true subgroup, and a run finds it. The answer is JSON, also without an
      experiment, and the options survive a manifest.

    A case that the plugin declines, with `UnsupportedError`, `LimitError` or a fitness of 0, is
    skipped, but a backend that declines every problem fails. A statistical check fails a correct
    plugin with probability under 10⁻⁷.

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
