"""What Qiskit, QuTiP, NumPy and Julia print around the numbers of a state."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import rules

_QISKIT = re.compile(r"(Statevector|DensityMatrix)\((\[.*\]),\s*+dims=\(([\d\s,]++)\)\)", re.DOTALL)
_QUTIP = re.compile(
    r"Quantum object: dims ?= ?\[\[([\d, ]++)\], ?\[([\d, ]++)\]\].*?type ?= ?'?(\w++).*?"
    r"Qobj data =\s*+(\[.*\])",
    re.DOTALL,
)
_NUMPY = re.compile(
    r"(?:\w++ *+= *+)?(?:np\.)?(?:array|Array|tensor|matrix)\((\[.*\])(?:,\s*+\w++=[^\[\]]*)?\)",
    re.DOTALL,
)
_JULIA = re.compile(r"(?:\d++-element|\d++\u00d7\d++) \w*(?:Vector|Array|Matrix)\{.*:\n")
_JULIA_TYPE = re.compile(r"(?:Complex|Float|Int)\w*+(?:\{\w++\})?(?=\[)")
_PROMPT = re.compile(r"\A\s*+(?:(?:>>>|julia>|In ?\[\d+\]:).*\n)*(?:Out\[\d+\][:=])?")
_ABRIDGED = re.compile(r"(?<![\w.])\.\.\.(?![\w.])|[⋮…]|<<\d+>>")


class Printout(NamedTuple):
    """The numbers of a printed state, and what its wrapping says of them."""

    numbers: str
    settings: Settings
    is_density: bool = False
    is_bra: bool = False


def unwrap(text: str, name: str, settings: Settings) -> Printout:
    """Return a text without the wrapping of the program that printed it.

    >>> found = unwrap("Statevector([0, 1], dims=(2,))", "psi.txt", Settings(seed=0))
    >>> found.numbers, found.settings.order
    ('[0, 1]', 'little')
    """
    bare = _PROMPT.sub("", text).strip()
    if re.search(r"[\[{]", bare) and _ABRIDGED.search(re.sub("#.*", "", bare)):
        raise StateHSPError(
            f"{name} is an abridged printout, with amplitudes left out",
            cure="Save the whole vector, as numpy.save does.",
        )
    if found := _QISKIT.fullmatch(bare):
        own = with_layout(_integers(found[3]), "little", settings, f"Qiskit's {found[1]}")
        return Printout(found[2], own, found[1] == "DensityMatrix")
    if found := _QUTIP.fullmatch(bare):
        dimensions = _integers(found[2 if found[3] == "bra" else 1])
        own = qutip_layout(dimensions, found[3], settings)
        return Printout(found[4], own, found[3] == "oper", found[3] == "bra")
    if found := _NUMPY.fullmatch(bare):
        return Printout(found[1], settings)
    if found := _JULIA.match(bare) or _JULIA_TYPE.match(bare):
        return Printout("\n" * found[0].count("\n") + bare[found.end() :], settings)
    return Printout(text if bare == text.strip() else bare, settings)


def qutip_layout(dimensions: Sequence[int], kind: str, settings: Settings) -> Settings:
    """Return the settings that read a ``Qobj``. One of a single site may just lack its dims."""
    if kind not in ("ket", "bra", "oper"):
        raise StateHSPError(f"a Qobj of the type '{kind}' is no state", cure="Give a ket.")
    sites = [levels for levels in dimensions if levels > 1]
    if len(sites) == 1 and (settings.dimension or sites[0].bit_count() == 1):
        return settings
    return with_layout(sites, "big", settings, "a Qobj")


def with_layout(dimensions: Sequence[int], order: str, settings: Settings, what: str) -> Settings:
    """Return the settings that read amplitudes whose source gives their sites."""
    if min(dimensions, default=0) < 2:
        raise StateHSPError(
            f"{what} has a site of fewer than 2 levels", cure="Leave that site out."
        )
    agreed = dataclasses.replace(settings, order="big") if settings.order == order else settings
    rules.require_own_layout(dimensions, agreed, what)
    return dataclasses.replace(settings, dimension=tuple(dimensions), order=order)


def _integers(text: str) -> list[int]:
    return [int(word) for word in re.findall(r"\d{1,18}", text)]
