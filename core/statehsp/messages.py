"""Messages that name a setting as their reader would type it, in Python or in a shell."""

from __future__ import annotations

import json
import shlex
import string
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, LiteralString


@dataclass(frozen=True)
class Term:
    """Something that is typed differently in Python and in a shell, as ``to_dict()`` is."""

    python: str
    shell: str

    def __str__(self) -> str:
        return Message.of([self])


class Setting(Term):
    """A keyword or its flag, with the value to give it if there is one.

    Args:
        name: The keyword.
        value: Its value in Python, or ``...`` for one that the reader must choose.
        repeat_as: As for an `Option`, the flag that is given once for each item of a list.

    >>> for each in Setting("exact", True), Setting("backend", "auto"), Setting("max_shots"):
    ...     print(each, "or", in_shell(each))
    exact=True or --exact
    backend="auto" or --backend auto
    `max_shots` or --max-shots
    """

    def __init__(self, name: str, value: object = None, *, repeat_as: str | None = None) -> None:
        flag = (repeat_as or name).replace("_", "-")
        if value is None or value is ...:
            shell = f"--{flag}"
        elif isinstance(value, bool):
            shell = f"--{flag}" if value else f"--no-{flag}"
        elif isinstance(value, list | tuple) and repeat_as:
            shell = " ".join(f"--{flag} {shlex.quote(str(item))}" for item in value)
        elif isinstance(value, list | tuple):
            shell = f"--{flag} {','.join(map(str, value))}"
        else:
            shell = f"--{flag} {shlex.quote(str(value))}"
        super().__init__(f"`{name}`" if value is None else f"{name}={_literal(value)}", shell)


class Subcommand(Term):
    """A subcommand with any settings, or in Python its typed function, or else `statehsp.run`.

    >>> signs = Subcommand("export", "export_circuit", signs=...)
    >>> print(signs, "or", in_shell(signs))
    `export_circuit(..., signs=...)` or `statehsp export --signs`
    """

    def __init__(self, name: str, function: str = "", /, **values: object) -> None:
        settings = [Setting(*each) for each in values.items()]
        arguments = ", ".join(["...", *(each.python for each in settings)])
        if not function:
            call = f'statehsp.run("{name}", {arguments})'
        else:
            call = f"{function}({arguments})" if settings else function
        words = " ".join([name, *(each.shell for each in settings)])
        super().__init__(f"`{call}`", f"`statehsp {words}`")


class Message(str):
    """Text with terms in it. As a string it has Python's spelling, and `in_shell` gives the other.

    ``str``, ``+``, `joined` and another message keep the terms. An f-string and the methods of a
    string keep only Python's spelling.

    Args:
        template: As for `str.format`. Never an f-string, since a user's text may hold braces.
        *values: What fills the fields. A term stays one, as do those of a message or an error.
        **named: The same, for fields with names.

    >>> message = Message("Give {}, or over {:,} shots.", Setting("exact", True), 1000)
    >>> message, in_shell(message)
    ('Give exact=True, or over 1,000 shots.', 'Give --exact, or over 1,000 shots.')
    """

    parts: tuple[str | Term, ...]

    def __new__(cls, template: LiteralString, /, *values: object, **named: object) -> Message:
        formatter, unnamed = string.Formatter(), iter(values)
        parts: list[str | Term] = []
        for text, field, style, conversion in formatter.parse(template):
            parts.append(text)
            if field is not None:
                value = named[field] if field else next(unnamed)
                value = formatter.convert_field(value, conversion)
                parts += [format(value, style)] if style else _parts(value)
        return cls.of(parts)

    @classmethod
    def of(cls, parts: Iterable[str | Term]) -> Message:
        """Return the message that has these pieces of text and terms, in order."""
        parts = tuple(parts)
        words = (part.python if isinstance(part, Term) else part for part in parts)
        message = str.__new__(cls, "".join(words))
        message.parts = parts
        return message

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> Message:
        return Message("{}{}", self, other)

    def __radd__(self, other: str) -> Message:
        return Message("{}{}", other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message.of, (self.parts,)


def joined(separator: str, items: Iterable[object]) -> Message:
    """Join the words of some values and keep their terms. None and empty text are left out."""
    parts: list[str | Term] = []
    for item in items:
        if item is not None and str(item):
            parts += [separator, *_parts(item)]
    return Message.of(parts[1:])


def as_sentence(value: object) -> str:
    """Return the words of a value with a full stop, unless they have ended already.

    >>> as_sentence("it is busy"), as_sentence("Is it offline?")
    ('it is busy.', 'Is it offline?')
    """
    words = str(value)
    return words if not words or words.endswith((".", "?")) else words + "."


def in_shell(value: object) -> str:
    """Return ``str(value)`` with its terms as a shell spells them, as JSON has them too."""
    return "".join(part.shell if isinstance(part, Term) else part for part in _parts(value))


def _parts(value: object) -> tuple[str | Term, ...]:
    words = str(value)
    return words.parts if isinstance(words, Message) else (words,)


def _literal(value: object) -> str:
    if value is ...:
        return "..."
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
