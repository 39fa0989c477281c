"""Notes and progress, which go to stderr and never into a result."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator

#: Warnings are what a user must see. Information, such as which backend was picked, is for the CLI.
log = logging.getLogger("statehsp")


@contextlib.contextmanager
def progress(title: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Yield a function that counts finished work. On a terminal or in Jupyter a bar soon shows."""
    # A notebook's stream is no terminal, but it redraws a line as one does.
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if sys.stderr is None or not (is_notebook or sys.stderr.isatty()):
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, unit=f" {unit}", total=total, delay=1, leave=False) as bar:
        yield bar.update
