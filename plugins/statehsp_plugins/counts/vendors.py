"""Results as IBM Runtime, Braket, Cirq and pytket save them. A vendor's bit k is bit k here.

Their own decoders import whatever class a file names, so the JSON is read as plain data instead.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from statehsp.groups import Integers
from statehsp.limits import require_within
from statehsp_plugins.counts import arrays
from statehsp_plugins.counts.cells import Entry, MalformedError, Sheet, natural
from statehsp_plugins.counts.outcomes import Counts, Order

_Data = dict[str, Any]
_Reader = Callable[[_Data, int], Counts | Sheet | None]

_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, zlib.error)


def sets(data: Any, limit: int) -> Iterator[Counts | Sheet]:
    """Yield each circuit's counts in plain data. None unpacks to over ``limit`` bytes."""
    if isinstance(data, dict):
        for vendor, fits, read in _FORMATS:
            try:
                found = read(data, limit) if fits(data) else None
            except MalformedError:
                raise
            except _DAMAGE as error:
                raise MalformedError(
                    f"it is a result of {vendor}, but a damaged one ({type(error).__name__}: "
                    f"{error!s:.80})",
                    cure="Save it again in full.",
                ) from None
            if found:
                yield found
                return
        data = list(data.values())
    for child in data if isinstance(data, list) else ():
        if isinstance(child, dict | list):
            yield from sets(child, limit)


def joined(vendor: str, registers: dict[str, Integers]) -> Counts:
    """Return the counts of several registers' rows, with the first register's bits first."""
    if len({len(rows) for rows in registers.values()}) != 1:
        raise MalformedError("its registers differ in their shots", cure="Save it again in full.")
    rows = arrays.bit_rows(np.hstack(list(registers.values())))
    first = f"{vendor}'s bit 0"
    if len(registers) > 1:
        first += f", and the registers follow in the order {', '.join(registers):.80}"
    return Counts.from_rows(rows, Order(first, certain=True))


def by_key(records: dict[str, Any]) -> Counts:
    """Return the counts of Cirq's records, with the keys in their natural order."""
    if any(np.ndim(rows) == 3 and np.shape(rows)[1] > 1 for rows in records.values()):
        raise MalformedError(
            "one of its keys is measured twice", cure="Give each measurement its own."
        )
    names = sorted(records, key=natural)
    return joined("Cirq", {name: arrays.bit_rows(records[name]) for name in names})


def from_braket(rows: Any, qubits: Any, weights: Any = None) -> Counts:
    """Return the counts of Braket's rows, whose columns hold the measured ``qubits``."""
    bits, order = _by_qubit(rows, qubits)
    return Counts.from_rows(bits[:, ::-1], order, weights)


def _by_qubit(rows: Any, qubits: Any) -> tuple[Integers, Order]:
    """Return Braket's rows with their columns sorted by qubit, and words for that order."""
    bits = arrays.bit_rows(rows)
    width = bits.shape[1]
    numbers = list(range(width) if qubits is None else map(int, qubits))
    if not len(set(numbers)) == len(numbers) == width:
        raise MalformedError(
            f"its measuredQubits do not name one qubit for each of the {width} bits of a shot",
            cure="Save it again in full.",
        )
    first = f"Braket's qubit {min(numbers)}"
    if max(numbers) >= width:
        first += f", and the bits are its qubits {', '.join(map(str, sorted(numbers))):.80}"
    return bits[:, np.argsort(numbers)], Order.from_left(width, certain=True)._replace(first=first)


def _has_registers(data: _Data) -> bool:
    return bool(data) and all(
        isinstance(each, dict) and (each.get("__type__") == "BitArray" or "num_bits" in each)
        for each in data.values()
    )


def _ibm(data: _Data, limit: int) -> Counts | None:
    registers = {}
    for name, register in data.items():
        register = register.get("__value__", register)
        if "samples" in register:
            width = register["num_bits"]
            require_within(width * len(register["samples"]), 8 * limit, "max_file_bytes", _SIZE)
            size = -(-width // 8)
            packed = b"".join(int(shot, 0).to_bytes(size) for shot in _flat(register["samples"]))
            octets = np.frombuffer(packed, np.uint8).reshape(-1, size)
        elif "array" in register:
            octets = arrays.load(_decompressed(register["array"]["__value__"], limit))
        else:
            return None
        registers[name] = arrays.from_bit_array(octets, register["num_bits"])
    return joined("IBM", registers)


def _flat(samples: list[Any]) -> list[Any]:
    while len(samples) == 1 and isinstance(samples[0], list):
        samples = samples[0]
    if any(isinstance(shot, list) for shot in samples):
        raise MalformedError(
            "it holds a sweep over parameters", cure="Keep the shots of one circuit."
        )
    return samples


def _ordered_fields(data: _Data, limit: int) -> Counts | None:
    """Read a ``DataBin``, whose list of names outlasts any sorting of the file's keys."""
    return _ibm({name: data["fields"][name] for name in data["field_names"]}, limit)


def _has_tensors(data: _Data) -> bool:
    return bool(data) and all(
        isinstance(each, dict) and each.get("dtype") == "bool" and {"data", "shape"} <= set(each)
        for each in data.values()
    )


def _executor(data: _Data, limit: int) -> Counts:
    if any(name.startswith("measurement_flips") for name in data):
        raise MalformedError(
            "its measurements were twirled, and the flips are not yet undone",
            cure="Save the result that the Runtime client gives.",
        )
    registers = {}
    for name, tensor in data.items():
        content = base64.b64decode(tensor["data"])
        if len(content) != -(-int(np.prod(tensor["shape"], dtype=object)) // 8):
            content = _decompressed(tensor["data"], limit)
        registers[name] = arrays.bit_rows(arrays.unpacked(content, tensor["shape"], "little"))
    return joined("IBM", registers)


def _decompressed(text: str, limit: int) -> bytes:
    content = zlib.decompressobj().decompress(base64.b64decode(text), limit + 1)
    require_within(len(content), limit, "max_file_bytes", _SIZE)
    return content


def _is_braket(data: _Data) -> bool:
    return not data.keys().isdisjoint({"braketSchemaHeader", "measuredQubits", "measured_qubits"})


def _braket(data: _Data, limit: int) -> Counts | Sheet | None:
    """Read the service's JSON, or the same fields under the SDK's names for them."""
    fields = {str(name).replace("_", "").lower(): value for name, value in data.items()}
    qubits, rows = fields.get("measuredqubits"), fields.get("measurements")
    if rows is not None and len(rows):
        return from_braket(rows, qubits)
    counts = fields.get("measurementcounts") or fields.get("counts")
    shares = fields.get("measurementprobabilities") or fields.get("probabilities")
    if not (tally := counts or shares):
        return None
    keys, values = zip(*tally.items(), strict=True)
    rows, weights = list(map(list, keys)), np.array(values, np.float64)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("a count or a probability is negative or infinite")
    metadata = fields.get("taskmetadata")
    if not counts and isinstance(metadata, dict) and metadata.get("shots"):
        if abs(weights.sum() - 1) > 0.05:
            raise ValueError("the probabilities do not add up to 1")
        return from_braket(rows, qubits, (weights * metadata["shots"]).round(6))
    bits, order = _by_qubit(rows, qubits)
    written = ("".join(map(str, row)) for row in bits.tolist())
    return Sheet(list(map(Entry, written, weights.tolist())), order)


def _cirq(data: _Data, limit: int) -> Counts:
    records = {}
    for key, record in data.items():
        content = bytes.fromhex(record["packed_digits"])
        binary = record["binary"]
        records[key] = arrays.unpacked(content, record["shape"]) if binary else arrays.load(content)
    return by_key(records)


def _is_pytket(data: _Data) -> bool:
    counts = data.get("counts")
    listed = isinstance(counts, list) and bool(counts) and isinstance(counts[0], dict)
    return "bits" in data and (listed or isinstance(data.get("shots"), dict))


def _pytket(data: _Data, limit: int) -> Counts:
    if data.get("ppcirc"):
        raise MalformedError(
            "its shots still await pytket's postprocessing",
            cure="Save those that get_shots() gives.",
        )
    weights = None
    if "shots" in data:
        packed = data["shots"]["array"]
    else:
        packed = [row for each in data["counts"] for row in each["outcome"]["array"]]
        weights = np.array([each["count"] for each in data["counts"]], np.uint64).astype(float)
    bits = [(name, tuple(index)) for name, index in data["bits"]]
    rows = np.unpackbits(np.array(packed, np.uint8), axis=1)
    ranked = sorted(range(len(bits)), key=bits.__getitem__)
    order = Order("pytket's first bit", certain=True)
    return Counts.from_rows(arrays.bit_rows(rows[:, ranked]), order, weights)


_SIZE = "the size of the unpacked shots in bytes"
_FORMATS: tuple[tuple[str, Callable[[_Data], bool], _Reader], ...] = (
    (
        "IBM Runtime",
        lambda data: "field_names" in data and _has_registers(data["fields"]),
        _ordered_fields,
    ),
    ("IBM Runtime", _has_registers, _ibm),
    ("IBM Runtime", _has_tensors, _executor),
    ("Braket", _is_braket, _braket),
    (
        "Cirq",
        lambda data: (
            bool(data) and all(isinstance(v, dict) and "packed_digits" in v for v in data.values())
        ),
        _cirq,
    ),
    ("pytket", _is_pytket, _pytket),
)
