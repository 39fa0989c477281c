"""The ``statehsp`` command: finds the subcommand, and turns every failure into an exit status."""

from __future__ import annotations

import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import metadata

from statehsp.base.feedback import log
from statehsp.errors import StateHSPError
from statehsp.messages import Message, in_shell
from statehsp.registry import registry

_INTERRUPTED, _PIPE_CLOSED = 130, 141
#: The heading in the overview for each `Plugin.topic`.
_HEADINGS = {
    "state": "Find the symmetries of a state",
    "circuit": "Verify a circuit",
    "hamiltonian": "Find what a Hamiltonian conserves",
    "device": "Plan and decode a device run",
    "algorithm": "Study the algorithm",
    "plugins": "Extend statehsp",
}
_DEFAULT_HEADING = "Other commands"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    debug = "--debug" in words
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a site's name may be any text
    handler = logging.StreamHandler()
    handler.setFormatter(_NoteFormatter())
    log.addHandler(handler)
    level = log.level
    log.setLevel(logging.INFO)
    try:
        status = _dispatch([word for word in words if word != "--debug"])
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would fail again, and aloud, when it flushes stdout on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except Exception as error:
        if debug:
            raise
        return _report(error)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return status


class _NoteFormatter(logging.Formatter):
    """Writes a note with the shell's spelling."""

    def format(self, record: logging.LogRecord) -> str:
        values = record.args
        if isinstance(values, tuple):
            values = tuple(in_shell(v) if isinstance(str(v), Message) else v for v in values)
        text = in_shell(record.msg)
        return f"note: {text % values if values else text}"


def _dispatch(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_overview(), file=sys.stdout if words else sys.stderr)
        return 0 if words else StateHSPError.exit_status
    if words[0] == "--version":
        print(f"statehsp {metadata.version('statehsp')}")
        return 0
    if words[0].startswith("-"):
        raise StateHSPError(
            f"{words[0]} comes before any command",
            cure=f"Put {words[0]} after the command; `statehsp --help` lists them.",
        )
    entry = registry().find(words[0], "command", "application")
    if entry.kind == "command":
        return int(entry.load()(words[1:]))
    from statehsp.cli.application import run_application

    return run_application(entry, words[1:])


def _overview() -> str:
    lines = [
        "usage: statehsp COMMAND [options]",
        "",
        "Find the hidden symmetries of a quantum state.",
    ]
    groups: dict[str, list[str]] = {name: [] for name in (*_HEADINGS.values(), _DEFAULT_HEADING)}
    for entry in registry().entries("command", "application"):
        heading = _HEADINGS.get(entry.plugin.topic or "", _DEFAULT_HEADING)
        groups[heading].append(f"  {entry.plugin.name:<17} {entry.plugin.summary}")
    for heading, commands in groups.items():
        if commands:
            lines += ["", f"{heading}:", *commands]
    lines += ["", "`statehsp COMMAND --help` gives a command's options."]
    return "\n".join(lines)


def _report(error: Exception) -> int:
    if isinstance(error, StateHSPError):
        message, status = in_shell(error), error.exit_status
    elif isinstance(error, MemoryError):
        message, status = "out of memory. Use a smaller state, or free some.", 2
    else:
        message = f"{type(error).__name__}: {error}. Run again with --debug to see where."
        status = 1
    print(f"{'inconclusive' if status == 3 else 'error'}: {message}", file=sys.stderr)
    return status
