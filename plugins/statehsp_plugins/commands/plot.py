"""``statehsp plot``: draw a sweep's results file, or a result stored by ``--json``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from statehsp import Option, StateHSPError, files
from statehsp.cli.parsing import Parser
from statehsp.options import choice
from statehsp.solving.result import RESULT_SCHEMA, view_for
from statehsp_plugins.commands.sweep import summary
from statehsp_plugins.views.canvas import check_path
from statehsp_plugins.views.sweep import draw_sweep

_OPTIONS = (
    Option("output", "the PNG, SVG or PDF file (default: FILE's name with .png, in this folder)"),
    Option(
        "against",
        "draw one panel of a sweep: epsilon, quotient-bits, group-bits or delta",
        choice("epsilon", "quotient-bits", "group-bits", "delta"),
    ),
)


def main(arguments: list[str]) -> int:
    """Draw a file, and print the name of the picture."""
    description = "Draw a sweep's results, or a stored result."
    parser = Parser("plot", description, _OPTIONS, shared=("max_file_bytes",))
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument("file", metavar="FILE", help="a sweep's CSV, or what --json printed")
    settings, values = parser.parse(arguments)
    file, against = values["file"], values["against"] and values["against"].replace("-", "_")
    output = values["output"] or f"{'plot' if file == '-' else Path(file).stem}.png"
    check_path(output)
    if _is_table(file):
        draw_sweep(summary.summarize(file), output, against=against)
    else:
        _draw_stored(_read_json(file, settings.max_file_bytes), file, output, against)
    print(f"Drew {output}.")
    return 0


def _is_table(file: str) -> bool:
    """Tell by the first letter, in whatever encoding. Standard input is JSON from a pipe."""
    if file == "-":
        return False
    with files.reading(file) as stream:
        return stream.read(1024).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")[:1] not in (b"{", b"[")


def _read_json(file: str, limit: int) -> dict[str, Any]:
    try:
        data = json.loads(files.read_text(file, limit))
    except (ValueError, RecursionError) as error:
        raise StateHSPError(f"{file} is not valid JSON: {error}. Store it again.") from None
    if not isinstance(data, dict) or not ({"answer", "cost"} <= set(data) or "series" in data):
        raise StateHSPError(f"{file} holds no result. Store one with an application's --json.")
    files.require_schema(
        data.get("schema"), summary.SCHEMA if "series" in data else RESULT_SCHEMA, file
    )
    return data


def _draw_stored(data: dict[str, Any], file: str, output: str, against: str | None) -> None:
    if against and "series" not in data:
        raise StateHSPError(
            f"--against picks a panel of a sweep, and {file} is one result; drop it"
        )
    try:
        if "series" in data:
            draw_sweep(data, output, against=against)
        else:
            view_for(output)(data, output, None)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise StateHSPError(
            f"{file} is not as --json wrote it ({type(error).__name__}: {error!s:.100}). "
            "Store it again."
        ) from error
