"""Any input as an operator: a sum of terms, a matrix, or a circuit that another reader takes."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from statehsp import Settings, registry
from statehsp.front.reading import Input, read_with, reader_for
from statehsp_plugins.readers import auto
from statehsp_plugins.readers.documents import Document, opened
from statehsp_plugins.readers.operators import matrices, objects, written

_OF_NUMBERS = ("array", "text", "matlab", "density")


def read(source: object, settings: Settings) -> Input:
    """Return the operator in a file or an object, taking a square array for a matrix.

    >>> read({"XX": 1, "ZI": [0, 2]}, Settings(seed=0)).coefficients
    array([1.+0.j, 0.+2.j])
    """
    if isinstance(source, Document):
        return _of_file(source, "operator", settings)
    entry = reader_for(source, settings)
    name = entry.plugin.name
    if isinstance(source, Path):
        if name in ("auto", "operator", *_OF_NUMBERS):
            with opened(source, settings) as document:
                return _of_file(document, name, settings)
    elif found := objects.read(source, settings):
        return found
    elif isinstance(source, Mapping):
        return written.from_mapping(source, settings)
    elif isinstance(source, list | tuple) or matrices.is_array(source):
        return matrices.from_array(source, settings)
    return read_with(auto.read if name == "operator" else entry.load(), source, settings)


def _of_file(document: Document, reader: str, settings: Settings) -> Input:
    if reader not in _OF_NUMBERS:
        if written.is_json(document):
            return written.parse(document, settings)
        reader = auto.reader_of_file(document, settings)
    if reader == "operator":
        return written.parse(document, settings)
    if reader in _OF_NUMBERS:
        return matrices.from_file(document, settings)
    return read_with(registry.load("reader", reader), document, settings)
