"""The options that every application shares."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict

from statehsp.limits import require_within
from statehsp.options import Option, boolean, choice, fraction, integer, integers, text
from statehsp.registry import registry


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
    noise_handler: str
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


def _plugin(kind: str) -> Callable[[Any], str]:
    """Accept a plugin's name in any case, with any argument after a colon."""
    return lambda value: registry().respelt(kind, text(value))


def _backend(value: Any) -> Any:
    return _plugin("backend")(value) if isinstance(value, str) else value


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options that every application shares, checked and complete."""

    epsilon: float = _setting("resolution: the least gap that is told apart", fraction, 0.01)
    delta: float = _setting("failure probability", fraction, 0.01)
    sampler: str = _setting("how new labels are found", _plugin("sampler"), "copy")
    stopping: str = _setting("when sampling stops", _plugin("stopping rule"), "sequential")
    backend: Any = _setting("a backend, with any device after a colon", _backend, "auto")
    engine: str | None = _setting(
        "normal-form engine (default: fit to the group)", _plugin("engine")
    )
    identifier: str = _setting(
        "the query samplers' test for old labels", _plugin("identifier"), "equations"
    )
    seed: int = _setting("seed of all randomness (default: drawn and reported)", integer(0))
    dimension: tuple[int, ...] | None = _setting(
        "levels a site for amplitudes, as 3 or 2,3,2 (default: 2)", integers(2)
    )
    order: str = _setting("site order of amplitudes: big or little", choice("big", "little"), "big")
    format: str | None = _setting("the reader to use (default: by the file)", _plugin("reader"))
    noisy: bool | None = _setting("decode as noisy samples (default: the backend says)", boolean)
    decoder: str | None = _setting(
        "decoder of noisy samples (default: fit to the problem)", _plugin("decoder")
    )
    noise_handler: str = _setting(
        "what is done about noisy samples", _plugin("noise handler"), "decode"
    )
    shots: int | None = _setting("shots to decode on a noisy backend", integer(1))
    max_shots: int | None = _setting("execute no more shots than this", integer(1))
    retries: int = _setting("times to resend a job after a passing fault", integer(0), 3)
    checkpoint: str | None = _setting("file that keeps executed shots, and resumes from them")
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
#: The settings whose help lists the installed plugins, with the kind of each.
LISTED_KINDS = {
    "sampler": "sampler",
    "stopping": "stopping rule",
    "identifier": "identifier",
    "noise_handler": "noise handler",
}
OUTPUT = (
    Option("json", "print the result as JSON", boolean, False),
    Option("plot", "draw the result in this PNG, SVG or PDF file"),
)
