"""The schemes in words and in a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from statehsp.messages import Message, Setting, as_sentence
from statehsp.model.routing import describe_faults
from statehsp_plugins.commands.estimate.schemes import LIGHT_WEIGHT, SECONDS_A_JOB, Scheme

_ROWS: dict[str, tuple[Callable[[Scheme], object], str]] = {
    "qubits": (lambda scheme: scheme.qubits, ","),
    "two-qubit gates": (lambda scheme: None if scheme.obstacle else scheme.two_qubit_gates, ","),
    "depth": (lambda scheme: None if scheme.obstacle else scheme.depth, ","),
    "shots": (lambda scheme: scheme.shots, ","),
    "billed seconds": (lambda scheme: scheme.billed_seconds, ",.1f"),
    "signal left, on all sites": (lambda scheme: scheme.signal, ".2f"),
    f"signal left, on {LIGHT_WEIGHT} sites": (lambda scheme: scheme.light_signal, ".2f"),
    "signal survives": (lambda scheme: scheme.outlook, ""),
}


def table(schemes: Mapping[str, Scheme]) -> list[str]:
    """Return the lines of a table with a column for each scheme."""
    lines = [_row("", [_title(name) for name in schemes])]
    for title, (figure, style) in _ROWS.items():
        values = [figure(scheme) for scheme in schemes.values()]
        if any(value is not None for value in values):
            lines.append(_row(title, ["-" if v is None else format(v, style) for v in values]))
    return lines


def verdict(schemes: Mapping[str, Scheme], chosen: str | None, backend: str | None) -> str:
    """Return what would become of the chosen scheme, which is None if none is of any use."""
    if not any(scheme.layout or scheme.obstacle for scheme in schemes.values()):
        reason = f"'{backend}' has no coupling map" if backend else "no device is named"
        return Message(
            "These circuits are not routed, since {}. For a forecast, give one as in {}.",
            reason,
            Setting("backend", "rehearsal:fake_fez"),
        )
    if not any(scheme.layout or scheme.outlook for scheme in schemes.values()):
        return f"No scheme fits {backend}."
    if not any(scheme.outlook for scheme in schemes.values()):
        return f"{backend} has no calibrated errors, so nothing is forecast."
    if chosen is None:
        return f"On {backend} the signal is unlikely to survive."
    way = f" with {_title(chosen)} a shot" if len(schemes) > 1 else ""
    if way and chosen == "one_copy":
        way = Message("{} ({})", way, Setting("single_copy", True))
    match schemes[chosen].outlook:
        case "likely":
            return Message("On {} the signal is likely to survive{}.", backend, way)
        case "light only":
            return Message(
                "On {} only symmetries on a few sites are likely to survive{}.", backend, way
            )
        case "unlikely":
            return Message("On {} the signal is unlikely to survive{}.", backend, way)
    return Message("The circuit does not fit {}{}.", backend, way)


def notes(schemes: Mapping[str, Scheme], sites: Sequence[str]) -> list[str]:
    """Return the obstacles and the faults of each scheme, and what the figures leave out."""
    found: list[str] = []
    for name, scheme in schemes.items():
        title = _title(name).capitalize()
        if scheme.obstacle:
            found.append(Message("{}, not routed: {}", title, as_sentence(scheme.obstacle)))
        if scheme.faults:
            found.append(f"{title}: {describe_faults(scheme.faults, sites)}")
    if any(scheme.billed_seconds for scheme in schemes.values()):
        found.append(
            "The bill is IBM's for the first round. Each further job, as for signs or for other "
            f"bases, adds {SECONDS_A_JOB:g} s and its shots."
        )
    if any(scheme.signal is not None for scheme in schemes.values()):
        found.append(
            "The signal is forecast from the calibrated gate and readout errors alone, so expect "
            "the device to do worse."
        )
    return found


def _title(name: str) -> str:
    return name.replace("_", " ")


def _row(title: str, cells: Sequence[str]) -> str:
    return f"{title:<28}" + "".join(f"{cell:>14}" for cell in cells)
