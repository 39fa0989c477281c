"""The kinds of generator that a user can give."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import StateHSPError
from statehsp.circuits import Complexes
from statehsp.representations.fermions import Parities
from statehsp_apps.subjects.subject import Subject, placed
from statehsp_toolkit import paulis

TOLERANCE = 1e-8
_LARGEST_ORDER = 1024

_NAMED = re.compile(r"\s*(\w[\w']*)\s*=(.*)", re.DOTALL)
_PAULI = re.compile(r"([+-]?)([IXYZ_]+)")
_CYCLES = re.compile(r"(\([0-9 ,]*\) *)+")
_IMAGES = re.compile(r"\[?[0-9]+([ ,]+[0-9]+)+\]?")


@dataclass(frozen=True, eq=False)
class Pauli:
    """exp(2πi turns) X^x Z^z, a Hermitian string on qubits."""

    name: str
    x: NDArray[np.int8]
    z: NDArray[np.int8]
    turns: float
    order: int = 2


@dataclass(frozen=True, eq=False)
class Permutation:
    """Moves the content of site s to site ``images[s]``, with signs if it has ``parities``."""

    name: str
    images: NDArray[np.intp]
    order: int
    parities: Parities | None = None


@dataclass(frozen=True, eq=False)
class Matrix:
    """A unitary on some sites, and its complex conjugate on the ``mirrored`` ones, if any."""

    name: str
    entries: Complexes
    sites: tuple[int, ...]
    order: int
    mirrored: tuple[int, ...] = ()

    @property
    def blocks(self) -> dict[tuple[int, ...], Complexes]:
        """The matrix on each set of sites."""
        conjugate = {self.mirrored: self.entries.conj()} if self.mirrored else {}
        return {self.sites: self.entries} | conjugate


@dataclass(frozen=True, eq=False)
class OnSite:
    """A product of unitaries on single sites."""

    name: str
    matrices: dict[int, Complexes]
    order: int


Generator = Pauli | Permutation | Matrix | OnSite


def parse_generators(given: Sequence[Any], dimensions: tuple[int, ...]) -> list[Generator]:
    """Return a user's generators, under any names from a dictionary or from ``NAME=`` in text."""
    pairs = [pair for each in given for pair in _with_names(each)]
    generators: list[Generator] = []
    for index, (name, value) in enumerate(pairs):
        generator = parse_generator(value, index, dimensions)
        if name is not None and any(each.name == name for each in generators):
            raise StateHSPError(f"two generators are called {name}", cure="Rename one.")
        generators.append(generator if name is None else replace(generator, name=str(name)))
    return generators


def _with_names(value: Any) -> list[tuple[object, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    match = _NAMED.fullmatch(value) if isinstance(value, str) else None
    return [(match[1], match[2]) if match else (None, value)]


def parse_generator(value: Any, index: int, dimensions: tuple[int, ...]) -> Generator:
    """Return the generator that a user's text, list or matrix stands for."""
    if isinstance(value, str):
        text = value.strip()
        if text.lower().startswith("each:"):
            return _on_each_site(text, _typed_matrix(text[5:].strip()), dimensions)
        if match := _PAULI.fullmatch(text.upper()):
            return _pauli(match[1], match[2].replace("_", "I"), dimensions)
        numbers = [[int(n[:9]) for n in re.findall("[0-9]+", part)] for part in text.split(")")]
        if _CYCLES.fullmatch(text):
            return _permutation(text, _images_of(text, numbers, len(dimensions)), dimensions)
        if _IMAGES.fullmatch(text):
            return _permutation(str(numbers[0]), numbers[0], dimensions)
    elif isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        if all(isinstance(item, int | np.integer) for item in value):
            images = [int(item) for item in value]
            return _permutation(str(images), images, dimensions)
        if isinstance(value, tuple) and len(value) == 2 and _numbers(value[0]).ndim == 2:
            return _matrix(f"U{index}", value[0], np.ravel(value[1]).tolist(), dimensions)
        if len(dimensions) > 1 and _numbers(value).shape == dimensions[:1] * 2:
            return _on_each_site(f"U{index}", _numbers(value), dimensions)
        return _matrix(f"U{index}", value, range(len(dimensions)), dimensions)
    raise StateHSPError(
        f"cannot read the generator {value!r:.60}",
        cure="Give a Pauli string such as XXII, a permutation such as 1,2,0 or '(0 1)(2 3)', a "
        "matrix for every site such as each:X or 'each:0,1;1,0', or in Python a unitary "
        "NumPy matrix.",
    )


def on_subject(generator: Generator, subject: Subject) -> Generator:
    """Return a generator on all of a state's sites. On an operator's, R becomes R ⊗ R̄."""
    registers, count = subject.registers, len(subject.state.dimensions)
    match generator:
        case Permutation():
            images = placed(generator.images.tolist(), registers, count)
            return replace(generator, images=images, parities=subject.parities)
        case Pauli():
            x, z = np.zeros((2, count), np.int8)
            for sites in registers:
                x[list(sites)], z[list(sites)] = generator.x, generator.z
            return replace(
                generator, x=x, z=z, turns=0.0 if subject.is_operator else generator.turns
            )
        case Matrix():
            own, *mirrored = (tuple(sites[s] for s in generator.sites) for sites in registers)
            return replace(generator, sites=own, mirrored=mirrored[0] if mirrored else ())
    matrices = {registers[0][site]: matrix for site, matrix in generator.matrices.items()}
    for sites in registers[1:]:
        matrices |= {sites[site]: matrix.conj() for site, matrix in generator.matrices.items()}
    return replace(generator, matrices=matrices)


def _pauli(sign: str, letters: str, dimensions: tuple[int, ...]) -> Pauli:
    name = sign.strip("+") + letters
    if len(letters) != len(dimensions):
        raise StateHSPError(
            f"the generator {name} has {len(letters)} letters, but the state has "
            f"{len(dimensions)} sites",
            cure="Give one letter a site.",
        )
    if any(letter != "I" and d != 2 for letter, d in zip(letters, dimensions, strict=True)):
        raise StateHSPError(
            f"the Pauli string {name} acts on a qudit", cure="In Python, give a matrix."
        )
    x, z = (np.array([letter in axis for letter in letters], np.int8) for axis in ("XY", "ZY"))
    return Pauli(name, x, z, letters.count("Y") / 4 + (sign == "-") / 2)


def _images_of(name: str, cycles: list[list[int]], sites: int) -> list[int]:
    moved = [site for cycle in cycles for site in cycle]
    if len(set(moved)) < len(moved) or max(moved, default=0) >= sites:
        raise StateHSPError(f"the cycles {name} must name sites from 0 to {sites - 1}, each once")
    images = list(range(sites))
    for cycle in cycles:
        for site, image in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            images[site] = image
    return images


def _permutation(name: str, images: list[int], dimensions: tuple[int, ...]) -> Permutation:
    if sorted(images) != list(range(len(dimensions))):
        raise StateHSPError(
            f"the permutation {name} must list each site from 0 to {len(dimensions) - 1} once"
        )
    if any(dimensions[image] != levels for image, levels in zip(images, dimensions, strict=True)):
        raise StateHSPError(
            f"the permutation {name} mixes dimensions", cure="Permute like sites only."
        )
    order, unseen = 1, set(images)
    while unseen:
        site, length = unseen.pop(), 1
        while (site := images[site]) in unseen:
            unseen.remove(site)
            length += 1
        order = math.lcm(order, length)
    return Permutation(name, np.array(images), order)


def _matrix(name: str, value: Any, sites: Sequence[int], dimensions: tuple[int, ...]) -> Matrix:
    valid = {site for site in sites if isinstance(site, int) and 0 <= site < len(dimensions)}
    if len(valid) < len(sites):
        raise StateHSPError(f"{name} must act on distinct sites from 0 to {len(dimensions) - 1}")
    size = math.prod(dimensions[site] for site in sites)
    entries = _numbers(value)
    if entries.shape != (size, size):
        raise StateHSPError(
            f"{name} must be a {size} x {size} matrix of numbers",
            cure="For a smaller one, give the pair (matrix, sites).",
        )
    if not np.allclose(entries @ entries.conj().T, np.eye(size), 0, TOLERANCE):
        raise StateHSPError(
            f"{name} is not unitary to within {TOLERANCE}", cure="Give more digits."
        )
    turns = np.angle(np.linalg.eigvals(entries)) / (2 * np.pi)
    order = math.lcm(*(Fraction(t).limit_denominator(_LARGEST_ORDER).denominator for t in turns))
    if order > _LARGEST_ORDER or not np.allclose(np.exp(2j * np.pi * turns * order), 1, 0, 1e-6):
        raise StateHSPError(
            f"no power of {name} up to {_LARGEST_ORDER} is the identity",
            cure="Give a unitary of finite order, with any stray global phase removed.",
        )
    return Matrix(name, entries, tuple(sites), order)


def _on_each_site(name: str, matrix: Complexes, dimensions: tuple[int, ...]) -> OnSite:
    if len(set(dimensions)) > 1:
        raise StateHSPError(
            f"{name} is for every site, but the sites differ in dimension",
            cure="In Python, give the pair (matrix, sites).",
        )
    if matrix.shape != dimensions[:1] * 2:
        raise StateHSPError(
            f"{name:.60} is no {dimensions[0]} x {dimensions[0]} matrix",
            cure="After each:, give X, Y or Z for qubits, or the rows of a matrix as in "
            "'each:0,1;1,0'.",
        )
    single = _matrix(name, matrix, [0], dimensions[:1])
    return OnSite(name, dict.fromkeys(range(len(dimensions)), single.entries), single.order)


def _typed_matrix(text: str) -> Complexes:
    """Return a Pauli matrix by its letter, or one with ; between its rows."""
    if text.upper() in paulis.MATRICES:
        return paulis.MATRICES[text.upper()]
    rows = (row.replace("i", "j").replace(" ", "").split(",") for row in text.split(";"))
    try:
        return _numbers([list(map(complex, row)) for row in rows])
    except ValueError:
        return _numbers(None)


def _numbers(value: Any) -> Complexes:
    try:
        return np.asarray(value, np.complex128)
    except (TypeError, ValueError):
        return np.zeros(0, np.complex128)
