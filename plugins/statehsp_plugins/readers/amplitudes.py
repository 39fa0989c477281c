"""What an array of amplitudes means: its sites, its norm, and whether it is a state at all."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.base.wording import counted
from statehsp.circuits import Complexes
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting, joined
from statehsp.states import State, VectorState
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.matrices import ROUNDED, is_density, other_meaning

#: A norm this close to 1 is left alone, so that a unit vector is never copied.
_UNIT = 1e-10


def from_array(array: NDArray[Any], settings: Settings) -> State:
    """Return the state of an array in memory, which is left as it is.

    >>> from_array(np.ones((3, 1, 3, 3)) / 27**0.5, Settings(seed=0)).dimensions
    (3, 3, 3)
    """
    array = array.squeeze()
    if holds_parts(array.shape, array.dtype, settings):
        real, imaginary = array.T if array.shape[1] == 2 else array
        array = real + 1j * imaginary
    dimensions = sites(array.shape, settings)
    if array.dtype == np.complex128 and array.flags.c_contiguous and settings.order == "big":
        return finish(array.reshape(-1), dimensions, array.shape, settings, owned=False)
    vector, view = allocate(dimensions, settings)
    with np.errstate(over="ignore"):
        view[...] = array.reshape(view.shape)
    return finish(vector, dimensions, array.shape, settings, owned=True)


def require_numbers(dtype: np.dtype[Any]) -> None:
    """Refuse text, dates, records and pickled objects."""
    if dtype.kind not in "biufc":
        found = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype}"
        raise StateHSPError(
            f"the array holds {found}, and amplitudes are real or complex numbers",
            cure="Convert it with numpy.asarray(values, complex).",
        )


def holds_parts(shape: tuple[int, ...], dtype: np.dtype[Any], settings: Settings) -> bool:
    """Return whether a real table is real and imaginary parts, and ask where that is in doubt."""
    if dtype.kind == "c" or len(shape) != 2 or 2 not in shape:
        return False
    count = math.prod(shape) // 2
    if settings.dimension:
        return _fitted(count, settings.dimension) is not None and not _names_axes(shape, settings)
    if count > 2 and _fitted(count, (2,)):
        raise StateHSPError(
            f"a real array of shape {shape} can mean two things",
            cure=Message(
                "Pass {} for the real and imaginary parts of {} amplitudes, or {} for two sites. "
                "If it holds two eigenvectors, give one of them.",
                Setting("dimension", 2),
                count,
                _flag(shape, settings),
            ),
        )
    return False


def sites(shape: tuple[int, ...], settings: Settings) -> tuple[int, ...]:
    """Return the sites' dimensions, given an array's shape without its axes of length 1."""
    count, given = math.prod(shape), settings.dimension
    if count < 2:
        raise StateHSPError(
            f"found {counted(count, 'amplitude')}, and a state has at least 2",
            cure="Give the whole vector.",
        )
    if len(shape) > 1:
        if given and not _names_axes(shape, settings):
            cure = "Correct the option, or flatten the array."
            if shape == shape[:1] * 2:
                cure += Message(" A density matrix needs {}.", Setting("format", "density"))
            raise StateHSPError(
                Message(
                    "an array of shape {} has one axis a site, which fits {} and not {}",
                    shape,
                    _flag(shape, settings),
                    rules.dimension(given),
                ),
                cure=cure,
            )
        return _ordered(shape, settings)
    if dimensions := _fitted(count, given or (2,)):
        return dimensions
    raise StateHSPError(_misfit(count, given or (2,)), cure=_would_fit(count))


def allocate(dimensions: tuple[int, ...], settings: Settings) -> tuple[Complexes, Complexes]:
    """Return an empty vector, and a view of it with its axes in the input's order."""
    size = math.prod(dimensions)
    require_memory(16 * size, f"a vector of {size:,} amplitudes")
    vector = np.empty(size, np.complex128)
    view = vector.reshape(dimensions)
    return vector, view.T if settings.order == "little" else view


def finish(
    vector: Complexes,
    dimensions: tuple[int, ...],
    shape: tuple[int, ...],
    settings: Settings,
    *,
    owned: bool,
) -> State:
    """Check and normalise a vector that came in this shape, in place only if it is ``owned``."""
    if len(shape) == 2 and len(settings.dimension or ()) != 2:
        if is_density(vector.reshape(dimensions)):
            raise StateHSPError(
                f"the {shape[0]} x {shape[1]} array looks like a density matrix",
                cure=Message(
                    "Pass {} if it is one, or {} if it is the amplitudes of two sites.",
                    Setting("format", "density"),
                    _flag(shape, settings),
                ),
            )
        if not settings.dimension and max(shape) > 2:
            log.warning("read the array as two sites, of %d and %d levels", *dimensions)
    norm = _norm(vector)
    vector = _with_unit_norm(vector, norm, owned)
    state = VectorState(vector, dimensions)
    if len(shape) == 2 and max(shape) > 2 and not settings.dimension:
        matrix = vector.reshape(dimensions)
        if doubt := other_meaning(matrix.T if settings.order == "little" else matrix, norm):
            state.caution = Message(
                "The {} x {} array was read as two sites, which may be a mistake. {} If two sites "
                "are meant, pass {}.",
                shape[0],
                shape[1],
                doubt,
                _flag(shape, settings),
            )
    return state


def normalised(values: NDArray[Any]) -> NDArray[Any]:
    """Check a list of amplitudes, and return it or, if its norm is not 1, a copy whose norm is."""
    return _with_unit_norm(values, _norm(values), owned=False)


def _norm(vector: NDArray[Any]) -> float:
    with np.errstate(all="ignore"):
        return math.sqrt(abs(np.vecdot(vector, vector).real))


def _with_unit_norm(vector: NDArray[Any], norm: float, owned: bool) -> NDArray[Any]:
    if abs(norm - 1) < _UNIT:
        return vector
    if not owned:
        require_memory(vector.nbytes, "a normalised copy of the amplitudes", "Normalise them.")
        vector = vector.copy()
    parts = vector.view(np.float64)
    scale = 1.0
    if not 1e-100 < norm < 1e100:  # the squares may have left the range of a float
        scale = max(parts.max(initial=0), -parts.min(initial=0))
        if not math.isfinite(scale):
            index = int(np.isfinite(vector).argmin())
            raise StateHSPError(
                f"amplitude {index} is NaN or infinite", cure="Give finite numbers."
            )
        if not scale:
            raise StateHSPError(
                "every amplitude is zero, which is no state", cure="Give a unit vector."
            )
        parts /= scale
        norm = math.sqrt(np.vdot(vector, vector).real)
    doubt = ""
    if scale == 1 and norm < 1 - ROUNDED and parts.min() >= 0 and abs(vector.sum() - 1) < ROUNDED:
        doubt = ". They sum to 1: if they are probabilities, give amplitudes in their place"
    log.warning("renormalised the amplitudes, whose norm was %.12g%s", norm * float(scale), doubt)
    parts /= norm
    return vector


def _fitted(count: int, given: tuple[int, ...]) -> tuple[int, ...] | None:
    dimensions = given * round(math.log(max(count, 1), given[0])) if len(given) == 1 else given
    return dimensions if dimensions and math.prod(dimensions) == count else None


def _names_axes(shape: tuple[int, ...], settings: Settings) -> bool:
    return _fitted(math.prod(shape), settings.dimension or (2,)) == _ordered(shape, settings)


def _ordered(shape: tuple[int, ...], settings: Settings) -> tuple[int, ...]:
    return shape[::-1] if settings.order == "little" else shape


def _misfit(count: int, given: tuple[int, ...]) -> str:
    if len(given) > 1:
        takes: str = Message("{}, which takes {:,}", rules.dimension(given), math.prod(given))
    else:
        below = given[0] ** max(int(math.log(count, given[0])), 1)
        takes = f"sites of dimension {given[0]}, which take a length such as {below:,} or "
        takes += f"{below * given[0]:,}"
    return Message("a length of {:,} amplitudes does not fit {}", count, takes)


def _would_fit(count: int) -> str:
    roots = {(round(count ** (1 / n)), n) for n in range(2, count.bit_length())}
    fits = [
        Message("{} ({} sites)", Setting("dimension", d), n)
        for d, n in sorted(roots)
        if d**n == count
    ][:3]
    if not fits:
        factors, rest = [], count
        for prime in range(2, 1000):
            while rest % prime == 0:
                factors.append(prime)
                rest //= prime
        fits = [Message("{}", rules.dimension([*factors, rest] if rest > 1 else factors))]
    return Message("Check the length, or pass what would fit it: {}.", joined(" or ", fits))


def _flag(shape: tuple[int, ...], settings: Settings) -> Setting:
    return rules.dimension(_ordered(shape, settings))
