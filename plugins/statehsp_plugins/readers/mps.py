"""Matrix product states: quimb's, TeNPy's, or arrays with the axes (left, level, right)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Complexes
from statehsp.limits import require_memory
from statehsp.messages import Message
from statehsp.states import MatrixProductState, Modes, State
from statehsp_plugins.readers import arrays, rules
from statehsp_plugins.readers.documents import Document, opened
from statehsp_plugins.readers.tenpy_levels import quantity_of
from statehsp_plugins.states import PermutedChain

_CONVENTION = "Give each tensor the axes (left, level, right), with a bond of length 1 at each end."


def read(source: Any, settings: Settings) -> State:
    """Return the normalised state of an open chain.

    >>> up = np.array([1, 0]).reshape(1, 2, 1)
    >>> read([up, up, up], Settings(seed=0)).dimensions
    (2, 2, 2)
    """
    if isinstance(source, np.ndarray) and not source.dtype.hasobject and source.ndim < 4:
        return arrays.read(source, settings)  # quimb's dense vectors
    order: list[int] = []
    if isinstance(source, Path | Document):
        with opened(source, settings) as document:
            if not (source := arrays.numbered_tensors(document)):
                raise StateHSPError(
                    f"{document.name} holds no numbered tensors",
                    cure=f"Save a chain with numpy.savez(file, *tensors). {_CONVENTION}",
                )
    if isinstance(source, list | tuple | np.ndarray):
        tensors = _with_end_bonds([arrays.numbers(tensor) for tensor in source])
    elif hasattr(source, "get_B"):
        tensors = _from_tenpy(source)
    elif hasattr(source, "get_psi_unordered"):  # quimb's CircuitPermMPS
        tensors, order = _from_quimb(source.get_psi_unordered()), list(source.qubits)
    else:
        tensors = _from_quimb(source)
    rules.require_qubits(len(tensors), settings)
    if fault := _fault([tensor.shape for tensor in tensors]):
        raise StateHSPError(
            Message("the arrays are no matrix product state: {}", fault), cure=_CONVENTION
        )
    rules.require_own_layout([t.shape[1] for t in tensors], settings, "a matrix product state")
    if order != sorted(order):
        return PermutedChain(_normalised(tensors), order)
    state = MatrixProductState(_normalised(tensors))
    if hasattr(source, "get_B"):
        state.quantity = quantity_of(source.sites)
        state.modes = _tenpy_modes(source.sites)
    return state


def _with_end_bonds(tensors: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """Supply the outer bonds, if the shapes leave no doubt about the order of the axes."""
    if all(tensor.ndim == 1 for tensor in tensors):
        raise StateHSPError(
            "a list of vectors could be the rows of an array or the sites of a product state",
            cure="Pass numpy.array(rows), or reshape each site's vector to (1, -1, 1).",
        )
    first, *middle, last = tensors if len(tensors) > 1 else tensors * 2
    if len(tensors) == 1 or first.ndim != 2 or last.ndim != 2:
        return tensors
    if all(tensor.ndim == 3 for tensor in middle):
        level_last = [first.T[None], *(t.transpose(0, 2, 1) for t in middle), last[..., None]]
        level_first = [first[None], *(t.transpose(1, 0, 2) for t in middle), last.T[..., None]]
        if not all(_fault([t.shape for t in other]) for other in (level_last, level_first)):
            raise StateHSPError(
                "the tensors' shapes also fit another order of the axes, such as quimb's",
                cure=f"{_CONVENTION} Or pass quimb's own object.",
            )
    return [first[None], *middle, last[..., None]]


def _fault(shapes: Sequence[tuple[int, ...]]) -> str | None:
    for site, shape in enumerate(shapes):
        if len(shape) != 3 or shape[1] < 2 or 0 in shape:
            return f"tensor {site} has the shape {shape}"
    for site, (left, right) in enumerate(itertools.pairwise(shapes)):
        if left[2] != right[0]:
            return f"tensors {site} and {site + 1}, of shapes {left} and {right}, share no bond"
    if shapes[0][0] != 1 or shapes[-1][2] != 1:
        return f"the chain must be open, and its ends have the shapes {shapes[0]} and {shapes[-1]}"
    return None


def _from_tenpy(chain: Any) -> list[NDArray[Any]]:
    """Conserving a charge reorders a site's levels, so put them back as they are without it."""
    if chain.bc != "finite":
        raise StateHSPError(
            f"TeNPy's chain has bc='{chain.bc}', which is no state of finitely many sites",
            cure="Give one with bc='finite'.",
        )
    if chain.get_B(0, None).rank != 3:
        raise StateHSPError(
            "TeNPy's chain has several physical legs a site", cure="Give a plain MPS."
        )
    if any(form is None for form in chain.form):
        chain = chain.copy()
        chain.canonical_form()
    tensors = (chain.get_B(i, "B").transpose(["vL", "p", "vR"]) for i in range(chain.L))
    return [
        tensor.to_ndarray()[:, _tenpy_indices(site)]
        for tensor, site in zip(tensors, chain.sites, strict=True)
    ]


def _tenpy_indices(site: Any) -> list[int]:
    """Return the index at which TeNPy keeps each level of a site.

    A ``GroupedSite`` is sorted by charge as it is made, and its ``perm`` does not show that.
    """
    if not hasattr(site, "sites"):
        return list(np.argsort(site.perm).tolist())
    names = [{index: name for name, index in part.state_labels.items()} for part in site.sites]
    indices = []
    for levels in itertools.product(*map(_tenpy_indices, site.sites)):
        parts = zip(names, levels, site.labels, strict=True)
        label = " ".join(f"{own.get(level)}_{suffix}" for own, level, suffix in parts)
        # The labels follow every later change of the charges, which the pipe does not.
        if label in site.state_labels:
            indices.append(site.state_labels[label])
        elif site.charges != "independent" and hasattr(site.leg, "map_incoming_flat"):
            indices.append(site.leg.map_incoming_flat(levels))
        else:
            raise StateHSPError(
                "TeNPy's grouped site does not show the order of its levels",
                cure="Give its parts state_labels, or undo the grouping with psi.group_split().",
            )
    return indices


def _tenpy_modes(sites: Sequence[Any]) -> Modes | None:
    """Return what the levels of TeNPy's sites mean, if any of them holds fermions."""
    parts = [_tenpy_parts(site) for site in sites]
    occupied = [[_tenpy_occupations(part) for part in own] for own in parts]
    kinds = {len(levels[0]) for own in occupied for levels in own} - {0}
    if not kinds:
        return None
    levels = tuple(tuple(map("".join, itertools.product(*own))) for own in occupied)
    order = "the order of TeNPy's sites" + (", up before down" if 2 in kinds else "")
    return Modes(order, ("up", "down") if kinds == {2} else (), levels=levels)


def _tenpy_parts(site: Any) -> list[Any]:
    if not hasattr(site, "sites"):
        return [site]
    return [part for each in site.sites for part in _tenpy_parts(each)]


def _tenpy_occupations(site: Any) -> list[str]:
    """Return each level's occupied modes. A site of another kind shows only its parity."""

    def diagonal(name: str) -> NDArray[Any]:
        return np.asarray(site.get_op(name).to_ndarray().diagonal().real[_tenpy_indices(site)])

    is_odd = diagonal("JW") < 0
    if not is_odd.any():
        return [""] * site.dim
    columns = [diagonal("Nu"), diagonal("Nd")] if {"Nu", "Nd"} <= site.opnames else [is_odd]
    return ["".join(str(round(float(n))) for n in level) for level in zip(*columns, strict=True)]


def _from_quimb(source: Any) -> list[NDArray[Any]]:
    chain = getattr(source, "psi", source)  # a CircuitMPS holds its state
    if not any(base.__name__ == "MatrixProductState" for base in type(chain).__mro__):
        raise StateHSPError(
            f"a {type(source).__name__} is no matrix product state",
            cure="Give quimb's MatrixProductState or CircuitMPS, TeNPy's MPS, or a list of arrays.",
        )
    sites = [chain[site] for site in range(chain.L)]
    if chain.num_tensors != chain.L:
        raise StateHSPError(
            "the chain has several tensors a site", cure="Contract them into one first."
        )
    bonds = [[], *([i for i in a.inds if i in b.inds] for a, b in itertools.pairwise(sites)), []]
    tensors = []
    for site, tensor in enumerate(sites):
        axes = (bonds[site], [chain.site_ind(site)], bonds[site + 1])
        if sorted(tensor.inds) != sorted(itertools.chain(*axes)):
            raise StateHSPError(
                f"site {site} has a bond to more than its neighbours, as in a periodic chain",
                cure="Give an open chain, or the amplitudes from to_dense().",
            )
        shape = [int(np.prod([tensor.ind_size(index) for index in group])) for group in axes]
        tensors.append(
            arrays.numbers(tensor.transpose(*itertools.chain(*axes)).data).reshape(shape)
        )
    return tensors


def _normalised(tensors: Sequence[NDArray[Any]]) -> list[Complexes]:
    """Sweep to the left-canonical form, taking out the scale at each site lest it overflow."""
    require_memory(32 * sum(tensor.size for tensor in tensors), "the matrix product state")
    canonical, carry, log_norm = [], np.ones((1, 1), np.complex128), 0.0
    for site, tensor in enumerate(tensors):
        if not np.isfinite(tensor).all():
            raise StateHSPError(f"tensor {site} holds NaN or infinity", cure="Give finite numbers.")
        scale = float(np.abs(tensor).max()) or 1.0
        block = np.tensordot(carry, tensor.astype(np.complex128) / scale, 1)
        isometry, carry = np.linalg.qr(block.reshape(-1, block.shape[2]))
        if not (norm := float(np.linalg.norm(carry))):
            raise StateHSPError("the matrix product state is zero", cure="Give one with a norm.")
        canonical.append(isometry.reshape(*block.shape[:2], -1))
        carry = carry / norm
        log_norm += np.log10(scale) + np.log10(norm)
    canonical[-1] = canonical[-1] * carry[0, 0]
    if abs(log_norm) > 1e-9:
        log.info("normalised the matrix product state, whose norm was 10^%.3g", log_norm)
    return canonical
