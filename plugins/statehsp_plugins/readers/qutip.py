"""QuTiP's kets, bras and density matrices, with the sites that their ``dims`` give."""

from __future__ import annotations

import math
from typing import Any

from statehsp import Settings, StateHSPError
from statehsp.limits import require_memory
from statehsp.states import State
from statehsp_plugins.readers import amplitudes, mixtures, printouts


def is_qobj(source: object) -> bool:
    """Return whether an object is QuTiP's, without importing it."""
    return any(base.__name__ == "Qobj" for base in type(source).__mro__)


def read(source: Any, settings: Settings) -> State:
    """Return the state of a ``Qobj``."""
    if not is_qobj(source):
        raise StateHSPError(f"a {type(source).__name__} is no Qobj", cure="Give a ket of QuTiP.")
    own = printouts.qutip_layout(source.dims[int(source.isbra)], source.type, settings)
    require_memory(16 * math.prod(source.shape), "the dense array")
    if source.isoper:
        return mixtures.from_matrix(source.full(), own)
    return amplitudes.from_array((source.dag() if source.isbra else source).full(), own)
