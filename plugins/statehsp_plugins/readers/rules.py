"""The limits under which a circuit is read, and the refusals that every reader shares."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.limits import require_within
from statehsp.messages import Message, Setting

_WIDEST_POWER = 3
_MOST_ROUNDS = 10_000


def rounds() -> Iterator[int]:
    """Count the rounds of a loop that waits for a result, and refuse one that never ends."""
    yield from range(_MOST_ROUNDS)
    raise StateHSPError(
        f"a loop is still running after {_MOST_ROUNDS:,} rounds", cure="Check its test."
    )


def conditioned(what: str) -> StateHSPError:
    """Return the error for a step that depends on a value from outside the circuit."""
    return StateHSPError(
        f"{what} is conditioned on a classical value that the circuit does not set",
        cure="Give it one.",
    )


def noisy(what: str) -> StateHSPError:
    """Return the error for noise."""
    return StateHSPError(
        f"{what} is noise, so the circuit prepares a mixed state",
        cure=Message("Remove the noise, or give {}.", Setting("ignore_noise", True)),
    )


def not_unitary(what: str) -> StateHSPError:
    """Return the error for a gate of which nothing is known."""
    return StateHSPError(
        f"{what} is neither a unitary gate nor defined by any, so the circuit prepares no "
        "known pure state",
        cure="Define it, or remove it.",
    )


def require_qubits(count: float, settings: Settings) -> None:
    """Refuse more qubits than the limit."""
    require_within(count, settings.max_qubits, "max_qubits", "the number of qubits")


def require_gates(count: float, settings: Settings) -> None:
    """Refuse more gates than the limit."""
    require_within(count, settings.max_gates, "max_gates", "the number of gates after expansion")


def require_nesting(depth: int, settings: Settings) -> None:
    """Refuse definitions, blocks or includes that are nested past the limit."""
    require_within(depth, settings.max_nesting, "max_nesting", "the depth of nesting")


def dimension(levels: Sequence[int]) -> Setting:
    """Return the setting that gives the sites these numbers of levels, for a message."""
    return Setting("dimension", int(levels[0]) if len(levels) == 1 else tuple(map(int, levels)))


def require_own_layout(dimensions: Sequence[int], settings: Settings, what: str) -> None:
    """Keep --dimension and --order from seeming to apply to an input that has its own."""
    given = settings.dimension
    if given and list(given) * (len(dimensions) if len(given) == 1 else 1) != list(dimensions):
        levels = " and ".join(map(str, sorted(set(dimensions))))
        raise StateHSPError(
            Message(
                "{} does not fit {} with {} sites of {} levels",
                dimension(given),
                what,
                len(dimensions),
                levels,
            ),
            cure="Drop the option, which is for amplitudes.",
        )
    if settings.order != "big":
        log.warning(
            Message(
                "{} is for amplitudes and is ignored: {} keeps its own site order",
                Setting("order"),
                what,
            )
        )


def require_narrow(wires: int) -> None:
    """Refuse a fractional power that would take a large matrix."""
    if wires > _WIDEST_POWER:
        raise StateHSPError(
            f"a fractional power takes a gate on at most {_WIDEST_POWER} qubits, not {wires}",
            cure="Write the power out in gates.",
        )


@contextlib.contextmanager
def finite_angles(*also: type[Exception]) -> Iterator[None]:
    """Report the arithmetic errors of working out a gate's angles as bad input."""
    faults: tuple[type[Exception], ...] = (ArithmeticError, ValueError, *also)
    try:
        with np.errstate(all="ignore"):
            yield
    except faults as error:
        raise StateHSPError(
            Message("an angle has no finite value ({})", error), cure="Correct it."
        ) from None


def numbered(labels: Collection[int], what: str, settings: Settings) -> range:
    """Return the sites 0, 1, ... up to the highest label, so that idle ones shift no other."""
    require_qubits(count := max(labels, default=-1) + 1, settings)
    if idle := [str(site) for site in range(count) if site not in labels]:
        log.warning("site i is %s i, so these idle ones are sites too: %s", what, _some(idle))
    return range(count)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
