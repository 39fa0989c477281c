"""Parts of OpenQASM 3's statements that need no running program: arguments, tests and inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from statehsp import StateHSPError
from statehsp.circuits import Condition
from statehsp_plugins.readers.builder import Builder
from statehsp_plugins.readers.qasm.classical.results import (
    Bits,
    Later,
    Result,
    is_pending,
)
from statehsp_plugins.readers.qasm.classical.scope import (
    Place,
    Scope,
)


def pass_arguments(
    formals: Sequence[Any], actuals: Sequence[Any], outer: Scope, inner: Scope
) -> dict[str, Place]:
    """Declare a subroutine's arguments, and return where each mutable array came from."""
    shared = {}
    for formal, actual in zip(formals, actuals, strict=True):
        name, access = formal.name.name, getattr(formal, "access", None)
        if isinstance(formal, ast.QuantumArgument):
            qubits = outer.qubits(actual)
            if len(qubits.wires) != (size := inner.integer(formal.size) if formal.size else 1):
                raise StateHSPError(
                    f"'{name}' stands for {size} qubits, not {len(qubits.wires)}",
                    cure="Correct the call.",
                )
            inner.declare(name, qubits)
        elif (kind := inner.type(formal.type)) is None:
            inner.declare(name, None)
        elif access is ast.AccessControl.mutable:
            shared[name] = outer.place(actual)
            inner.declare(name, outer.fetch(shared[name]), kind)
        else:
            value = outer.value(actual, real=kind.is_real)
            inner.declare(name, value, kind, is_constant=access is not None)
    return shared


def register_test(node: Any, scope: Scope, circuit: Builder) -> Condition | None:
    """Recognise ``c == 5`` on measured bits, which may be too many to try all their values."""
    is_equation = isinstance(node, ast.BinaryExpression) and node.op.name == "=="
    if not (is_equation and isinstance(node.lhs, ast.Identifier)):
        return None
    register = scope.value(node.lhs)
    is_literal = isinstance(node.rhs, ast.IntegerLiteral | ast.BitstringLiteral)
    if not (is_literal and isinstance(register, Bits) and is_pending(register)):
        return None
    bits = [each.measurement if isinstance(each, Result) else each for each in register]
    value = scope.integer(node.rhs)
    if any(isinstance(each, Later) for each in bits) or value >> len(bits):
        return None
    return circuit.equals(bits, value)


def is_input(node: Any) -> bool:
    """Return whether a statement declares an input."""
    return isinstance(node, ast.IODeclaration) and node.io_identifier.name == "input"
