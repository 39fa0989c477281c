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

#: An overlap this near to 1 counts as exact.
EXACT = 1e-10


class Options(TypedDict, total=False):
    """The keywords that `run`, `solve` and every application's function take.

    Each is also a flag, with dashes for its underscores. One that is left out comes from the
    environment, then from ``statehsp.toml``, and then from the default.

    Attributes:
        epsilon: The resolution ε. An element whose overlap is at most 1 - ε is ruled out. The
            default is 0.01.
        delta: The probability δ that such an element is left in. The default is 0.01.
        exact: On a simulator, resolve to 10⁻¹⁰ in place of ε.
        sampler: How new labels are found: ``"copy"`` (the default), ``"collective"``,
            ``"amplified"`` or ``"exact"``.
        stopping: When sampling stops: ``"sequential"`` (the default), ``"budget"`` or ``"fixed"``.
        backend: A name with any device after a colon, a `Backend`, or an SDK's sampler or device.
            The default, ``"auto"``, picks a simulator.
        engine: The name of the `Engine` that does the group's algebra. By default it is the
            fittest.
        identifier: The query samplers' test for old labels: ``"equations"`` (the default) or
            ``"brassard-hoyer"``.
        seed: The seed of all randomness. By default one is drawn, and the result reports it.
        dimension: For amplitudes, the levels at every site, or a list of them. The default is 2.
        order: For amplitudes, ``"big"`` (the default) if site 0 is the most significant digit of an
            index, or ``"little"``.
        format: The name of the reader. By default the input chooses it.
        sites: Ask about these sites alone, with the rest traced out, as in ``"0-3,7"``, ``[0, 2]``
            or a register's name.
        outcomes: The results of the measurements that are applied, in program order, as in
            ``"0110"``. By default they are drawn.
        keep_measurements: Apply a circuit's final measurements too.
        ignore_noise: Drop a circuit's noise channels.
        logical: Undo a transpiled circuit's layout.
        fermions: Whether the sites hold fermionic modes in Jordan-Wigner order, so that exchanging
            them gives signs. By default the input says.
        operator: Ask about the operator that the input describes, and not about a state.
        noisy: Whether samples may be wrong, so that they are decoded. By default the backend says.
        decoder: The name of the `Decoder` for noisy samples. By default it is the fittest.
        noise_handler: The name of the `NoiseHandler`. The default is ``"decode"``.
        shots: The shots to decode on a noisy backend.
        single_copy: Take one copy a shot and measure it in local bases, in place of two copies.
        initial_layout: A device's qubit for each of a circuit's qubits, one copy after the other.
        max_shots: Execute no more shots than this.
        retries: The times that a job is sent again after a temporary fault. The default is 3.
        checkpoint: A file that keeps the executed shots, and from which a run resumes.
        max_file_bytes: The limit on the size of a text or circuit file.
        max_qubits: The limit on the number of sites.
        max_gates: The limit on the gates of a circuit, after expansion.
        max_nesting: The limit on the nesting of gate definitions.
        max_group_bits: The limit on log2 of the group's order.
        max_samples: The limit on the samples of one run.
        backends: For each backend's name, its keywords, as in the tables ``[backends.NAME]``.
        config: A file to read instead of ``statehsp.toml``.

    >>> import statehsp
    >>> careful = Options(epsilon=0.001, delta=1e-6, seed=1)
    >>> statehsp.run("stabilizer", [0, 1], **careful).answer.stabilizers
    ('-Z',)
    """

    epsilon: float
    delta: float
    exact: bool
    sampler: str
    stopping: str
    backend: object
    engine: str
    identifier: str
    seed: int | None
    dimension: int | Sequence[int]
    order: str
    format: str
    sites: str | int | Sequence[int | str]
    outcomes: str
    keep_measurements: bool
    ignore_noise: bool
    logical: bool
    fermions: bool
    operator: bool
    noisy: bool
    decoder: str
    noise_handler: str
    shots: int
    single_copy: bool
    initial_layout: Sequence[int] | str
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


def site_names(value: Any) -> str:
    """Accept indices, names or registers, as one or a list of them."""
    items = value if hasattr(value, "__iter__") and not isinstance(value, str) else [value]
    if not (listed := ",".join(map(str, items)).strip()):
        raise ValueError("some sites, as in 0-3,7 or the name of a register")
    return listed


def _outcomes(value: Any) -> str:
    digits = "".join(map(str, value)) if isinstance(value, str | list | tuple) else "?"
    if digits.strip("0123456789"):
        raise ValueError("a digit for each measurement, as text such as '0110'")
    return digits


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options that every application shares, checked and complete, as a plugin receives them.

    Each attribute is the keyword of the same name in `Options`. `statehsp.run` makes the settings
    from its keywords, the environment and the config file. The constructor checks nothing, and
    reads neither of those.

    ``origins`` holds, for each setting that is not left at its default, the flag, the keyword, the
    variable or the key of the config file that gave it.

    >>> Settings(seed=1, exact=True).epsilon
    1e-10
    """

    epsilon: float = _setting("resolution: the least gap that is told apart", fraction, 0.01)
    delta: float = _setting("failure probability", fraction, 0.01)
    exact: bool = _setting("on a simulator, resolve to 1e-10 in place of epsilon", boolean, False)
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
    sites: str | None = _setting("ask about these sites alone, as 0-3,7 or a register", site_names)
    outcomes: str | None = _setting(
        "results of the mid-circuit measurements, as 0110 (default: drawn)", _outcomes
    )
    keep_measurements: bool = _setting("apply the final measurements too", boolean, False)
    ignore_noise: bool = _setting("drop a circuit's noise channels", boolean, False)
    logical: bool = _setting("undo a transpiled circuit's layout", boolean, False)
    fermions: bool | None = _setting(
        "the sites are fermionic modes, in Jordan-Wigner order (default: the input says)", boolean
    )
    operator: bool = _setting("ask about the operator, and not about a state", boolean, False)
    noisy: bool | None = _setting("decode as noisy samples (default: the backend says)", boolean)
    decoder: str | None = _setting(
        "decoder of noisy samples (default: fit to the problem)", _plugin("decoder")
    )
    noise_handler: str = _setting(
        "what is done about noisy samples", _plugin("noise handler"), "decode"
    )
    shots: int | None = _setting("shots to decode on a noisy backend", integer(1))
    single_copy: bool = _setting("one copy a shot, measured in local bases", boolean, False)
    initial_layout: tuple[int, ...] | None = _setting(
        "a device's qubits to use, as 3,4,5,6 (default: chosen by its calibration)", integers(0)
    )
    max_shots: int | None = _setting("execute no more shots than this", integer(1))
    retries: int = _setting("times to resend a job after a temporary fault", integer(0), 3)
    checkpoint: str | None = _setting("file that keeps executed shots, and resumes from them")
    max_file_bytes: int = _setting("limit on a text or circuit file's size", integer(1), 2**28)
    max_qubits: int = _setting("limit on the number of sites", integer(1), 10_000)
    max_gates: int = _setting("limit on gates after expansion", integer(1), 5_000_000)
    max_nesting: int = _setting("limit on the nesting of gate definitions", integer(1), 100)
    max_group_bits: int = _setting("limit on log2 of the group's order", integer(1), 20_000)
    max_samples: int = _setting("limit on the samples of one run", integer(1), 10**9)
    #: The ``[backends.NAME]`` tables, passed to each backend as keywords.
    backends: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.exact:
            object.__setattr__(self, "epsilon", EXACT)
            object.__setattr__(self, "max_samples", max(self.max_samples, 2**62))

    def require_group_bits(self, bits: int) -> None:
        """Refuse a group that is past the limit ``max_group_bits``, before it is built.

        Args:
            bits: log2 of the group's order, rounded up.

        Raises:
            LimitError: If the group is too large.
        """
        require_within(bits, self.max_group_bits, "max_group_bits", "log2 of the group's order")


SETTINGS = tuple(
    Option(each.name, each.metadata["help"], each.metadata["convert"], each.default)
    for each in dataclasses.fields(Settings)
    if each.metadata
)
#: An application or a command may have an option of one of these names, which is then its own.
OVERRIDABLE = (
    "initial_layout",
    "exact",
    "sites",
    "outcomes",
    "keep_measurements",
    "ignore_noise",
    "logical",
    "fermions",
    "operator",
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
