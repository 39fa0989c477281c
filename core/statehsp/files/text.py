"""Opening, decoding and replacing files, with a clear error for each failure."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from statehsp.errors import StateHSPError
from statehsp.limits import require_within

PathLike = str | os.PathLike[str]

_DEFAULT_LIMIT = 2**28
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file, or standard input for ``-``, with a clear error if that fails."""
    name = str(path)
    if "\0" in name or ("\n" in name and not os.path.lexists(name)):
        raise StateHSPError(
            f"{name!r:.60} is not a path", cure="Save the text in a file, and name that."
        )
    try:
        if name != "-":
            with Path(path).open("rb") as stream:
                yield stream
        elif sys.stdin is None:
            raise StateHSPError(
                "standard input is closed", cure="Pipe the input in, or name a file."
            )
        else:
            yield sys.stdin.buffer
    except OSError as error:
        reason = error.strerror or error
        raise StateHSPError(f"cannot read {name:.300}: {reason}", cure="Check the path.") from None


def read_bytes(path: PathLike, limit: int = _DEFAULT_LIMIT) -> bytes:
    """Return a file's content, refusing a file of more than ``limit`` bytes."""
    what = f"the size of {path} in bytes"
    with reading(path) as stream:
        if str(path) != "-":
            require_within(Path(path).stat().st_size, limit, "max_file_bytes", what)
        content = bytearray()
        while chunk := stream.read(1 << 20):
            content += chunk
            require_within(len(content), limit, "max_file_bytes", what)
    return bytes(content)


def read_text(path: PathLike, limit: int = _DEFAULT_LIMIT) -> str:
    """Read a text file, whatever its encoding and line ends.

    Args:
        path: The file, or ``-`` for standard input.
        limit: The most bytes that it may have. A reader passes ``settings.max_file_bytes``.

    Returns:
        The text, with a line feed for every line end.

    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "state.txt").write_bytes("0.6 0.8".encode("utf-16"))
    ...     read_text(Path(folder, "state.txt"))
    '0.6 0.8'
    """
    return decode(read_bytes(path, limit), path)


def decode(content: bytes, name: PathLike, *, partial: bool = False) -> str:
    r"""Return the text of a file, with ``\n`` for every line end.

    No format that statehsp reads gives meaning to a byte past ASCII, so the code page of a file
    that is not Unicode can touch only its comments and names. It is read as Windows-1252.
    ``partial`` content is a file's start, which may end inside a character.

    >>> decode("h q;\r\n".encode("utf-16"), "a.qasm")
    'h q;\n'
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:2].count(0) == 1:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(content, final=not partial)
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise StateHSPError(
            f"{name} is not a text file", cure="Check the path, or save it as UTF-8."
        )
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which takes the file's place only if the block succeeds."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        if target.exists() and not target.is_file():
            raise StateHSPError(
                f"cannot write {path}: it is not a file", cure="Choose another path."
            )
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise StateHSPError(
            f"cannot write {path}: {error.strerror}", cure="Choose another path."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write a whole file as UTF-8, or leave it as it was."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def require_schema(found: object, newest: int, name: PathLike) -> None:
    """Refuse a stored file whose format this release does not know."""
    if type(found) is not int or not 1 <= found <= newest:
        raise StateHSPError(
            f"{name} has schema {found!r}, and this release reads up to {newest}",
            cure="Check that it is the right file, or upgrade statehsp.",
        )
