"""Reading files as people save them, and writing them whole or not at all."""

from statehsp.files.text import (
    PathLike,
    decode,
    read_bytes,
    read_text,
    reading,
    replacing,
    require_schema,
    write_text,
)

__all__ = [
    "PathLike",
    "decode",
    "read_bytes",
    "read_text",
    "reading",
    "replacing",
    "require_schema",
    "write_text",
]
