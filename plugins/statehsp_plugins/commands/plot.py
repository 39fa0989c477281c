"""``statehsp plot``: draw a sweep's results file, or a result stored by ``--json``."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from statehsp import Option, Options, StateHSPError, files
from statehsp.base.config import resolve
from statehsp.cli.parsing import Parser
from statehsp.messages import Message, Setting
from statehsp.options import choice
from statehsp.solving.result import RESULT_SCHEMA, view_for
from statehsp_plugins.commands import terms
from statehsp_plugins.commands.printing import keywords_of
from statehsp_plugins.commands.sweep import summary
from statehsp_plugins.commands.sweep.report import draw_summary, require_drawable


def _panel(value: Any) -> str:
    """Accept a panel as a flag writes it or as the summary does, and return the latter."""
    dashed = value.replace("_", "-") if isinstance(value, str) else value
    return choice("epsilon", "quotient-bits", "group-bits", "delta")(dashed).replace("-", "_")


_OPTIONS = (
    Option("output", "the PNG, SVG or PDF file (default: FILE's name with .png, in this folder)"),
    Option(
        "against",
        "draw one panel of a sweep: epsilon, quotient-bits, group-bits or delta",
        _panel,
    ),
)


@dataclass(frozen=True)
class Picture:
    """What `plot_file` drew.

    Attributes:
        path: The file that was written.
        figure: The Matplotlib figure.

    >>> import pathlib
    >>> print(Picture(pathlib.Path("gaps.png"), figure=None))
    Drew gaps.png.
    """

    path: Path
    figure: Any

    def __str__(self) -> str:
        return f"Drew {self.path}."


def plot_file(
    file: files.PathLike,
    *,
    output: files.PathLike | None = None,
    against: str | None = None,
    **options: Unpack[Options],
) -> Picture:
    """Draw a sweep's results file, or a result that was stored as JSON.

    Args:
        file: A sweep's CSV, or a file of what ``--json`` printed.
        output: The PNG, SVG or PDF file. By default it is the file's name with ``.png``, in the
            working folder.
        against: Draw only this panel of a sweep: ``"epsilon"``, ``"quotient_bits"``,
            ``"group_bits"`` or ``"delta"``.
        **options: Of the shared `Options`, ``max_file_bytes`` and ``config`` count.

    Returns:
        The picture's file and its figure.

    >>> import contextlib, json, pathlib, statehsp, tempfile
    >>> result = statehsp.run("stabilizer", [0.6, 0, 0, 0.8], seed=1)
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     _ = pathlib.Path("pair.json").write_text(json.dumps(result.to_dict()))
    ...     print(plot_file("pair.json"))
    Drew pair.png.
    """
    settings, values = resolve({**options, "output": output, "against": against}, _OPTIONS)
    name, panel = Option("file", "").parse(file, "file"), values["against"]
    picture = values["output"] or f"{'plot' if name == '-' else Path(name).stem}.png"
    require_drawable(picture)
    if _is_table(name):
        figure = draw_summary(summary.summarize(name), picture, against=panel)
    else:
        figure = _draw_stored(_read_json(name, settings.max_file_bytes), name, picture, panel)
    return Picture(Path(picture), figure)


def main(arguments: list[str]) -> int:
    """Run `plot_file` from a command line."""
    description = "Draw a sweep's results, or a stored result."
    parser = Parser("plot", description, _OPTIONS, shared=("max_file_bytes",))
    parser.usage = "%(prog)s FILE [options]"
    parser.add_argument("file", metavar="FILE", help="a sweep's CSV, or what --json printed")
    flags, positional = parser.given(arguments)
    print(plot_file(positional["file"], **keywords_of(flags)))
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
        raise StateHSPError(
            Message("{} is not valid JSON: {}", file, error), cure="Store it again."
        ) from None
    if not isinstance(data, dict) or not ({"answer", "group"} <= set(data) or "series" in data):
        raise StateHSPError(
            f"{file} holds no result that has a picture",
            cure=Message(
                "Store one with the {} of a command that takes {}.", terms.JSON, Setting("plot")
            ),
        )
    files.require_schema(
        data.get("schema"), summary.SCHEMA if "series" in data else RESULT_SCHEMA, file
    )
    return data


def _draw_stored(data: dict[str, Any], file: str, output: str, against: str | None) -> Any:
    if against and "series" not in data:
        raise StateHSPError(
            Message("{} picks a panel of a sweep, and {} is one result", Setting("against"), file),
            cure="Drop it.",
        )
    try:
        if "series" in data:
            return draw_summary(data, output, against=against)
        return view_for(output)(data, output, None)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise StateHSPError(
            Message(
                "{} is not as {} wrote it ({}: {!s:.100})",
                file,
                terms.JSON,
                type(error).__name__,
                error,
            ),
            cure="Store it again.",
        ) from error
