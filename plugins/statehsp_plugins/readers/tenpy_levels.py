"""What the levels of TeNPy's spins and bosons count."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from statehsp.states import Quantity


def quantity_of(sites: Sequence[Any]) -> Quantity | None:
    """Return Sz or the boson number, if every site has it, and each level moves it by one."""
    for name in ("Sz", "N"):
        if all(name in site.opnames and not hasattr(site, "sites") for site in sites):
            values = [np.diag(s.get_op(name).to_ndarray()).real[np.argsort(s.perm)] for s in sites]
            steps = [set(np.diff(own).tolist()) for own in values]
            if all(own in ({1}, {-1}) for own in steps):
                first = tuple(float(own[0]) for own in values)
                return Quantity(name, first, tuple(int(min(own)) for own in steps))
    return None
