"""From a counts file to outcomes and shots, asking for a flag wherever the file leaves a doubt."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError, files
from statehsp.base.feedback import log
from statehsp.limits import require_within
from statehsp.messages import Message, Setting
from statehsp_plugins.counts import arrays, lines, literals, nested, objects, vendors
from statehsp_plugins.counts.cells import Entry, MalformedError, Sheet, shown
from statehsp_plugins.counts.outcomes import Counts, Order

_PREFIXES = {"0x": 16, "0b": 2}
_SLACK = 0.05  # how far rounding and mitigation may move a total


def read_counts(
    source: object, settings: Settings, *, base: int | None = None, layout: str | None = None
) -> list[Counts]:
    """Return each circuit's counts in a file, in standard input for ``-``, or in an object."""
    limit = settings.max_file_bytes
    name = f"the {type(source).__name__}"
    try:
        if isinstance(source, str | os.PathLike):
            name = "standard input" if str(source) == "-" else str(source)
            found = _in_file(source, layout, limit)
        elif hasattr(source, "to_csv"):  # a data frame
            found = [lines.parse(source.to_csv(), layout)]
        else:
            found = objects.sets(source, layout, limit)
        sets = [_as_counts(each, settings.shots, base) for each in list(found) or [Sheet([])]]
    except RecursionError:
        raise _unreadable(_too_deep(), name) from None
    except MalformedError as error:
        raise _unreadable(error, name) from None
    total = round(sum(counts.counts.sum() for counts in sets))
    require_within(total, settings.max_samples, "max_samples", "the number of shots")
    return sets


def parse_counts(
    text: str, *, shots: int | None = None, base: int | None = None, layout: str | None = None
) -> list[Counts]:
    """Return each set of counts in a file's text, or raise `MalformedError`.

    >>> parse_counts('{"0x5": 0.25, "0x2": 0.75}', shots=8)
    [Counts(outcomes=[5, 2], counts=array([2., 6.]), width=None)]
    """
    found = list(_in_text(text, layout, Settings.max_file_bytes)) or [Sheet([])]
    return [_as_counts(each, shots, base) for each in found]


def _in_file(path: files.PathLike, layout: str | None, limit: int) -> Iterable[Counts | Sheet]:
    content = files.read_bytes(path, limit)
    if content.startswith(b"\x93NUMPY"):
        return objects.sets(arrays.load(content), layout, limit)
    if content.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise MalformedError(
            "it is an archive", cure="Unpack it, and give the file of shots inside."
        )
    found = list(_in_text(files.decode(content, path), layout, limit))
    if str(path).endswith(".01") and found and isinstance(found[0], Sheet) and found[0].entries:
        return [found[0]._replace(order=Order.from_left(len(found[0].entries[0].key)))]  # Stim's
    return found


def _too_deep() -> MalformedError:
    return MalformedError("it nests too deeply", cure="Give only the counts.")


def _unreadable(fault: MalformedError, name: str) -> StateHSPError:
    cause = "cannot read the counts: " + fault.cause
    return StateHSPError(cause, cure=fault.cure, where=fault.where).at(name)


def _in_text(text: str, layout: str | None, limit: int) -> Iterable[Counts | Sheet]:
    if not literals.START.match(text):
        return [lines.parse(text, layout)]
    try:
        data = literals.load(text)
        return list(vendors.sets(data, limit)) or nested.sheets(data, layout)
    except RecursionError:
        raise _too_deep() from None


def _as_counts(found: Counts | Sheet, shots: int | None, base: int | None) -> Counts:
    if isinstance(found, Counts):
        if not found.counts.sum():
            raise MalformedError("it holds no shots", cure="Save it again in full.")
        return found
    entries = found.entries
    if not any(entry.weight for entry in entries):
        raise MalformedError(
            "it holds no shots", cure='Write counts as in {"0110": 17}, or one outcome a line.'
        )
    keys = [entry.key.lower() for entry in entries]
    base, keys = _base_by_prefix(keys, base) or (base or _base(entries), keys)
    outcomes = [_integer(key, base) for key in keys]
    lengths = set(map(len, keys))
    width = lengths.pop() if base == 2 and len(lengths) == 1 else None
    counts = _shots(np.array([entry.weight for entry in entries], np.float64), shots)
    fits = found.order.places is None or len(found.order.places) == width
    return Counts(outcomes, counts, width, found.order if fits else Order(), found.may_be_index)


def _base_by_prefix(keys: list[str], base: int | None) -> tuple[int, list[str]] | None:
    """Return the base and the digits, if every key starts with the same 0x or 0b."""
    prefix = keys[0][:2]
    if prefix not in _PREFIXES or not all(key.startswith(prefix) for key in keys):
        return None
    if base not in (None, _PREFIXES[prefix]):
        raise MalformedError(
            f"its keys start with {prefix}, which is not base {base}",
            cure=Message("Drop {}.", Setting("base")),
        )
    return _PREFIXES[prefix], [key[2:] for key in keys]


def _base(entries: list[Entry]) -> int:
    keys = [entry.key for entry in entries]
    if worded := next((key for key in keys if not key.isdigit()), None):
        raise MalformedError(
            f"the key {shown(worded)} is not written like the others, or is hexadecimal without 0x",
            cure=Message("Correct it, or give {}.", Setting("base", 16)),
        )
    padded = any(len(key) > 1 and key[0] == "0" for key in keys)
    other = next((key for key in keys if key.strip("01")), None)
    if not padded and (other or any(entry.decimal for entry in entries)):
        return 10
    if other:
        raise MalformedError(
            f"its keys have leading zeros as bit strings do, but {shown(other)} is not one",
            cure=Message("Correct it, or give {} or {}.", Setting("base", 10), Setting("base", 16)),
        )
    shortest, longest = min(keys, key=len), max(keys, key=len)
    if len(shortest) == len(longest):
        return 2
    raise MalformedError(
        f"the keys {shown(shortest)} and {shown(longest)} differ in length",
        cure=Message(
            "Give {} if they are bit strings that lost their leading zeros, or {} if they are "
            "integers.",
            Setting("base", 2),
            Setting("base", 10),
        ),
    )


def _integer(key: str, base: int) -> int:
    try:
        return int(key, base)
    except ValueError:
        raise MalformedError(
            f"the key {shown(key)} is not a number in base {base}, or is too long for one",
            cure=Message("Correct it, or give another {}.", Setting("base")),
        ) from None


def _shots(weights: NDArray[np.float64], shots: int | None) -> NDArray[np.float64]:
    """Return counts as they are, and anything else scaled to the number of shots."""
    if np.abs(weights).max() > 2.0**63:
        raise MalformedError(f"it has a count of {np.abs(weights).max():g}", cure="Correct it.")
    total = float(weights.sum())
    whole = (weights >= 0).all() and (weights == weights.round()).all()
    if whole and (total != 1 or shots is None):
        if shots not in (None, total):
            log.warning(
                Message(
                    "the counts add up to {:,.0f} shots, so {} is not used", total, Setting("shots")
                )
            )
        return weights
    scales = ((1, _SLACK), (shots or 1, _SLACK), (100, _SLACK / 10))
    if 0.5 <= total < 1 - _SLACK:
        log.warning(
            "the probabilities add up to %.2f, so some shots are taken to be left out", total
        )
        shots = shots and math.ceil(shots * total)
    elif not any(math.isclose(total, scale, rel_tol=slack) for scale, slack in scales):
        raise MalformedError(
            f"its values are not counts, and they add up to {total:g}, which is neither 1 nor 100",
            cure=Message(
                "Give {} if they are mitigated counts, and remove any thousands separators.",
                Setting("shots"),
            ),
        )
    if shots is None:
        raise MalformedError(
            "it holds probabilities, which do not show how many shots were taken",
            cure=Message("Give the number with {}.", Setting("shots")),
        )
    return weights * (shots / total)
