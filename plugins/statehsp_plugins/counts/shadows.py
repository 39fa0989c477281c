"""Single copies in local Pauli bases, as classical shadows and tomography hold them."""

from __future__ import annotations

import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError, files
from statehsp.groups import Integers
from statehsp.limits import require_within
from statehsp_plugins.counts import arrays, fields, literals
from statehsp_plugins.counts.cells import MalformedError, shown
from statehsp_plugins.counts.reading import read_counts

_NUMBERS = {"Z": 1, "X": 2, "Y": 3}
_PENNYLANE_LETTERS, _QISKIT_LETTERS = "XYZ", "ZXY"  # by each one's numbers for the bases
_EIGENVALUE_BITS = {"1": 0, "+1": 0, "-1": 1}
_FORMS = (
    'Give PennyLane\'s bits and recipes, counts by basis as in {"XZZ": {"010": 17}}, or a line '
    "such as X 1 Z -1 for each shot."
)


class Shadows(NamedTuple):
    """Outcomes with their bases, one a row, with a column for each site.

    Attributes:
        bases: 1 for Z, 2 for X and 3 for Y.
        bits: 1 where the eigenvalue was -1.
        counts: How often each row came.
        reading: A sentence on the order in which the sites were read.
    """

    bases: Integers
    bits: Integers
    counts: NDArray[np.float64]
    reading: str


def read_shadows(
    sources: Sequence[object], settings: Settings, first_bit: str | None = None
) -> Shadows:
    """Return the shots of some files or objects together.

    >>> found = read_shadows([{"XZ": {"10": 7}}], Settings())
    >>> found.bases.tolist(), found.bits.tolist(), found.counts.tolist()
    ([[2, 1]], [[0, 1]], [7.0])
    """
    parts = []
    for source in sources:
        is_file = isinstance(source, str | os.PathLike)
        try:
            data = _in_file(source, settings) if isinstance(source, str | os.PathLike) else source
            parts.append(data if isinstance(data, Shadows) else _in_data(data, settings, first_bit))
        except (MalformedError, RecursionError) as error:
            fault = error if isinstance(error, MalformedError) else _unknown_form()
            name = str(source) if is_file else f"the {type(source).__name__}"
            cause = "cannot read the shadows: " + fault.cause
            raise StateHSPError(cause, cure=fault.cure, where=fault.where).at(name) from None
    found = _together(parts)
    require_within(found.bits.shape[1], settings.max_qubits, "max_qubits", "the number of sites")
    total = round(found.counts.sum())
    require_within(total, settings.max_samples, "max_samples", "the number of shots")
    return found


def _together(parts: Sequence[Shadows]) -> Shadows:
    if len(widths := sorted({part.bits.shape[1] for part in parts})) > 1:
        raise MalformedError(
            f"some shots are of {widths[0]} qubits, and others of {widths[-1]}",
            cure="Give only those of one state.",
        )
    bases, bits, counts, readings = zip(*parts, strict=True)
    reading = " ".join(dict.fromkeys(readings))
    return Shadows(np.vstack(bases), np.vstack(bits), np.concatenate(counts), reading)


def _unknown_form() -> MalformedError:
    return MalformedError("it does not hold shots with their bases", cure=_FORMS)


def _in_file(path: files.PathLike, settings: Settings) -> object:
    content = files.read_bytes(path, settings.max_file_bytes)
    if content.startswith(b"\x93NUMPY"):
        return arrays.load(content)
    if content.startswith(b"PK\x03\x04"):
        return _in_archive(content, settings.max_file_bytes)
    text = files.decode(content, path)
    return literals.load(text) if literals.START.match(text) else _in_lines(text)


def _in_archive(content: bytes, limit: int) -> object:
    """Return the arrays of an ``.npz``: by their names, or in order if they were given none."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = {name.removesuffix(".npy"): name for name in archive.namelist()}
            keys = ["bits", "recipes"] if "bits" in names else sorted(names)
            if keys not in (["bits", "recipes"], ["arr_0", "arr_1"], ["arr_0"]):
                raise KeyError
            size = sum(archive.getinfo(names[key]).file_size for key in keys)
            require_within(size, limit, "max_file_bytes", "the unpacked size of the arrays")
            found = [arrays.load(archive.read(names[key])) for key in keys]
    except KeyError:
        raise MalformedError(
            "its arrays are not named bits and recipes",
            cure="Save them with np.savez(file, bits=bits, recipes=recipes).",
        ) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise MalformedError(f"it is damaged ({error})", cure="Save it again in full.") from None
    return found if len(found) == 2 else found[0]


def _in_data(data: Any, settings: Settings, first_bit: str | None) -> Shadows:
    if hasattr(data, "recipes"):  # PennyLane's ClassicalShadow
        return _from_recipes(data.bits, data.recipes)
    if isinstance(data, Mapping) and "recipes" in data and "bits" in data:
        return _from_recipes(data["bits"], data["recipes"])
    if isinstance(data, Mapping):
        return _from_counts(data.items(), settings, first_bit)
    if hasattr(data, "analysis_results"):  # the ExperimentData of Qiskit Experiments
        data = data.data()
    if isinstance(data, list) and data and all(isinstance(each, Mapping) for each in data):
        return _from_counts(map(_tomography_counts, data), settings, first_bit)
    if np.iterable(data) and len(pair := list(data)) == 2:
        return _from_recipes(*pair)
    raise _unknown_form()


def _from_recipes(bits: Any, recipes: Any) -> Shadows:
    try:
        bits, recipes = np.asarray(bits), np.asarray(recipes)
    except ValueError:
        raise _unknown_form() from None
    if bits.ndim != 2 or bits.shape != recipes.shape:
        raise MalformedError(
            f"its bits have the shape {bits.shape}, and its recipes {recipes.shape}",
            cure="Give both with one row a shot and one column a qubit.",
        )
    if recipes.dtype.kind not in "iuf" or not np.isin(recipes, (0, 1, 2)).all():
        raise MalformedError(
            "its recipes hold values other than 0, 1 and 2", cure="Write X, Y and Z as those."
        )
    if bits.dtype.kind in "iuf" and (bits == 2).any():
        raise MalformedError("its bits hold a 2", cure="Give the bits first, and then the recipes.")
    numbers = np.array([_NUMBERS[letter] for letter in _PENNYLANE_LETTERS], np.int8)
    reading = "Column 0 was read as site 0, and the recipes 0, 1 and 2 as X, Y and Z."
    return Shadows(numbers[recipes.astype(int)], arrays.bit_rows(bits), np.ones(len(bits)), reading)


def _tomography_counts(datum: Mapping[str, Any]) -> tuple[str, Any]:
    """Return the basis and the counts of one circuit of Qiskit's ``StateTomography``."""
    try:
        metadata = datum["metadata"]
        basis = "".join(_QISKIT_LETTERS[number] for number in metadata["m_idx"])
        if metadata.get("p_idx"):
            raise MalformedError("it is the tomography of a process", cure="Give that of a state.")
        return basis, datum["counts"]
    except (LookupError, TypeError):
        raise _unknown_form() from None


def _from_counts(
    by_basis: Iterable[tuple[Any, Any]], settings: Settings, first_bit: str | None
) -> Shadows:
    parts = []
    for key, source in by_basis:
        basis = "".join(map(str, key) if isinstance(key, tuple) else str(key).split()).upper()
        if not basis or basis.strip("XYZ"):
            raise MalformedError(f"{shown(str(key))} is not a basis of X, Y and Z", cure=_FORMS)
        if isinstance(source, str | os.PathLike):  # which would be opened as a file
            raise _unknown_form()
        try:
            sets = read_counts(source, settings)
        except StateHSPError as error:
            raise error.at(f"the basis {basis:.40}") from None
        for counts in sets:
            if (width := counts.width or max(counts.bits_used, len(basis))) != len(basis):
                raise MalformedError(
                    f"the basis {basis:.40} has {len(basis)} letters, and its keys {width} bits",
                    cure="Keep only the bits of the qubits that the basis is about.",
                )
            choice = fields.Choice(None, first_bit, None, "the basis", width, by_shape=True)
            bits, first = choice.columns(counts)
            bases = np.tile(np.array([_NUMBERS[each] for each in basis], np.int8), (len(bits), 1))
            reading = f"Site 0 was read as the first letter of each basis, and as {first}."
            parts.append(Shadows(bases, bits, counts.counts, reading))
    if not parts:
        raise _unknown_form()
    return _together(parts)


def _in_lines(text: str) -> Shadows:
    """Read a letter and an eigenvalue for each site, after any first line with their number."""
    lines = enumerate((line.partition("#")[0].upper().split() for line in text.splitlines()), 1)
    shots = [(number, words) for number, words in lines if words]
    if not shots or (len(shots) == 1 and len(shots[0][1]) == 1):
        raise MalformedError("it holds no shots", cure=_FORMS)
    first = shots[0][1]
    has_header = len(first) == 1 and first[0].isdecimal() and len(first[0]) < 10
    sites = int(first[0]) if has_header else len(first) // 2
    bases, bits = [], []
    for number, words in shots[1:] if has_header else shots:
        try:
            bases.append([_NUMBERS[letter] for letter in words[::2]])
            bits.append([_EIGENVALUE_BITS[value] for value in words[1::2]])
        except KeyError as error:
            cause = f"{shown(error.args[0])} stands where X, Y or Z and then 1 or -1 should"
            raise MalformedError(cause, cure=_FORMS, where=f"line {number}") from None
        if len(words) != 2 * sites:
            raise MalformedError(
                f"it has {len(words)} words, where {sites} qubits take {2 * sites}",
                cure="Give every qubit a letter and an eigenvalue.",
                where=f"line {number}",
            )
    reading = "The first letter of each line was read as site 0."
    return Shadows(np.array(bases, np.int8), np.array(bits, np.int8), np.ones(len(bits)), reading)
