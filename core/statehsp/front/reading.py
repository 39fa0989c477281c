"""Hands a file or an object to the reader that takes it."""

from __future__ import annotations

import os
from pathlib import Path

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.base.settings import Settings
from statehsp.limits import require_within
from statehsp.states import State


def read_state(source: object, settings: Settings | None = None) -> State:
    """Return the state that a path, an array or an SDK's circuit describes.

    Args:
        source: Anything that `run` takes as its input.
        settings: An application's settings, for ``order``, ``dimension``, ``sites`` and the
            like. The default is what the config file and the environment give.

    Returns:
        The state, which `run` and `Problem` take without reading it again.

    >>> read_state([0, 1, 0, 0]).dimensions
    (2, 2)
    """
    settings = settings or resolve({})[0]
    if isinstance(source, State):
        state = source
    else:
        if isinstance(source, str | os.PathLike):
            source = Path(source)
        state = _reader(source, settings).load()(source, settings)
    require_within(len(state.dimensions), settings.max_qubits, "max_qubits", "the number of sites")
    return state.restricted(settings.sites) if settings.sites else state


def _reader(source: object, settings: Settings) -> registry.Entry:
    plugins = registry.registry()
    fallback = plugins.fallback("reader")
    if settings.format not in (None, fallback.plugin.name):
        return plugins.find(str(settings.format), "reader")
    named = plugins.for_file("reader", source.name) if isinstance(source, Path) else fallback
    return (plugins.taking("reader", source) or fallback) if named is fallback else named
