"""OpenQASM 3's ``break``, ``continue``, ``return`` and ``end``, which run as exceptions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from statehsp_plugins.readers.qasm import syntax


class Jump(Exception):
    """Leaves the running statements. Its arguments are the statement that does, and its scope."""


class Break(Jump):
    """Ends the innermost loop."""


class Continue(Jump):
    """Ends a round of the innermost loop."""


class Return(Jump):
    """Ends a subroutine."""


class End(Jump):
    """Ends the program."""


BY_STATEMENT = {
    ast.BreakStatement: Break,
    ast.ContinueStatement: Continue,
    ast.ReturnStatement: Return,
    ast.EndStatement: End,
}


def occur_in(statements: Sequence[Any]) -> bool:
    """Return whether some statements hold a jump, at any depth."""
    return any(type(node) in BY_STATEMENT or occur_in(syntax.blocks(node)) for node in statements)
