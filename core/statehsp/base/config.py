"""Where settings come from. A flag beats the environment, which beats ``statehsp.toml``."""

from __future__ import annotations

import os
import random
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from statehsp import files
from statehsp.base.settings import OUTPUT, OVERRIDABLE, SETTINGS, Settings
from statehsp.errors import StateHSPError, suggestion
from statehsp.messages import Message, Setting
from statehsp.options import Option
from statehsp.registry import registry

CONFIG_SCHEMA = 1


def resolve(
    given: Mapping[str, Any], own: Sequence[Option] = ()
) -> tuple[Settings, dict[str, Any]]:
    """Merge the given values with the environment and the config file.

    Args:
        given: Values by name. None stands for "not given".
        own: Further options, such as an application's.

    Returns:
        The settings, and the values of the further options.
    """
    options = {option.name: option for option in (*SETTINGS, *own)}
    known = [*options, "config", "backends"]
    for name in given:
        if name not in known:
            raise StateHSPError(f"unknown option '{name}'", cure=suggestion(name, known))
    named = given.get("config") or os.environ.get("STATEHSP_CONFIG")
    path, stored = _read_config(Option("config", "").parse(named or "", "config"), own)
    values, ranks, origins = {}, {}, {}
    for name, option in options.items():
        key = (option.repeat_as or name).replace("-", "_")
        variable = f"STATEHSP_{key.upper()}"
        layers = (
            (given.get(name), str(Setting(name, repeat_as=option.repeat_as))),
            (os.environ.get(variable) or None, variable),
            (stored.get(key, stored.get(name)), f"'{option.flag[2:]}' in {path}"),
        )
        ranks[name] = next(
            (i for i, layer in enumerate(layers) if layer[0] is not None), len(layers)
        )
        outranked = option.replaces is not None and ranks[option.replaces] < ranks[name]
        found = None if outranked or ranks[name] == len(layers) else layers[ranks[name]]
        if found is None and option.required:
            raise StateHSPError(Message("{} is required: {}", layers[0][1], option.help))
        values[name] = option.parse(*found) if found else option.default
        if found:
            origins[name] = found[1]
    if values["seed"] is None:
        values["seed"] = random.SystemRandom().getrandbits(32)
    backends = _backend_tables(stored.get("backends", {}), path)
    for name, table in _backend_tables(given.get("backends") or {}, "the keywords").items():
        backends[name] = backends.get(name, {}) | table
    shared = (o.name for o in SETTINGS if o.name not in OVERRIDABLE or options[o.name] is o)
    settings = Settings(
        backends=backends, origins=origins, **{name: values[name] for name in shared}
    )
    return settings, {option.name: values[option.name] for option in own}


def read_toml(path: str | os.PathLike[str], schema: int) -> dict[str, Any]:
    """Return a TOML file's table, with underscores for the dashes in its keys."""
    try:
        table = tomllib.loads(files.read_text(path))
    except (ValueError, RecursionError) as error:
        raise StateHSPError(
            f"{path} is not valid TOML: {error}", cure="Correct that line."
        ) from None
    files.require_schema(table.pop("schema", schema), schema, path)
    renamed = {key.replace("-", "_"): value for key, value in table.items()}
    if len(renamed) < len(table):
        raise StateHSPError(f"{path} gives a key twice, with - and with _", cure="Keep one.")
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
        raise StateHSPError(f"unknown key '{key}' in {path}", cure=hint)
    return path, table


def _backend_tables(tables: Any, where: str) -> dict[str, dict[str, Any]]:
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        raise StateHSPError(f"'backends' in {where} takes tables, as in [backends.qiskit]")
    names = [entry.plugin.name for entry in registry().entries("backend")]
    for name in (name for name in tables if name not in names):
        hint = suggestion(name, names)
        raise StateHSPError(f"unknown table [backends.{name}] in {where}", cure=hint)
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
