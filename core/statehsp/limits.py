"""The stated limits on a run, and the check that precedes every large allocation."""

from __future__ import annotations

import contextlib
import math
import sys
from pathlib import Path

from statehsp.errors import LimitError
from statehsp.messages import Message, Setting

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNCHECKED_BYTES = 1 << 24


def require_within(amount: float, limit: int, setting: str, what: str) -> None:
    """Refuse an amount past its limit, naming the setting that raises the limit.

    >>> require_within(5, 4, "max_qubits", "the number of qubits")
    Traceback (most recent call last):
    statehsp.errors.LimitError: the number of qubits is 5, past the limit of 4. Raise the limit...
    """
    if amount > limit:
        raise LimitError(
            f"{what} is {_count(amount)}, past the limit of {limit:,}",
            cure=Message("Raise the limit with {} if you mean it.", Setting(setting)),
        )


def free_memory() -> int:
    """Return the bytes that this process can still take, under any cap set on it."""
    import psutil

    usage = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available]
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            free.append(int(Path(path).read_text()) - usage.rss)
    if sys.platform == "linux":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            free.append(cap - usage.vms)
    return max(int(min(free)), 0)


def has_room(size: int) -> bool:
    """Return whether so many bytes could be allocated."""
    return size <= _UNCHECKED_BYTES or size <= free_memory()


def require_memory(size: int, what: str, cure: str = "Use a smaller state.") -> None:
    """Refuse an allocation that would not fit, before it is made.

    Args:
        size: The number of bytes.
        what: What they are for, as the subject of the error's sentence.
        cure: A sentence on what the user can do about it.

    Raises:
        LimitError: If that much memory is not free.

    >>> require_memory(2**70, "the state vector")
    Traceback (most recent call last):
    statehsp.errors.LimitError: the state vector needs 2^70 bytes of memory, ...
    """
    if size > _UNCHECKED_BYTES and size > (free := free_memory()):
        raise LimitError(
            f"{what} needs {_bytes(size)} of memory, and {_bytes(free)} is free", cure=cure
        )


def _count(amount: float) -> str:
    if amount == math.inf:
        return "unbounded"
    return f"{math.ceil(amount):,}" if amount < 10**15 else f"about 10^{round(math.log10(amount))}"


def _bytes(size: int) -> str:
    return f"{size / 2**30:,.2f} GiB" if size < 2**44 else f"2^{size.bit_length() - 1} bytes"
