"""Loads ``cirq.to_json`` files without evaluating their text or trusting their sizes.

Cirq would build any class that it knows, and SymPy evaluates the strings that some of them hand
it. Here only a circuit's parts are built, and a first pass over the plain JSON holds the limits.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import cirq
import sympy

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp_plugins.readers import rules

_PARTS = (
    cirq.AbstractCircuit,
    cirq.Moment,
    cirq.Operation,
    cirq.Gate,
    cirq.Qid,
    cirq.Duration,
    cirq.MeasurementKey,
    cirq.Condition,
    cirq.CliffordTableau,
    cirq.ProductOfSums,
    cirq.SumOfProducts,
)
_PLAIN = (
    *("complex", "IdentityOperation", "GlobalPhaseOperation", "sympy.pi", "sympy.E"),
    *("SingleQubitMatrixGate", "TwoQubitMatrixGate"),
)
_WIDTHS = ("num_qubits", "num_copies", "n_qubits", "n")


class _Weight(NamedTuple):
    """A JSON object in the first pass: the number of its operations, and their nesting."""

    gates: float
    depth: int


def load(text: str, settings: Settings) -> Any:
    """Return the object in a JSON text."""
    shared: dict[Any, _Weight] = {}
    json.loads(text, object_hook=lambda fields: _weigh(fields, shared, settings))
    if '"PauliInteractionGate"' in text:
        log.warning(
            "Cirq saves a PauliInteractionGate without its exponent, which is read as 1: if it had "
            "another, pass the circuit in Python"
        )
    if '"device"' in text:
        text = json.dumps(json.loads(text, object_hook=_without_device))
    return cirq.read_json(json_text=text, resolvers=[_factory])


def _without_device(fields: dict[str, Any]) -> dict[str, Any]:
    """Before Cirq 0.15 a circuit named its device, which only checked its gates."""
    if fields.get("cirq_type") in ("Circuit", "FrozenCircuit"):
        fields.pop("device", None)
    return fields


def _weigh(fields: dict[str, Any], shared: dict[Any, _Weight], settings: Settings) -> _Weight:
    kind = str(fields.get("cirq_type"))
    if kind in ("REF", "_SerializedKey"):
        return shared[fields["key"]]
    for key in _WIDTHS:
        if isinstance(width := fields.get(key), int | float):
            rules.require_qubits(width, settings)
    gates, depth = _total(list(fields.values()))
    if kind == "CircuitOperation":
        repeats = fields.get("repetitions")
        gates = max(gates, 1) * (abs(repeats) if isinstance(repeats, int | float) else 1)
        rules.require_nesting(depth := depth + 1, settings)
    elif kind.endswith("Operation"):
        gates = max(gates, 1)
    rules.require_gates(gates, settings)
    if kind in ("VAL", "_SerializedContext"):
        shared[fields["key"]] = _Weight(gates, depth)
    return _Weight(gates, depth)


def _total(values: list[Any]) -> _Weight:
    weights = [value for value in values if isinstance(value, _Weight)]
    weights += [_total(value) for value in values if isinstance(value, list)]
    return _Weight(sum(w.gates for w in weights), max((w.depth for w in weights), default=0))


def _factory(kind: str) -> Callable[..., Any]:
    if kind in _SAFE:
        return _SAFE[kind]
    if kind.endswith("Tag"):
        return lambda **fields: kind  # tags never change what an operation does
    found: Any = next(filter(None, (resolve(kind) for resolve in cirq.DEFAULT_RESOLVERS)), None)
    is_part = isinstance(found, type) and issubclass(found, _PARTS)
    if kind.startswith("BooleanHamiltonian") or not (is_part or (found and kind in _PLAIN)):
        raise StateHSPError(
            f"the type '{kind[:60]}' is not read from a file",
            cure="Save one circuit of Cirq's ordinary gates, after cirq.decompose if need be, or "
            "pass the circuit in Python.",
        )
    return found  # type: ignore[no-any-return]


def _term(value: Any) -> Any:
    """Make a string a symbol, and a number a float, whose powers are quick."""
    if isinstance(value, str):
        return sympy.Symbol(value)
    return value if isinstance(value, sympy.Expr) else sympy.Float(float(value))


def _power(args: list[Any]) -> Any:
    base, exponent = map(_term, args)
    if base.is_number and exponent.is_number:
        return sympy.Float(float(base) ** float(exponent))
    return sympy.Pow(base, exponent)


def _resolver(param_dict: list[list[Any]]) -> Any:
    """Keep a number a plain one, which Cirq also takes as a count of repetitions."""
    terms = {_term(name): _term(value) for name, value in param_dict}
    return cirq.ParamResolver({name: float(t) if t.is_Float else t for name, t in terms.items()})


def _condition(kind: Any) -> Callable[..., Any]:
    """Build a test of measured results. No text reaches SymPy, which would evaluate it."""

    def part(value: Any) -> Any:
        if isinstance(value, sympy.Basic):
            return value
        return sympy.Integer(value) if isinstance(value, int) else _term(value)

    return lambda args: kind(*map(part, args))


_CONDITIONS = (
    *("Equality", "Unequality", "GreaterThan", "LessThan", "StrictGreaterThan", "StrictLessThan"),
    *("And", "Or", "Not", "Xor", "Indexed", "IndexedBase"),
)
_SAFE: dict[str, Callable[..., Any]] = {
    **{f"sympy.{name}": _condition(getattr(sympy, name)) for name in _CONDITIONS},
    # Cirq's own loader drops the index, which says which of a key's records is meant.
    "KeyCondition": lambda key, index=-1: cirq.KeyCondition(key, index),
    "ParamResolver": _resolver,
    "sympy.Symbol": lambda name: sympy.Symbol(str(name)),
    "sympy.Add": lambda args: sympy.Add(*map(_term, args)),
    "sympy.Mul": lambda args: sympy.Mul(*map(_term, args)),
    "sympy.Pow": _power,
    "sympy.Float": lambda approx: float(approx),
    "sympy.Integer": lambda i: int(i),
    "sympy.Rational": lambda p, q: int(p) / int(q),
}
