"""Reading files as people save them, and writing them whole or not at all."""

from statehsp.files.delimited import (
    SPREADSHEET_ERROR,
    find_delimiter,
    is_total_row,
    is_units_row,
    split_cells,
    split_comment,
)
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
    "SPREADSHEET_ERROR",
    "PathLike",
    "decode",
    "find_delimiter",
    "is_total_row",
    "is_units_row",
    "read_bytes",
    "read_text",
    "reading",
    "replacing",
    "require_schema",
    "split_cells",
    "split_comment",
    "write_text",
]
