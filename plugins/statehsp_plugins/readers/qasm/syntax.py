"""The syntax tree of an OpenQASM 3 program, from the reference parser.

That parser takes milliseconds a statement. Most statements of a long program differ only in their
numbers, so it sees each such shape once, and the rest of the program without them.
"""

from __future__ import annotations

import contextlib
import functools
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from statehsp import StateHSPError
from statehsp_plugins.readers.qasm import braket
from statehsp_plugins.readers.qasm.text import Text

#: The names that stand for a statement's numbers, and for a run of statements.
NUMBER, RUN = "__number", "__run"
DEFINITIONS = (ast.QuantumGateDefinition, ast.SubroutineDefinition)

_KEYWORDS = (
    "OPENQASM|array|bit|bool|angle|box|break|cal|case|complex|const|continue|creg|def|defcal|"
    "default|delay|duration|else|end|extern|float|for|gate|if|input|int|let|output|qreg|qubit|"
    "return|stretch|switch|uint|while"
)
_SIMPLE = rf"""\s*+(?!(?:{_KEYWORDS})\b)[^\W\d][^;{{}}"]*+;"""
_RUN = re.compile(rf"(?<=[;{{])(?:{_SIMPLE})++")
_NUMBER = re.compile(
    r"(?<![\w.$])((?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?+)(?![\w.]|\s+[^\W\d])"
)
_DIRECTIVE = re.compile(r"^[ \t]*+(?:#?pragma\b|@[^\W\d]).*", re.MULTILINE)


class Simple(NamedTuple):
    """A statement: its shape's tree, the numbers that fill the shape, and its line."""

    tree: Any
    numbers: list[int | float]
    line: int


def parse(program: Text) -> tuple[list[Any], dict[str, list[Simple]]]:
    """Return the statements, and the run of simple ones for which each placeholder gate stands."""
    text = _DIRECTIVE.sub(lambda directive: _directed(directive, program), program.text)
    runs: dict[str, list[Simple]] = {}
    shapes = functools.cache(_statements)
    pieces, start, line = [], 0, 1
    try:
        for run in _RUN.finditer(text):
            pieces.append(text[start : run.start()])
            line += pieces[-1].count("\n")
            runs[name := f"{RUN}{len(runs)}"] = statements = []
            pieces.append(f" {name} $0;" + "\n" * run[0].count("\n"))
            start = run.end()
            for statement in run[0].split(";")[:-1]:
                line += statement.count("\n")
                first = line - statement.lstrip().count("\n")
                shape, numbers = _shape(statement)
                try:
                    statements.append(Simple(shapes(shape)[0], numbers, first))
                except _SyntaxError as error:
                    raise _SyntaxError(first, error.reason) from None
        return _statements("".join(pieces) + text[start:]), runs
    except _SyntaxError as error:
        raise StateHSPError(
            error.reason,
            cure="Correct that line, or the end of the one before.",
            where=str(program.where(error.line)),
        ) from None


def unfolded(statements: Sequence[Any], runs: dict[str, list[Simple]]) -> Iterator[Simple]:
    """Yield the statements, with each run in the place of its placeholder."""
    for node in statements:
        yield from runs.get(called(node)) or [Simple(node, [], node.span.start_line)]


def called(node: Any) -> str:
    """Return the name of the gate or subroutine that a statement calls, if any."""
    call = node.expression if isinstance(node, ast.ExpressionStatement) else node
    return str(call.name.name) if isinstance(call, ast.QuantumGate | ast.FunctionCall) else ""


def blocks(node: Any) -> list[Any]:
    """Return the statements within a statement."""
    if isinstance(node, ast.SwitchStatement):
        return [block for _, block in node.cases] + ([node.default] if node.default else [])
    fields = ("body", "block", "statements", "if_block", "else_block")
    found = [getattr(node, field, None) for field in fields]
    return [statement for block in found if isinstance(block, list) for statement in block]


def names_in(statements: Sequence[Any], runs: dict[str, list[Simple]]) -> set[str]:
    """Return every name that some statements mention."""
    names: set[str] = set()
    nodes = [simple.tree for simple in unfolded(statements, runs)]
    while nodes:
        if isinstance(node := nodes.pop(), ast.Identifier):
            names.add(node.name)
            nodes += [simple.tree for simple in runs.get(node.name, ())]
        elif isinstance(node, list | tuple):
            nodes += node
        elif isinstance(node, ast.QASMNode):
            nodes += vars(node).values()
    return names


def name_of(node: Any) -> str:
    """Return the name of an identifier, an indexed one or a subroutine's argument."""
    return str(node.name if isinstance(node, ast.Identifier) else node.name.name)


class _SyntaxError(Exception):
    def __init__(self, line: int, reason: str) -> None:
        self.line = line
        self.reason = reason


def _directed(directive: re.Match[str], program: Text) -> str:
    try:
        return braket.statement(directive[0])
    except StateHSPError as error:
        raise error.at(str(program.where_at(directive.start()))) from None


def _shape(statement: str) -> tuple[str, list[int | float]]:
    parts = _NUMBER.split(" ".join(statement.split()))
    numbers = [int(n) if n.isdigit() and len(n) < 400 else float(n) for n in parts[1::2]]
    parts[1::2] = (f"{NUMBER}{index}" for index in range(len(numbers)))
    return "".join(parts) + ";", numbers


def _statements(text: str) -> list[Any]:
    if not text.strip():
        return []
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # ANTLR prints its errors too
            return list(openqasm3.parse(text).statements)
    except openqasm3.parser.QASM3ParsingError as error:
        raise _explained(error) from None


def _explained(error: Any) -> _SyntaxError:
    """The parser leaves the place of most errors in the exception that caused its own."""
    causes = getattr(error.__cause__, "args", None) or [None]
    if token := getattr(causes[0], "offendingToken", None):
        found = "the end of the file" if token.text == "<EOF>" else f"'{token.text[:40]}'"
        ours = token.text.startswith((NUMBER, RUN))
        return _SyntaxError(
            token.line, f"OpenQASM 3 does not allow {'this' if ours else found} here"
        )
    place = re.match(r"L(\d+)(?::C\d+)?: (.*)", str(error), re.DOTALL)
    line, reason = (int(place[1]), place[2]) if place else (1, str(error))
    return _SyntaxError(line, " ".join(reason.split())[:200] or "this is not OpenQASM 3")
