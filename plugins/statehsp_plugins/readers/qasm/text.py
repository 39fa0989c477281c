"""The text of an OpenQASM program, without its comments and with its includes in place."""

from __future__ import annotations

import bisect
import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from statehsp import Settings, StateHSPError, files
from statehsp.circuits.program import Location
from statehsp.limits import require_within
from statehsp_plugins.readers.documents import Document, opened
from statehsp_plugins.readers.qasm import quantinuum
from statehsp_plugins.readers.rules import require_nesting

#: The standard libraries are built in, whether or not a file includes them.
_BUILT_IN = ("qelib1.inc", "stdgates.inc", "braket_gates.inc", *quantinuum.LIBRARIES)
_COMMENT = re.compile(r'"[^"\n]*"|(?://|#(?!pragma\b|dim *=))[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["'“”]([^"'“”\n]*)["'“”]\s*;""")
_ODD_SPACE = re.compile(r"[^\S\n \t]|[\u200b\ufeff]")
_NOISE = re.compile(r"#?pragma\s+braket\s+noise.*")
_MAX_INCLUDES = 1000
_LARGEST_SCANNED = 1 << 28


class _File(NamedTuple):
    """A file's path, what a message calls it, and its text without comments."""

    path: Path
    name: str
    text: str


class Text:
    """One text for the parser, and the way back from its lines to the user's files.

    Attributes:
        libraries: The built-in libraries that the program includes.
        ignored_noise: Whether Braket's noise pragmas were taken out.
    """

    def __init__(self, document: Document, settings: Settings) -> None:
        self.name = document.name
        self.libraries: set[str] = set()
        self._settings = settings
        self._folder = document.path.parent
        self._pieces: list[str] = []
        self._starts: list[int] = []
        self._origins: list[tuple[str, int]] = []
        self._lines = self._bytes = self._includes = 0
        self._add(self._load(document), (document.path.resolve(),))
        self.text, self.ignored_noise = "\n".join(self._pieces), False
        if settings.ignore_noise:
            self.text, count = _NOISE.subn("", self.text)
            self.ignored_noise = count > 0

    def where(self, line: int) -> Location:
        """Name the file and the line from which a line of the text came."""
        piece = max(bisect.bisect_right(self._starts, line) - 1, 0)
        name, first = self._origins[piece]
        return Location(f"line {first + line - self._starts[piece]}", name)

    def where_at(self, offset: int) -> Location:
        """Name the file and the line from which a character of the text came."""
        return self.where(self.text.count("\n", 0, offset) + 1)

    def _load(self, document: Document) -> _File:
        self._bytes += document.size
        what = f"the size of {self.name} in bytes"
        if self._includes:
            what += ", with its includes,"
        require_within(self._bytes, self._settings.max_file_bytes, "max_file_bytes", what)
        text = _ODD_SPACE.sub(" ", _COMMENT.sub(_blank, document.text(self._settings)))
        return _File(document.path, document.name, text)

    def _add(self, file: _File, trail: tuple[Path, ...]) -> None:
        """Add a file's text and its includes. ``trail`` is the files that led here, and this."""
        start, line = 0, 1
        for match in _INCLUDE.finditer(file.text):
            self._append(file.text[start : match.start()], file.name, line)
            line += file.text.count("\n", start, match.end())
            start = match.end()
            if match[1] in _BUILT_IN:
                self.libraries.add(match[1])
                continue
            try:
                included = self._load_include(file.path.parent / match[1].replace("\\", "/"), trail)
            except StateHSPError as error:
                raise error.at(f"{file.name}, line {line}") from None
            self._add(included, (*trail, included.path.resolve()))
        self._append(file.text[start:], file.name, line)

    def _append(self, text: str, name: str, line: int) -> None:
        self._pieces.append(text)
        self._starts.append(self._lines + 1)
        self._origins.append((name, line))
        self._lines += text.count("\n") + 1

    def _load_include(self, path: Path, trail: tuple[Path, ...]) -> _File:
        self._includes += 1
        require_nesting(len(trail), self._settings)
        try:
            real = path.resolve()
            beside = real.is_relative_to(self._folder.resolve()) and real.is_file()
        except (OSError, RuntimeError):
            beside = False
        if not beside:
            raise StateHSPError(
                f"the include {path} is not a file in the circuit's folder or below it",
                cure="Copy it there.",
            )
        if real in trail or self._includes > _MAX_INCLUDES:
            raise StateHSPError(f"{path} is included over and over", cure="Include each file once.")
        with opened(path.absolute() if str(path) == "-" else path, self._settings) as document:
            return self._load(document)


def included_files(path: Path) -> list[Path]:
    """Return the files that a program includes, at any depth. Faults are left to the reader."""
    found = [path.resolve()]
    for file in found:
        with contextlib.suppress(OSError, RuntimeError, ValueError, StateHSPError):
            text = _COMMENT.sub(_blank, files.read_text(file, _LARGEST_SCANNED))
            for name in _INCLUDE.findall(text):
                real = (file.parent / name.replace("\\", "/")).resolve()
                beside = real.is_relative_to(found[0].parent) and real.is_file()
                if beside and name not in _BUILT_IN and real not in found:
                    found.append(real)
    return found[1:]


def _blank(match: re.Match[str]) -> str:
    if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
        return "/*"  # left for the parser to refuse, rather than lose the rest of the file
    return match[0] if match[0][0] == '"' else " " + "\n" * match[0].count("\n")
