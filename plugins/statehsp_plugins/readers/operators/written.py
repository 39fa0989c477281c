"""Sums of terms as text: JSON from strings to coefficients, and what OpenFermion prints."""

from __future__ import annotations

import json
import numbers
import re
from collections.abc import Mapping
from typing import Any

from statehsp import Settings, StateHSPError, files
from statehsp.limits import require_memory
from statehsp.operators import PauliSum
from statehsp_plugins.readers.documents import Document, in_file, parsing
from statehsp_plugins.readers.operators import terms
from statehsp_toolkit import paulis

_SCHEMA = 1
_STRING = re.compile("[IXYZ]+")
_HEADER = re.compile(r"\s*+(\w+Operator):")
_TERM = re.compile(r"\s*+(?:\+\s++)?([^\[\]\n]*+)\[([^\[\]\n]*+)\]")
_PAULIS = re.compile(r"(?:\s*+[XYZ]\d{1,9}+)*+\s*+", re.ASCII)
_LADDERS = re.compile(r"(?:\s*+\d{1,9}+(?!\d)\^?)*+\s*+", re.ASCII)
_ENTRY = re.compile(r"\s*+\(((?:\(\d{1,9}, ?[01]\),? ?)*+)\) ++(\S++)", re.ASCII)
_FORM = "Write each term as OpenFermion prints it, such as 0.5 [X0 Z1] or 0.5 [1^ 0]."


class _Object(list[tuple[Any, Any]]):
    """A JSON object as its pairs, so that a string that is given twice counts twice."""


def is_json(document: Document) -> bool:
    """Return whether a file is a JSON object, other than one of Cirq's."""
    head = document.head(1 << 16)
    return bool(re.match(rb'(?:\xef\xbb\xbf)?\s*\{\s*["}]', head)) and b'"cirq_type"' not in head


def parse(document: Document, settings: Settings) -> PauliSum:
    """Return the sum of terms in a file."""
    text = files.decode(document.content(settings), document.name)
    pairs = None
    if text.lstrip().startswith("{"):
        with parsing(document.name, "JSON"):
            pairs = json.loads(text, object_pairs_hook=_Object)
    try:
        return _printed(text, settings) if pairs is None else _of_pairs(pairs, settings)
    except StateHSPError as error:
        raise in_file(error, document.name) from None


def from_mapping(source: Mapping[Any, Any], settings: Settings) -> PauliSum:
    """Return the sum in a dictionary, which is laid out as the JSON is."""
    return _of_pairs(_pairs(source), settings)


def _pairs(value: object) -> _Object:
    if isinstance(value, Mapping):
        return _Object(value.items())
    return value if isinstance(value, _Object) else _Object()


def _is_string(key: object) -> bool:
    return isinstance(key, str) and bool(_STRING.fullmatch(key))


def _of_pairs(pairs: _Object, settings: Settings) -> PauliSum:
    if isinstance(schema := dict(pairs).get("schema"), int):  # as in a tapered Hamiltonian
        files.require_schema(schema, _SCHEMA, "the operator")
    inner = {key: held for key, value in pairs if (held := _pairs(value))}
    sums = [key for key, held in inner.items() if _is_string(held[0][0])]
    if len(sums) > 1:
        named = [key for key in sums if str(key).lower() == "hamiltonian"]
        if len(named) != 1:
            raise StateHSPError(
                f"there are several operators, under {', '.join(map(repr, sums[:8]))}",
                cure="Give one alone, or put it under 'hamiltonian'.",
            )
        sums = named
    pairs = inner[sums[0]] if sums else pairs
    strings = [key for key, _ in pairs]
    for string in strings or [""]:
        if not _is_string(string) or len(string) != len(strings[0]):
            raise StateHSPError(
                f"the key {string!r:.60} is not a Pauli string with a letter for every qubit",
                cure='Write the terms as in {"XXI": 0.5, "IZZ": -1}, with site 0 first.',
            )
    require_memory(8 * len(strings) * len(strings[0]), "the operator's terms")
    if settings.order == "little":
        strings = [string[::-1] for string in strings]
    return terms.from_rows(paulis.parsed(strings), [_value(*pair) for pair in pairs], settings)


def _value(string: str, value: object) -> complex:
    """Accept a number, its real and imaginary parts, or a complex number's text."""
    parts: Any = value if type(value) in (list, tuple) else [value]
    try:
        if len(parts) == 1 and not isinstance(parts[0], bool):
            return complex(parts[0])
        if len(parts) == 2 and all(isinstance(part, numbers.Real) for part in parts):
            return complex(*parts)
    except (TypeError, ValueError, OverflowError):
        pass
    raise StateHSPError(
        f"the coefficient of {string:.60} is {value!r:.60}",
        cure="Give a number, or a pair of its real and imaginary parts.",
    )


def _printed(text: str, settings: Settings) -> PauliSum:
    text = re.sub(r"#[^\n]*", "", text).rstrip()
    header = _HEADER.match(text)
    if header and header[1] not in ("QubitOperator", "IsingOperator", "FermionOperator"):
        raise StateHSPError(f"a {header[1]} is not on qubits or fermions", cure=_FORM)
    if _ENTRY.match(text):
        entries = _matches(_ENTRY, text, 0)
        products = [re.findall(r"(\d+), ?([01])", entry[1]) for entry in entries]
        ladders = [[(int(mode), int(kind)) for mode, kind in each] for each in products]
        return terms.from_fermions(ladders, [_number(entry, 2) for entry in entries], settings)
    found = _matches(_TERM, text, header.end() if header else 0)
    values = [_number(term, 1) for term in found]
    first = next((term[2] for term in found if term[2].strip()), "")
    if _PAULIS.fullmatch(first):
        return terms.from_words(list(map(_word, found)), values, settings)
    return terms.from_fermions(list(map(_product, found)), values, settings)


def _matches(pattern: re.Pattern[str], text: str, start: int) -> list[re.Match[str]]:
    """Cut the whole of a text into terms."""
    found = []
    while start < len(text):
        if not (term := pattern.match(text, start)):
            raise _fault("this is not a whole term", text, len(text) - len(text[start:].lstrip()))
        found.append(term)
        start = term.end()
    return found


def _number(term: re.Match[str], group: int) -> complex:
    digits = "".join(term[group].split())
    try:
        return complex(digits + "1" if digits in ("", "+", "-") else digits)
    except ValueError:
        cause = f"the coefficient {term[group].strip()!r:.60} is not a number"
        raise _fault(cause, term.string, term.end()) from None


def _word(term: re.Match[str]) -> terms.Word:
    factors = re.findall(r"([XYZ])(\d{1,9})", term[2])
    word = {int(site): letter for letter, site in factors}
    if len(word) < len(factors) or not _PAULIS.fullmatch(term[2]):
        cause = f"[{term[2]:.60}] is not a product of X, Y and Z on distinct qubits"
        raise _fault(cause, term.string, term.end())
    return word.items()


def _product(term: re.Match[str]) -> list[tuple[int, int]]:
    if not _LADDERS.fullmatch(term[2]):
        cause = f"[{term[2]:.60}] is not a product of ladder operators"
        raise _fault(cause, term.string, term.end())
    return [(int(mode), len(dagger)) for mode, dagger in re.findall(r"(\d+)(\^?)", term[2])]


def _fault(cause: str, text: str, position: int) -> StateHSPError:
    line = text.count("\n", 0, position) + 1
    return StateHSPError(cause, cure=_FORM, where=f"line {line}")
