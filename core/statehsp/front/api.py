"""The front door in Python: run an application, or look up a group."""

from __future__ import annotations

from typing import Any

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.errors import StateHSPError
from statehsp.groups import AbelianGroup
from statehsp.messages import Message, Term
from statehsp.options import Option
from statehsp.solving.result import check_picture


def run_plugin(name: str, source: object, options: dict[str, Any]) -> Any:
    """Run the application or the command of this name, and return whatever it gives."""
    entry = registry.registry().find(name, "application", "command")
    factory: Any = entry.load()
    if entry.kind == "command":
        if not hasattr(factory, "run"):
            raise StateHSPError(
                f"`run` does not serve the command '{name}'",
                cure=f"Run it as `statehsp {name}`, or call its own function if it has one.",
            )
        return factory.run(source, **options)
    settings, values = resolve(options, (*factory.options, Option("plot", "")))
    picture = values.pop("plot")
    if picture:
        check_picture(picture)
    result = factory(settings, **values).run(name, source)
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
        raise StateHSPError(
            f"{name!r} is not a group", cure="Give a name such as Z4xZ6, or an AbelianGroup."
        )
    plugin, colon, text = registry.registry().respelt("group", name).partition(":")
    names = [entry.plugin.name for entry in registry.registry().entries("group")]
    if not colon and plugin not in names:
        plugin, text = registry.registry().fallback("group").plugin.name, plugin
    try:
        found: AbelianGroup = registry.load("group", plugin)(text)
    except ValueError as error:
        listing = Term("`list_plugins()`", "`statehsp plugins`")
        raise StateHSPError(
            Message("the group '{}' cannot take '{}': {}", plugin, text, error),
            cure=Message("{} shows how each group is written.", listing),
        ) from None
    return found
