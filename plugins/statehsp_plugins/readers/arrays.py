"""Amplitudes in NumPy arrays, and in ``.npy`` and ``.npz`` files. Nothing is ever unpickled."""

from __future__ import annotations

import math
import re
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.limits import require_memory
from statehsp.messages import Message
from statehsp.states import State
from statehsp_plugins.readers import amplitudes, sparse
from statehsp_plugins.readers.documents import Document, opened, parsing

_CHUNK = 1 << 20
_STATE_NAMES = {"state", "psi", "amplitudes", "statevector", "state_vector", "vector", "ket"}
_NUMBERED = re.compile(r"(\D*)(\d{1,9})\.npy")
_PART_NAMES = (("real", "imag"), ("re", "im"))


class _Stored(NamedTuple):
    """An array whose header has been read. Only a chain's tensors keep their axes of length 1."""

    stream: IO[bytes]
    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype[Any]

    def fill(self, view: NDArray[Any]) -> None:
        """Read the entries a chunk at a time, so that no type or order needs a second copy."""
        view = view.T if self.fortran and len(self.shape) > 1 else view
        if view.flags.c_contiguous:
            flat = view.reshape(-1)
            chunks = (flat[start : start + _CHUNK] for start in range(0, flat.size, _CHUNK))
        else:
            outer = next(n for n in range(view.ndim + 1) if math.prod(view.shape[n:]) <= _CHUNK)
            outer = min(outer, view.ndim - 1)
            chunks = (view[index] for index in np.ndindex(view.shape[:outer]))
        for chunk in chunks:
            content = self.stream.read(chunk.size * self.dtype.itemsize)
            with np.errstate(all="ignore"):
                chunk[...] = np.frombuffer(content, self.dtype).reshape(chunk.shape)

    def load(self) -> NDArray[Any]:
        """Return the array as it is stored."""
        require_memory(math.prod(self.shape) * (self.dtype.itemsize + 32), "the array")
        self.fill(array := np.empty(self.shape, self.dtype))
        return array


def read(source: object, settings: Settings) -> State:
    """Return the state of an array, or of a ``.npy`` or ``.npz`` file.

    >>> read([0, 0, 1, 0, 0, 0], Settings(seed=0, dimension=(2, 3))).dimensions
    (2, 3)
    """
    if sparse.is_vector(source):
        return sparse.from_scipy(source, settings)
    if not isinstance(source, Path | Document):
        return amplitudes.from_array(numbers(source), settings)
    with opened(source, settings) as document, parsing(document.name, "NumPy data"):
        if sparse.is_vector(saved := _saved_by_scipy(document)):
            return sparse.from_scipy(saved, settings)
        stored, *imaginary = _choose(document)
        if imaginary or amplitudes.holds_parts(stored.shape, stored.dtype, settings):
            return amplitudes.from_array(_whole(stored, *imaginary), settings)
        dimensions = amplitudes.sites(stored.shape, settings)
        vector, view = amplitudes.allocate(dimensions, settings)
        stored.fill(view)
    return amplitudes.finish(vector, dimensions, stored.shape, settings, owned=True)


def numbered_tensors(document: Document) -> list[NDArray[Any]]:
    """Return an archive's arrays in order if they are numbered like a chain's, and else none."""
    if document.head(2) != b"PK":
        return []
    with parsing(document.name, "NumPy data"):
        archive = zipfile.ZipFile(document.stream)
        found = [(_NUMBERED.fullmatch(member.filename), member) for member in archive.infolist()]
        sites = {int(name[2]): member for name, member in found if name}
        if len(sites) < max(len(found), 2) or len({name[1] for name, _ in found if name}) > 1:
            return []
        if sorted(sites) not in (list(range(len(sites))), list(range(1, len(sites) + 1))):
            return []
        members = [sites[site] for site in sorted(sites)]
        stored = [_header(archive.open(m), m.file_size, document.name, keep=True) for m in members]
        if all(len(tensor.shape) < 2 for tensor in stored):
            return []
        return [tensor.load() for tensor in stored]


def load(document: Document) -> NDArray[Any]:
    """Return the array in a ``.npy`` or ``.npz`` file."""
    with parsing(document.name, "NumPy data"):
        return _whole(*_choose(document))


def numbers(source: Any) -> NDArray[Any]:
    """Return an array-like object as an array of numbers, without a copy if it is one."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise StateHSPError("some amplitudes are masked", cure="Give them values with filled().")
    try:
        if hasattr(source, "toarray"):  # SciPy's sparse arrays
            require_memory(16 * math.prod(source.shape), "the dense array")
            source = source.toarray()
        array = np.asarray(source)
        if array.dtype.hasobject:
            array = array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError, RuntimeError) as error:
        raise StateHSPError(
            Message("the {} is not an array of numbers ({})", type(source).__name__, error),
            cure="Give amplitudes, a circuit or a path.",
        ) from None
    amplitudes.require_numbers(array.dtype)
    return array


def _saved_by_scipy(document: Document) -> Any:
    """Return the sparse array that ``scipy.sparse.save_npz`` wrote, or None for any other file."""
    if document.head(2) != b"PK":
        return None
    archive = zipfile.ZipFile(document.stream)
    if not {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
        return None
    from scipy.sparse import load_npz

    require_memory(4 * sum(member.file_size for member in archive.infolist()), "the sparse array")
    document.stream.seek(0)
    saved = load_npz(document.stream)
    if hasattr(saved, "check_format"):
        saved.check_format()
    return saved


def _whole(real: _Stored, imaginary: _Stored | None = None) -> NDArray[Any]:
    return real.load() + 1j * imaginary.load() if imaginary else real.load()


def _choose(document: Document) -> list[_Stored]:
    """Return the file's one array of amplitudes, or its real and imaginary parts."""
    size = document.size
    if document.head(2) != b"PK":
        return [_header(document.stream, size, document.name)]
    archive = zipfile.ZipFile(document.stream)
    members = {
        member.filename.removesuffix(".npy"): member
        for member in archive.infolist()
        if member.filename.endswith(".npy")
    }
    names = _chosen(list(members), document.name)
    if len(names) < len(members):
        log.warning("read the array '%s' of %s", "' and '".join(names), document.name)
    parts = [_header(archive.open(members[n]), members[n].file_size, document.name) for n in names]
    if parts[0].shape != parts[-1].shape:
        raise StateHSPError(
            f"the real and imaginary parts in {document.name} differ in shape",
            cure="Save them again.",
        )
    return parts


def _chosen(names: list[str], file: str) -> list[str]:
    if len(names) == 1:
        return names
    choices = [[name] for name in names if name.lower() in _STATE_NAMES]
    choices += [list(pair) for pair in _PART_NAMES if set(pair) <= set(names)]
    if len(choices) != 1:
        held = f"the arrays {', '.join(names[:8])}" if names else "no array"
        raise StateHSPError(
            f"{file} holds {held}",
            cure="Save the amplitudes alone, or as the only one named 'state'.",
        )
    return choices[0]


def _header(stream: IO[bytes], size: int, name: str, *, keep: bool = False) -> _Stored:
    version = npy.read_magic(stream)
    reader = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, fortran, dtype = reader(stream)
    amplitudes.require_numbers(dtype)
    promised, found = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if found != promised or min(shape, default=0) < 0:
        fault = "is cut short" if found < promised else "holds more than one array, or is damaged"
        raise StateHSPError(
            Message(
                "{} {}: an array of shape {} and type {} does not take {:,} bytes",
                name,
                fault,
                shape,
                dtype,
                found,
            ),
            cure="Save it again.",
        )
    return _Stored(stream, tuple(length for length in shape if keep or length != 1), fortran, dtype)
