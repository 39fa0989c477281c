"""Describes the public surface as JSON data, so that a release can be pinned and compared.

To pin a release, check it out and run ``python tests/surface.py NAME... > FILE``, with each name
that its manual gives written as ``module:attribute``.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import sys

from statehsp import Options
from statehsp.cli.main import main
from statehsp.registry import registry
from statehsp.registry.hooks import KINDS

TAKES_AN_APPLICATION = ("export", "estimate", "sweep")


def parameters(function):
    """Each parameter as text: ``*`` if it is keyword-only, its name, and its default."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # a built-in constructor, such as an exception's
        return []
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "*...", "VAR_KEYWORD": "**..."}
    return [marks.get(each.kind.name, "") + each.name + _default(each) for each in found]


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    is_plain = isinstance(parameter.default, int | float | str | tuple | None)
    return f"={parameter.default!r}" if is_plain else "=..."


def describe(name):
    """The parameters of a function, or of a class and each of its public members."""
    value = pkgutil.resolve_name(name)
    if not (inspect.isclass(value) or inspect.isroutine(value)):  # such as a name for a type
        return {}
    described = {"()": parameters(value)}
    if inspect.isclass(value):
        members = [member for member in dir(value) if not hasattr(Exception, member)]
        if dataclasses.is_dataclass(value):
            members += [field.name for field in dataclasses.fields(value)]
        for member in sorted(member for member in members if not member.startswith("_")):
            attribute = getattr(value, member, None)
            is_method = inspect.isfunction(attribute) or inspect.ismethod(attribute)
            described[member] = parameters(attribute) if is_method else None
        described["abstract"] = sorted(getattr(value, "__abstractmethods__", ()))
    return described


def flags(command):
    """The flags that a subcommand's help lists."""
    words = [command, *["unentanglement"] * (command in TAKES_AN_APPLICATION), "--help"]
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main(words)
    heads = re.findall(r"^  (-\S.*?)(?:  |$)", text.getvalue(), re.MULTILINE)
    return sorted({flag for head in heads for flag in re.findall(r"--[\w-]+", head)})


def plugins(kind):
    return [entry.plugin.name for entry in registry().entries(kind)]


if __name__ == "__main__":
    sections = {
        "names": {name: describe(name) for name in sys.argv[1:]},
        "flags": {name: flags(name) for name in plugins("application") + plugins("command")},
        "plugins": {kind: plugins(kind) for kind in KINDS},
        "keywords": {"statehsp.run": sorted(Options.__annotations__)},
    }
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
        + "\n}"
        for title, rows in sections.items()
    )
    print("{" + ",\n".join(blocks) + "}")
