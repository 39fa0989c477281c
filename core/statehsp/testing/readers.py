"""The suite for readers: sound states from good files, and clear errors for the rest."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import pickle
import random
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from statehsp import registry
from statehsp.base.feedback import log
from statehsp.base.settings import Settings
from statehsp.circuits import Complexes
from statehsp.errors import StateHSPError, UnsupportedError
from statehsp.front.reading import CircuitReader
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp.testing import truth
from statehsp.testing.checks import Check, require

_SIMULABLE = 1 << 14
_DAMAGED_COPIES = 40

_Reader = Callable[[object, Settings], State]


def checks(subject: Any, settings: Settings, inputs: Sequence[object]) -> Iterator[Check]:
    """Yield the checks of bad input, and then those of each input that it should take."""
    read = CircuitReader(registry.load("reader", subject) if isinstance(subject, str) else subject)
    paths = [Path(each) if isinstance(each, str) else each for each in inputs]
    suffix = next((each.suffix for each in paths if isinstance(each, Path)), ".dat")
    garbage = random.Random(settings.seed).randbytes(300)
    for title, content in (("missing", None), ("empty", b""), ("random bytes", garbage)):
        yield Check(f"refuses a file that is {title}", _refuses, read, settings, suffix, content)
    yield Check("refuses an object of another type", _require_refusal, read, settings, object())
    yield Check("runs no code from a file", _runs_no_code, read, settings, suffix)
    if not paths:
        yield Check("reads its own format", _needs_inputs)
    for number, source in enumerate(paths, 1):
        name = source.name if isinstance(source, Path) else f"input {number}"
        yield Check(f"{name} gives a normalised state", _gives_a_state, read, settings, source)
        if isinstance(source, Path):
            yield Check(f"{name} as Windows saves it", _takes_windows_text, read, settings, source)
            yield Check(
                Message("{} past {}", name, Setting("max_file_bytes")),
                _keeps_the_limit,
                read,
                settings,
                source,
            )
            yield Check(f"{name} damaged or cut short", _survives_damage, read, settings, source)


def _needs_inputs() -> None:
    raise UnsupportedError(
        "there is nothing to read",
        cure=Message("Give a file in that format with {}.", Setting("inputs", repeat_as="input")),
    )


@contextlib.contextmanager
def _file(suffix: str, content: bytes | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"input{suffix}")
        if content is not None:
            path.write_bytes(content)
        yield path


def _attempt(read: _Reader, settings: Settings, source: object, what: str) -> State | None:
    """Return the state, or None if the input is refused as it should be."""
    was_disabled, log.disabled = log.disabled, True  # its notes are about files of our making
    try:
        return read(source, settings)
    except StateHSPError:
        return None
    except Exception as error:
        raise AssertionError(f"{what} raised {error!r:.100}; raise StateHSPError") from error
    finally:
        log.disabled = was_disabled


def _require_refusal(read: _Reader, settings: Settings, source: object) -> None:
    require(_attempt(read, settings, source, "it") is None, "it gave a state; raise StateHSPError")


def _refuses(read: _Reader, settings: Settings, suffix: str, content: bytes | None) -> None:
    with _file(suffix, content) as path:
        _require_refusal(read, settings, path)


def _runs_no_code(read: _Reader, settings: Settings, suffix: str) -> None:
    with _file("", None) as marker:

        class Touch:
            def __reduce__(self) -> tuple[Any, ...]:
                return Path.touch, (marker,)

        code = f"__import__('pathlib').Path({str(marker)!r}).touch()".encode()
        for verb, content in (("evaluated", code), ("unpickled", pickle.dumps(Touch()))):
            with _file(suffix, content) as path, contextlib.suppress(Exception):
                read(path, settings)
            require(not marker.exists(), f"it {verb} the file; parse it as data")


def _amplitudes(state: State) -> Complexes:
    require(isinstance(state, State), f"it returned {type(state).__name__}, not a State")
    require(len(state.names) == len(state.dimensions), "it must give one name for each site")
    if math.prod(state.dimensions) > _SIMULABLE:
        raise UnsupportedError(f"states of up to {_SIMULABLE:,} amplitudes are simulated")
    try:
        vector = state.vector()
    except UnsupportedError:
        vector = truth.final_state(state.preparation).ravel()
    norm = np.linalg.norm(vector)
    require(abs(norm - 1) < 1e-6, f"its state has the norm {norm:.6g}, not 1")
    return vector


def _gives_a_state(read: _Reader, settings: Settings, source: object) -> None:
    first, second = (_amplitudes(read(source, settings)) for _ in range(2))
    require(np.array_equal(first, second), "reading it twice gave two states")


def _takes_windows_text(read: _Reader, settings: Settings, source: Path) -> None:
    try:
        text = source.read_text("utf-8-sig").replace("\n", "\r\n")
    except UnicodeDecodeError:
        raise UnsupportedError("it is no text file") from None
    due = _amplitudes(read(source, settings))
    for encoding in ("utf-8-sig", "utf-16"):
        with _file(source.suffix, text.encode(encoding)) as path:
            state = _attempt(read, settings, path, f"a copy in {encoding}")
        same = state is not None and np.array_equal(_amplitudes(state), due)
        require(same, f"a copy in {encoding} is not read alike; use statehsp.files.read_text")


def _keeps_the_limit(read: _Reader, settings: Settings, source: Path) -> None:
    if b"\0" in source.read_bytes():
        raise UnsupportedError("binary arrays are limited by the memory instead")
    _require_refusal(read, dataclasses.replace(settings, max_file_bytes=1), source)


def _survives_damage(read: _Reader, settings: Settings, source: Path) -> None:
    content, rng = source.read_bytes(), random.Random(settings.seed)
    for trial in range(_DAMAGED_COPIES):
        at = rng.randrange(len(content))
        damaged, what = content[:at], f"a copy that ends at byte {at}"
        if trial % 2:
            damaged, what = damaged + content[at + 1 :], f"a copy without byte {at}"
        with _file(source.suffix, damaged) as path:
            state = _attempt(read, settings, path, what)
        if state is not None:
            try:
                _amplitudes(state)
            except UnsupportedError:
                continue
            except AssertionError as shortfall:
                raise AssertionError(f"for {what}, {shortfall}") from None
