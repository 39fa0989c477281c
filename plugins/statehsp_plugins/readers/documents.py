"""An input file that is opened once, so that a pipe can be both recognised and read."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from statehsp import LimitError, Settings, StateHSPError, files
from statehsp.limits import require_memory, require_within
from statehsp.messages import joined
from statehsp_plugins.readers.free.angles import NeedsValuesError

_NUMPY_MARKS = (b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")
_SPOOL_BYTES = 1 << 24


@dataclass(frozen=True)
class Document:
    """A file's path, and its content as a stream that can be rewound."""

    path: Path
    stream: IO[bytes]

    @property
    def name(self) -> str:
        """What a message calls the file."""
        return "standard input" if str(self.path) == "-" else str(self.path)

    @property
    def size(self) -> int:
        """The length in bytes."""
        return self.stream.seek(0, 2)

    @property
    def is_numpy(self) -> bool:
        """Whether this is a ``.npy`` file, or an archive such as ``.npz``."""
        return self.head(8).startswith(_NUMPY_MARKS)

    @property
    def is_matlab(self) -> bool:
        """Whether this is a ``.mat`` file of version 5 or later."""
        return self.head(128).startswith(b"MATLAB ") and self.head(128)[126:] in (b"IM", b"MI")

    def head(self, count: int) -> bytes:
        """Return the first bytes, and leave the stream at the start."""
        self.stream.seek(0)
        content = self.stream.read(count)
        self.stream.seek(0)
        return content

    def content(self, settings: Settings) -> bytes:
        """Return all the bytes, if the limit on a file's size allows."""
        what = f"the size of {self.name} in bytes"
        require_within(self.size, settings.max_file_bytes, "max_file_bytes", what)
        require_memory(8 * self.size, f"reading {self.name}")
        return self.head(self.size)

    def text(self, settings: Settings) -> str:
        """Return the text, however it is encoded."""
        return files.decode(self.content(settings), self.name)


@contextlib.contextmanager
def opened(source: object, settings: Settings) -> Iterator[Document]:
    """Open a path, or pass on a document that is open already."""
    if isinstance(source, Document):
        yield source
        return
    if not isinstance(source, Path):
        raise StateHSPError(
            f"the reader '{settings.format or 'auto'}' takes no {type(source).__name__}",
            cure="Give a path or a circuit, and let statehsp choose the format.",
        )
    with files.reading(source) as stream:
        if str(source) != "-" and source.is_file():
            yield Document(source, stream)
            return
        with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
            _drain(stream, spool, settings)
            yield Document(source, spool)


@contextlib.contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises into an error about the input."""
    try:
        yield
    except (StateHSPError, NeedsValuesError, KeyboardInterrupt, SystemExit):
        raise
    except RecursionError:
        raise LimitError(f"{name} is nested too deeply to read", cure="Flatten it.") from None
    except MemoryError:
        raise LimitError(
            f"{name} asks for more memory than is free", cure="Check the file."
        ) from None
    except BaseException as error:  # a panic in Qiskit's Rust code is no Exception
        reason = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        raise StateHSPError(
            f"{name} is not valid {kind}: {reason}", cure="Correct it, or save it again."
        ) from error


def in_file(error: StateHSPError, name: str) -> StateHSPError:
    """Return an error that names a line, with the file's name in front of that."""
    return StateHSPError(error.cause, cure=error.cure, where=joined(", ", [name, error.where]))


def _drain(pipe: IO[bytes], spool: IO[bytes], settings: Settings) -> None:
    """Copy a pipe, stopping an endless one at the limit that suits its content."""
    spool.write(head := pipe.read(8))
    binary = head.startswith(_NUMPY_MARKS)
    while chunk := pipe.read(1 << 20):
        spool.write(chunk)
        if not binary:
            what = "the size of the input so far, in bytes,"
            require_within(spool.tell(), settings.max_file_bytes, "max_file_bytes", what)
        elif spool.tell() % _SPOOL_BYTES < len(chunk):
            require_memory(spool.tell(), "the array on standard input")
