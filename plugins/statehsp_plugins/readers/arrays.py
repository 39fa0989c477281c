"""Amplitudes in NumPy arrays."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from statehsp import Settings, StateHSPError, files
from statehsp.states import State, VectorState


def read(source: Any, settings: Settings) -> State:
    """Return the state of a flat array or a ``.npy`` file."""
    if isinstance(source, Path):
        with files.reading(source) as stream:
            source = np.load(stream, allow_pickle=False)
    vector = np.asarray(source, np.complex128).ravel()
    dimensions = settings.dimension or (2,)
    if len(dimensions) == 1:
        dimensions *= round(math.log(max(len(vector), 1), dimensions[0]))
    norm = math.sqrt(np.vdot(vector, vector).real)
    if not 0 < norm < math.inf:
        raise StateHSPError("the amplitudes are zero, NaN or infinite; give a unit vector")
    if settings.order == "little":
        vector = vector.reshape(dimensions[::-1]).T.ravel()
    return VectorState(vector if abs(norm - 1) < 1e-9 else vector / norm, dimensions)
