"""The settings of a run. A flag beats the environment, which beats ``statehsp.toml``."""

from __future__ import annotations

import dataclasses
import os
import random
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from statehsp import files
from statehsp.errors import StateHSPError, suggestion
from statehsp.limits import require_within
from statehsp.options import Option, anything, boolean, choice, fraction, integer, integers, text
from statehsp.registry import registry

CONFIG_SCHEMA = 1


class Options(TypedDict, total=False):
    """The keywords that `run`, `solve` and every application's function take."""

    epsilon: float
    delta: float
    sampler: str
    stopping: str
    backend: object
    engine: str
    identifier: str
    seed: int | None
    dimension: int | Sequence[int]
    order: str
    format: str
    noisy: bool
    decoder: str
    shots: int
    max_shots: int
    retries: int
    checkpoint: str | os.PathLike[str]
    max_file_bytes: int
    max_qubits: int
    max_gates: int
    max_nesting: int
    max_group_bits: int
    max_samples: int
    backends: Mapping[str, Mapping[str, Any]]
    config: str | os.PathLike[str]


def _setting(help: str, convert: Callable[[Any], Any] = text, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help, "convert": convert})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options that every application shares, checked and complete."""

    epsilon: float = _setting("resolution: the least gap that is told apart", fraction, 0.01)
    delta: float = _setting("failure probability", fraction, 0.01)
    sampler: str = _setting("copy, amplified, collective or exact", text, "copy")
    stopping: str = _setting("sequential, budget (Algorithm 1) or fixed", text, "sequential")
    backend: Any = _setting("a backend, with any device after a colon", anything, "auto")
    engine: str | None = _setting("normal-form engine (default: fit to the group)")
    identifier: str = _setting("equations or brassard-hoyer", text, "equations")
    seed: int = _setting("seed of all randomness (default: drawn and reported)", integer(0))
    dimension: tuple[int, ...] | None = _setting(
        "levels a site for amplitudes, as 3 or 2,3,2 (default: 2)", integers(2)
    )
    order: str = _setting("site order of amplitudes: big or little", choice("big", "little"), "big")
    format: str | None = _setting("the reader to use (default: by the file)")
    noisy: bool | None = _setting("decode as noisy samples (default: the backend says)", boolean)
    decoder: str | None = _setting("decoder of noisy samples (default: fit to the problem)")
    shots: int | None = _setting("shots to decode on a noisy backend", integer(1))
    max_shots: int | None = _setting("buy no more shots than this", integer(1))
    retries: int = _setting("times to resend a job after a passing fault", integer(0), 3)
    checkpoint: str | None = _setting("file that keeps bought shots, and resumes from them")
    max_file_bytes: int = _setting("limit on a text or circuit file's size", integer(1), 2**28)
    max_qubits: int = _setting("limit on the number of sites", integer(1), 10_000)
    max_gates: int = _setting("limit on gates after expansion", integer(1), 5_000_000)
    max_nesting: int = _setting("limit on the nesting of gate definitions", integer(1), 100)
    max_group_bits: int = _setting("limit on log2 of the group's order", integer(1), 20_000)
    max_samples: int = _setting("limit on the samples of one run", integer(1), 10**9)
    #: The ``[backends.NAME]`` tables, passed to each backend as keywords.
    backends: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def require_group_bits(self, bits: int) -> None:
        """Refuse a group of more than 2^max_group_bits elements."""
        require_within(bits, self.max_group_bits, "max_group_bits", "log2 of the group's order")


SETTINGS = tuple(
    Option(each.name, each.metadata["help"], each.metadata["convert"], each.default)
    for each in dataclasses.fields(Settings)
    if each.metadata
)
OUTPUT = (
    Option("json", "print the result as JSON", boolean, False),
    Option("plot", "draw the result in this PNG, SVG or PDF file"),
)


def resolve(
    given: Mapping[str, Any], own: Sequence[Option] = (), *, as_flags: bool = False
) -> tuple[Settings, dict[str, Any]]:
    """Merge the given values with the environment and the config file.

    Args:
        given: Values by name. None stands for "not given".
        own: Further options, such as an application's.
        as_flags: Whether errors should name flags rather than keywords.

    Returns:
        The settings, and the values of the further options.
    """
    options = {option.name: option for option in (*SETTINGS, *own)}
    known = [*options, "config", "backends"]
    for name in given:
        if name not in known:
            raise StateHSPError(f"unknown option '{name}'. {suggestion(name, known)}")
    named = given.get("config") or os.environ.get("STATEHSP_CONFIG")
    path, stored = _read_config(Option("config", "").parse(named or "", "config"), own)
    values = {}
    for name, option in options.items():
        key = (option.repeat_as or name).replace("-", "_")
        variable = f"STATEHSP_{key.upper()}"
        layers = (
            (given.get(name), option.flag if as_flags else name),
            (os.environ.get(variable) or None, variable),
            (stored.get(key, stored.get(name)), f"'{option.flag[2:]}' in {path}"),
        )
        found = next((layer for layer in layers if layer[0] is not None), None)
        if found is None and option.required:
            raise StateHSPError(f"{layers[0][1]} is required: {option.help}")
        values[name] = option.parse(*found) if found else option.default
    if values["seed"] is None:
        values["seed"] = random.SystemRandom().getrandbits(32)
    backends = _backend_tables(stored.get("backends", {}), path)
    for name, table in _backend_tables(given.get("backends") or {}, "the keywords").items():
        backends[name] = backends.get(name, {}) | table
    settings = Settings(backends=backends, **{o.name: values[o.name] for o in SETTINGS})
    return settings, {option.name: values[option.name] for option in own}


def read_toml(path: str | os.PathLike[str], schema: int) -> dict[str, Any]:
    """Return a TOML file's table, with underscores for the dashes in its keys."""
    try:
        table = tomllib.loads(files.read_text(path))
    except (ValueError, RecursionError) as error:
        raise StateHSPError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    files.require_schema(table.pop("schema", schema), schema, path)
    renamed = {key.replace("-", "_"): value for key, value in table.items()}
    if len(renamed) < len(table):
        raise StateHSPError(f"{path} gives a key twice, with - and with _. Keep one.")
    return renamed


def _read_config(path: str, own: Sequence[Option]) -> tuple[str, dict[str, Any]]:
    if not path and not Path(path := "statehsp.toml").is_file():
        return "", {}
    table = read_toml(path, CONFIG_SCHEMA)
    known = _keys((*SETTINGS, *OUTPUT, *own)) | {"backends"}
    if not known.issuperset(table):
        known |= _application_keys()
    for key in sorted(set(table) - known):
        hint = suggestion(key.replace("_", "-"), (name.replace("_", "-") for name in known))
        raise StateHSPError(f"unknown key '{key}' in {path}. {hint}")
    return path, table


def _backend_tables(tables: Any, where: str) -> dict[str, dict[str, Any]]:
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        raise StateHSPError(f"'backends' in {where} takes tables, as in [backends.qiskit]")
    names = [entry.plugin.name for entry in registry().entries("backend")]
    for name in (name for name in tables if name not in names):
        hint = suggestion(name, names)
        raise StateHSPError(f"unknown table [backends.{name}] in {where}. {hint}")
    return {
        name: {str(key).replace("-", "_"): value for key, value in table.items()}
        for name, table in tables.items()
    }


def _keys(options: Sequence[Option]) -> set[str]:
    return {key for o in options for key in (o.name, o.flag[2:].replace("-", "_"))}


def _application_keys() -> set[str]:
    """Return the keys of all applications, since one file serves every subcommand."""
    keys = set()
    for entry in registry().entries("application"):
        try:
            keys |= _keys(getattr(entry.load(), "options", ()))
        except StateHSPError:
            continue
    return keys
