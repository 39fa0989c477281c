"""A density matrix, as an array or in any file of amplitudes."""

from __future__ import annotations

from pathlib import Path

from statehsp import Settings
from statehsp.states import State
from statehsp_plugins.readers import arrays, matlab, mixtures, qutip, text
from statehsp_plugins.readers.documents import Document, opened


def read(source: object, settings: Settings) -> State:
    """Return the state of a density matrix, pure or mixed.

    >>> read([[0, 0], [0, 1]], Settings(seed=0)).vector()
    array([0.+0.j, 1.+0.j])
    """
    if qutip.is_qobj(source):
        return qutip.read(source, settings)
    if isinstance(source, Path | Document):
        with opened(source, settings) as document:
            if document.is_numpy:
                source = arrays.load(document)
            elif document.is_matlab:
                source = matlab.load(document, settings)
            else:
                return text.parse(document, settings, density=True)
    return mixtures.from_matrix(arrays.numbers(source), settings)
