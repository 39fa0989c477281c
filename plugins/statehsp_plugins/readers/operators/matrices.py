"""An operator's matrix, dense or sparse, in memory or in any file of numbers."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from statehsp import Settings, StateHSPError
from statehsp.front.reading import not_an_operator
from statehsp.limits import require_memory
from statehsp.operators import Matrix
from statehsp_plugins.readers import amplitudes, arrays, expressions, matlab, printouts, text
from statehsp_plugins.readers.documents import Document, parsing


def is_array(source: object) -> bool:
    """Return whether an object is NumPy's, SciPy's or the like. An SDK's gate is a circuit."""
    is_gate = hasattr(source, "num_qubits")
    return (hasattr(source, "__array__") and not is_gate) or sparse.issparse(source)


def from_array(source: Any, settings: Settings, names: Iterable[object] | None = None) -> Matrix:
    """Return a square array as an operator on the sites that the settings give."""
    array = source if sparse.issparse(source) else arrays.numbers(source)
    if sum(length > 1 for length in array.shape) == 1:
        raise not_an_operator()
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise StateHSPError(
            f"an array of shape {array.shape} is no operator", cure="Give a square matrix."
        )
    dimensions = amplitudes.sites(array.shape[:1], settings)
    require_memory(64 * array.size + 24 * array.shape[0], "the operator's matrix")
    entries = sparse.csr_array(array.astype(np.complex128))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if not np.isfinite(entries.data).all():
        raise StateHSPError("an entry is NaN or infinite", cure="Give finite numbers.")
    if settings.order == "little":
        places = np.arange(math.prod(dimensions)).reshape(dimensions[::-1]).T.ravel()
        entries = entries[places][:, places]
    return Matrix(entries, dimensions, tuple(map(str, names or range(len(dimensions)))))


def from_file(document: Document, settings: Settings) -> Matrix:
    """Return the matrix in a file of NumPy's, SciPy's or MATLAB's, or in a table or a printout."""
    if document.is_numpy:
        stored = _sparse(document)
        return from_array(arrays.load(document) if stored is None else stored, settings)
    if document.is_matlab:
        return from_array(matlab.load(document, settings), settings)
    printout = printouts.unwrap(document.text(settings), document.name, settings)
    values = text.values_in(printout.numbers, document.name, square=True)
    if isinstance(values, expressions.Kets):
        raise not_an_operator()
    return from_array(values, printout.settings)


def _sparse(document: Document) -> Any:
    """Return what ``scipy.sparse.save_npz`` wrote, or None for any other file."""
    if document.head(2) != b"PK":
        return None
    with parsing(document.name, "SciPy data"):
        members = zipfile.ZipFile(document.stream).infolist()
        if not {"format.npy", "shape.npy", "data.npy"} <= {each.filename for each in members}:
            return None
        require_memory(4 * sum(each.file_size for each in members), "the sparse matrix")
        document.stream.seek(0)
        matrix = sparse.load_npz(document.stream)
        if hasattr(matrix, "check_format"):  # its compiled routines trust the indices
            matrix.check_format(full_check=True)
        return matrix
