"""Lets a run save its shots when a scheduler, a shutdown or a closed terminal ends the process."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextlib.contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Leave the block by an exception on such a signal, and only then let it end the process.

    A signal that the program handles or ignores is left alone. Python gives signals to the main
    thread only, so in any other this does nothing.
    """
    received: list[int] = []

    def unwind(number: int, frame: object) -> None:
        if not received:  # a second signal must not cut the saving short
            received.append(number)
            raise SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDING if is_main and signal.getsignal(number) is signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
