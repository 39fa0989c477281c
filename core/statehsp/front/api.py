"""The front door in Python: run an application, or look up a group."""

from __future__ import annotations

from typing import Any

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup
from statehsp.options import Option
from statehsp.solving.result import Result, check_picture


def run(application: str, source: object = None, **options: Any) -> Result[Any]:
    """Run an application by name, or decode counts that were measured elsewhere.

    Args:
        application: Such as ``"stabilizer"``, or ``"analyze"`` for counts.
        source: A path, a NumPy array, or a circuit of Qiskit, Cirq, PennyLane or Stim. For
            ``analyze`` it may be a dictionary of counts, an array of shots or an SDK's result.
        **options: The command's flags, with underscores for dashes. `Options` lists those that the
            applications share.

    Returns:
        The answer, with what it guarantees and what it cost. The commands ``"trace"`` and
        ``"compress"`` give a `Trace` and a `Compression` instead.

    Raises:
        InconclusiveError: If the samples support no answer.
        StateHSPError: On bad input.

    >>> import numpy as np
    >>> run("stabilizer", np.array([0, 1, -1, 0]) / np.sqrt(2), seed=1).answer.stabilizers
    ('-XX', '-ZZ')

    Here are Fourier samples for Simon's problem with the secret 11, of which a few are wrong.

    >>> counts = {"00": 480, "11": 470, "01": 24, "10": 26}
    >>> run("analyze", counts, group="Z2^2", seed=1).subgroup.generators
    ((1, 1),)
    """
    entry = registry.registry().find(application, "application", "command")
    factory: Any = entry.load()
    if entry.kind == "command":
        if not hasattr(factory, "run"):
            raise StateHSPError(f"'{application}' runs only as `statehsp {application}`")
        answered: Result[Any] = factory.run(source, **options)
        return answered
    settings, values = resolve(options, (*factory.options, Option("plot", "")))
    picture = values.pop("plot")
    if picture:
        check_picture(picture)
    result: Result[Any] = factory(settings, **values).run(application, source)
    if picture:
        result.plot(picture)
    return result


def group(name: str | AbelianGroup) -> AbelianGroup:
    """Return the group that ``--group`` would.

    Args:
        name: Text such as ``Z4xZ6``, or ``PLUGIN:TEXT`` such as ``units:15``.

    Returns:
        The group, whose `encode` and `decode` map between its own elements and coordinates.

    >>> group("Z2^2xZ6").moduli, group("units:15").moduli
    ((2, 2, 6), (2, 4))
    """
    if isinstance(name, AbelianGroup):
        return name
    if not isinstance(name, str):
        raise StateHSPError(f"a group is a name such as Z4xZ6 or an AbelianGroup, not {name!r}")
    plugin, colon, text = registry.registry().respelt("group", name).partition(":")
    names = [entry.plugin.name for entry in registry.registry().entries("group")]
    if not colon and plugin not in names:
        plugin, text = registry.registry().fallback("group").plugin.name, plugin
    try:
        found: AbelianGroup = registry.load("group", plugin)(text)
    except ValueError as error:
        cure = "`statehsp plugins` shows how each group is written"
        raise StateHSPError(
            f"the group '{plugin}' cannot take '{text}': {error}. {cure}."
        ) from None
    return found
