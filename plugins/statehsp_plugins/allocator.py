"""Keeps Qiskit's memory allocator from crashing a program whose threads come and go.

Qiskit's compiled library holds mimalloc, which takes the thread that loads it for the main one,
and knows that thread by its id. If that thread ends, its heap is taken down and a later thread gets
the same id. That thread's first call into Qiskit is then a segmentation fault.

So unless the main thread imports Qiskit, the library is loaded by a thread that never ends. This
is done from the import system, which every way of reaching Qiskit passes.
"""

from __future__ import annotations

import contextlib
import ctypes
import sys
import threading
from collections.abc import Sequence
from importlib.machinery import PathFinder

_LIBRARY = "qiskit._accelerate"


class _Preloader:
    """An import hook that finds nothing, so every import then goes on as it would have."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        if name != _LIBRARY or threading.current_thread() is threading.main_thread():
            return
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            loaded = threading.Event()
            threading.Thread(
                target=_load_and_stay,
                args=(spec.origin, loaded),
                name="statehsp-qiskit-allocator",
                daemon=True,
            ).start()
            loaded.wait()


def _load_and_stay(library: str, loaded: threading.Event) -> None:
    try:
        with contextlib.suppress(OSError):  # the import that follows reports a broken library
            ctypes.CDLL(library)
    finally:
        loaded.set()
    threading.Event().wait()


def protect() -> None:
    """Make a later import of Qiskit safe in any thread."""
    if _LIBRARY not in sys.modules:
        sys.meta_path.insert(0, _Preloader())
