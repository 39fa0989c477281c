"""The manifest of an exported circuit: all that it takes to turn its counts into an answer."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from statehsp import AbelianGroup, Application, Problem, Settings, StateHSPError, files, registry
from statehsp.errors import suggestion
from statehsp.groups import Integers
from statehsp.messages import Message, Setting, in_shell
from statehsp.states import Modes, State
from statehsp_plugins.commands import formulas, terms

MANIFEST_SCHEMA = 5
_EACH_CIRCUIT = ("circuits", "masks", "strings", "bases")
#: The schema that brought each optional key. A manifest is written in the lowest that it needs.
_ADDED_IN = {"part": 2, "remark": 2, "circuits": 2, "masks": 2, "strings": 2, "caution": 3}
_ADDED_IN |= {"modes": 4, "operator": 4, "bases": 5, "expected": 5, "candidates": 5}

_READING = Message(
    "A counts key has `width` bits, and in Qiskit's order c0 is the rightmost. Each shot "
    "gives one label, whose coordinate k is label[k] modulo group[k]. An element g is a "
    "symmetry if sum(label[k] * g[k] / group[k]) modulo 1 is the same in every shot. "
    "`statehsp analyze COUNTS {}` finds those.",
    Setting("manifest", "FILE"),
)
_READING_SIGNS = (
    "Circuit k measures site i into bit ci, in the basis of strings[k]. A string's value is the "
    "parity of the bits of its sites, once any flips in masks[k] are undone."
)
_READING_BASES = (
    "Circuit k measures site i of one copy into bit ci, in the basis bases[k][i]. Once the flips "
    "in masks[k] are undone, a bit is 1 for the eigenvalue -1."
)


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """What was exported, and how its classical bits make a label.

    Attributes:
        application: The application's registered name.
        options: Its own options, as JSON data.
        epsilon: The resolution for which `shots` is suggested.
        delta: The failure probability for which `shots` is suggested.
        seed: Fixes the instance of an application that has no input.
        circuit: The name of the OpenQASM file.
        shots: The suggested number of shots.
        dimensions: The levels at each site of one copy of the state.
        sites: The names of the sites.
        group: The moduli of G.
        width: The number of bits in a counts key.
        label: For each modulus, the label's coordinate as a formula in the classical bits.
        part: The sites that were asked about, if not all.
        remark: How the state came about, such as the results of the circuit's own measurements.
        caution: What to know of the state before reading an answer about it.
        modes: For fermions, the fields of their `Modes`.
        operator: Whether the sites are the two registers of an operator.
        circuits: The names of all the OpenQASM files, if there are several.
        masks: For each of those, the bits that it flips before the measurement, c0 first.
        strings: For each of those, the Pauli strings whose signs it measures.
        bases: For each of those, the Pauli basis in which it measures one copy.
        expected: With bases, the stabilizers that the circuit has without noise.
        candidates: With bases, the strings that an earlier round found or left open.
    """

    application: str
    options: Mapping[str, Any]
    epsilon: float
    delta: float
    seed: int
    circuit: str
    shots: int
    dimensions: tuple[int, ...]
    sites: tuple[str, ...]
    group: tuple[int, ...]
    width: int
    label: tuple[str, ...]
    part: tuple[int, ...] = ()
    remark: str = ""
    caution: str = ""
    modes: Mapping[str, Any] | None = None
    operator: bool = False
    circuits: tuple[str, ...] = ()
    masks: tuple[str, ...] = ()
    strings: tuple[tuple[str, ...], ...] = ()
    bases: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()
    candidates: tuple[str, ...] = ()

    def to_json(self) -> str:
        """Return the text of the file, with one line a field."""
        used = {key: value for key, value in vars(self).items() if value or key not in _ADDED_IN}
        schema = max(_ADDED_IN.get(key, 1) for key in used)
        reading = _READING_SIGNS if self.strings else _READING
        fields = {"schema": schema, **used, "reading": _READING_BASES if self.bases else reading}
        fields |= {key: in_shell(text) for key, text in fields.items() if isinstance(text, Message)}
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def write(self, path: files.PathLike) -> None:
        """Write the manifest whole, or leave the file as it was."""
        files.write_text(path, self.to_json())

    def pose(self, settings: Settings) -> tuple[str, Application[Any], Problem]:
        """Return the application's name, the application, and its problem on the bare sites."""
        factory: Any = registry.load("application", self.application)
        known = {option.name: option for option in factory.options}
        for name in sorted(set(self.options) - set(known)):
            raise StateHSPError(
                f"the manifest has an unknown option '{name}'", cure=suggestion(name, known)
            )
        values = {
            name: known[name].parse(value, f"'{name}' in the manifest")
            for name, value in self.options.items()
            if value is not None
        }
        for option in known.values():
            if option.required and option.name not in values:
                raise StateHSPError(
                    f"the manifest lacks the option '{option.name}'", cure="Export again."
                )
        source = State(self.dimensions, self.sites) if factory.input_help else None
        if source:
            source.remark, source.caution = self.remark, self.caution
            source.modes = _modes(self.modes) if self.modes else None
        settings = dataclasses.replace(settings, fermions=None, operator=self.operator, sites=None)
        if source and self.part:
            source = source.restricted(",".join(f"index:{site}" for site in self.part))
        if source is None:
            settings = dataclasses.replace(settings, seed=self.seed, epsilon=self.epsilon)
        application: Application[Any] = factory(settings, **values)
        problem = application.problem(source)
        if problem.group.moduli != self.group:
            raise StateHSPError(
                f"the manifest's group is {AbelianGroup(self.group).name:.60}, but its "
                f"options give {problem.group.name:.60}",
                cure=Message("Use the manifest as {} wrote it.", terms.EXPORT),
            )
        return self.application, application, problem

    def unmasked(self, bits: Integers, circuit: int) -> Integers:
        """Return one circuit's shots without the flips of its twirl."""
        return bits ^ np.array(list(self.masks[circuit]), np.int8) if self.masks else bits

    def labels(self, problem: Problem, bits: Integers) -> Integers:
        """Return the label of each row of ``bits``, whose column i is classical bit i."""
        if bits.ndim != 2 or bits.shape[1] != self.width:
            raise StateHSPError(
                f"the counts have {bits.shape[-1]} bits a key, but {self.circuit} measures "
                f"{self.width}",
                cure="Use the manifest that was exported with the circuit.",
            )
        return formulas.evaluate(self.label, problem.group, bits)


def read_manifest(path: files.PathLike) -> Manifest:
    """Return the manifest in a file, after checking every field.

    >>> read_manifest("absent.json")
    Traceback (most recent call last):
    statehsp.errors.StateHSPError: cannot read absent.json...
    """

    def refuse(cause: str) -> StateHSPError:
        return StateHSPError(
            Message("{} is not a usable manifest: {}", path, cause),
            cure=Message("Use the file that {} wrote.", terms.EXPORT),
        )

    try:
        stored = json.loads(files.read_text(path))
    except (ValueError, RecursionError) as error:
        raise refuse(Message("it is not JSON ({})", error)) from None
    if not isinstance(stored, dict) or "schema" not in stored:
        raise refuse("it has no 'schema'")
    files.require_schema(stored["schema"], MANIFEST_SCHEMA, path)
    checks = {key: check for key, check in _FIELDS.items() if key in stored or key not in _ADDED_IN}
    for name, (kind, holds) in checks.items():
        if not holds(stored.get(name)):
            raise refuse(f"'{name}' must be {kind}" if name in stored else f"it has no '{name}'")
    fields: dict[str, Any] = {
        name: tuple(stored[name]) if isinstance(stored[name], list) else stored[name]
        for name in checks
    }
    fields["strings"] = tuple(map(tuple, fields.get("strings", ())))
    written = [*fields.get("masks", ()), *(text for each in fields["strings"] for text in each)]
    written += [text for key in ("bases", "expected", "candidates") for text in fields.get(key, ())]
    lengths = {len(fields[key]) for key in _EACH_CIRCUIT if fields.get(key)}
    if (
        any(len(text) != fields["width"] for text in written)
        or len(lengths) > 1
        or (written and "circuits" not in fields)
    ):
        raise refuse(
            "'masks', 'strings' and 'bases' must have an item of 'width' letters for each circuit"
        )
    if "bases" in fields and fields["width"] != len(fields.get("part", fields["sites"])):
        raise refuse("'bases' must have a letter for each site")
    for first, second in (("sites", "dimensions"), ("label", "group")):
        if len(fields[first]) != len(fields[second]):
            raise refuse(f"'{first}' and '{second}' differ in length")
    levels = fields.get("modes", {}).get("levels")
    if levels is not None and tuple(map(len, levels)) != fields["dimensions"]:
        raise refuse("the 'levels' of 'modes' do not fit 'dimensions'")
    try:
        products = [term for formula in fields["label"] for term in formulas.parse(formula)]
    except ValueError as error:
        raise refuse(Message("in 'label', {}", error)) from None
    if any(bit >= fields["width"] for _, bits in products for bit in bits):
        raise refuse(f"'label' reads a bit past the width of {fields['width']}")
    return Manifest(**fields)


def _modes(stored: Mapping[str, Any]) -> Modes:
    levels = stored["levels"] and tuple(map(tuple, stored["levels"]))
    return Modes(stored["order"], tuple(stored["species"]), stored["layout"], levels)


def _is_modes(stored: Any) -> bool:
    match stored:
        case {"order": str(), "species": list(), "layout": "interleaved" | "blocks", "levels": own}:
            return own is None or _list_of(_list_of(_TEXT))[1](own)
    return False


#: What a field must be, in words and as a test.
_Check = tuple[str, Callable[[Any], bool]]


def _whole(minimum: int) -> _Check:
    return f"a whole number from {minimum} up", lambda n: type(n) is int and n >= minimum


def _list_of(item: _Check) -> _Check:
    kind, holds = item
    return (
        f"a list, each item {kind}",
        lambda items: isinstance(items, list) and bool(items) and all(map(holds, items)),
    )


_TEXT: _Check = ("text", lambda value: isinstance(value, str))
_PAULI: _Check = ("a Pauli string", lambda text: isinstance(text, str) and not text.strip("IXYZ"))
_FRACTION: _Check = ("above 0 and at most 1", lambda x: type(x) in (int, float) and 0 < x <= 1)
_FIELDS: dict[str, _Check] = {
    "application": _TEXT,
    "options": ("an object", lambda value: isinstance(value, dict)),
    "epsilon": _FRACTION,
    "delta": _FRACTION,
    "seed": _whole(0),
    "circuit": _TEXT,
    "shots": _whole(1),
    "dimensions": _list_of(_whole(1)),
    "sites": _list_of(_TEXT),
    "group": _list_of(_whole(1)),
    "width": _whole(1),
    "label": _list_of(_TEXT),
    "part": _list_of(_whole(0)),
    "remark": _TEXT,
    "caution": _TEXT,
    "modes": ("an object with 'order', 'species', 'layout' and 'levels'", _is_modes),
    "operator": ("true or false", lambda value: isinstance(value, bool)),
    "circuits": _list_of(_TEXT),
    "masks": _list_of(("bits", lambda text: isinstance(text, str) and not text.strip("01"))),
    "strings": _list_of(_list_of(_PAULI)),
    "bases": _list_of(("a basis", lambda text: isinstance(text, str) and not text.strip("XYZ"))),
    "expected": _list_of(_PAULI),
    "candidates": _list_of(_PAULI),
}
