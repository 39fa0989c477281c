"""MATLAB's ``.mat`` files, up to version 7.

SciPy's compiled parser trusts the lengths in a file, so it runs in a process of its own.
"""

from __future__ import annotations

import io
import subprocess
import sys
import zipfile
from typing import Any

from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import amplitudes, arrays
from statehsp_plugins.readers.documents import Document, opened

_CURE = "Save the amplitudes again, as in save('psi.mat', 'psi', '-v7')."


def read(source: object, settings: Settings) -> State:
    """Return the state in a file's one array, or in the one named psi or state."""
    with opened(source, settings) as document:
        return amplitudes.from_array(load(document, settings), settings)


def load(document: Document, settings: Settings) -> NDArray[Any]:
    """Return the array in a ``.mat`` file."""
    if document.head(10) == b"MATLAB 7.3":
        raise StateHSPError(f"{document.name} is in MATLAB's HDF5 format, version 7.3", cure=_CURE)
    command = [sys.executable, "-P", "-m", __name__]
    child = subprocess.run(command, input=document.content(settings), capture_output=True)
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise StateHSPError(
            f"{document.name} is not a valid MATLAB file ({reason or 'its parser failed'})",
            cure=_CURE,
        )
    return arrays.load(Document(document.path, io.BytesIO(child.stdout)))


def _convert() -> None:
    """Write the numeric arrays of the file on standard input as an ``.npz`` archive."""
    import numpy as np
    import scipy.io

    content, output = io.BytesIO(sys.stdin.buffer.read()), io.BytesIO()
    sizes = {
        name: int(np.prod(shape, dtype=object))
        for name, shape, kind in scipy.io.whosmat(content)
        if kind not in ("char", "cell", "struct", "object", "function", "opaque")
    }
    require_memory(48 * sum(sizes.values()), "the arrays")
    names = [name for name, size in sizes.items() if size > 1]
    with zipfile.ZipFile(output, "w") as archive:
        for name, value in scipy.io.loadmat(content, variable_names=names).items():
            if name in names:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, arrays.numbers(value), allow_pickle=False)
    sys.stdout.buffer.write(output.getvalue())


if __name__ == "__main__":
    _convert()
