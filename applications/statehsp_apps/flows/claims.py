"""Asserts one flow, and if it fails says what holds in its place."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Unpack

import numpy as np

from statehsp import Options, StateHSPError
from statehsp.circuits import Program
from statehsp.groups import Integers
from statehsp_apps.flows.choi import Choi
from statehsp_apps.flows.declared import parities_of
from statehsp_apps.flows.finding import opened
from statehsp_apps.flows.flow import Flow, text_of
from statehsp_apps.flows.group import FlowGroup
from statehsp_apps.flows.report import WIDE


def assert_flow(circuit: object, *flows: object, **options: Unpack[Options]) -> None:
    """Assert that a circuit has some flows exactly, signs included, for every input and record.

    Args:
        circuit: A circuit on qubits, in any form that `statehsp.read_circuit` takes.
        *flows: Each is a ``stim.Flow``, its text, or a `Flow`. A negative index of a result counts
            from the end of the record, and ``obs[k]`` stands for an observable's results.
        **options: The shared `Options`.

    Raises:
        AssertionError: If one does not hold. It names a like flow that does, if there is one.

    >>> import stim
    >>> circuit = stim.Circuit("S[T] 0\\nCX 0 1\\nM 1")
    >>> assert_flow(circuit, "ZI -> ZI", "Z0*Z1 -> rec[-1]")
    >>> assert_flow(circuit, "ZZ -> 1")
    Traceback (most recent call last):
    AssertionError: The flow ZZ -> 1 does not hold. With other results, ZZ -> rec[0] does.
    """
    __tracebackhide__ = True
    if not flows:
        raise StateHSPError("no flow is given", cure="Give one, such as 'XI -> XX xor rec[0]'.")
    program, choi, settings = opened(circuit, options)
    claims = [_parsed(flow, program, choi) for flow in flows]
    group = FlowGroup(choi, replace(settings, exact=True))
    if faults := [fault for claim in claims if (fault := _fault(claim, group))]:
        raise AssertionError("\n".join(faults))
    if not group.is_exact:
        warnings.warn(
            f"The flows hold to within {group.tolerance:g} in the mean, but "
            f"a failure on a few of the 2^{choi.case_bits} inputs and records could go unseen.",
            stacklevel=2,
        )


def _parsed(source: object, program: Program, choi: Choi) -> Flow:
    """Read a flow, with a letter for each of the circuit's qubits and each result at most once."""
    import stim

    try:
        flow = source if isinstance(source, stim.Flow) else stim.Flow(str(source))
    except (ValueError, IndexError):
        raise StateHSPError(
            f"{str(source)[:80]!r} is not a flow", cure="Write it as in 'XI -> -XX xor rec[0]'."
        ) from None
    before, after = flow.input_copy(), flow.output_copy()
    strings = [str(each)[1:].replace("_", "I").rstrip("I") for each in (before, after)]
    if (width := max(map(len, strings))) > choi.qubits:
        raise StateHSPError(
            f"the flow acts on qubit {width - 1}, but the circuit has only {choi.qubits}",
            cure="Count the qubits from 0.",
        )
    results: set[int] = set()
    for index in flow.measurements_copy():
        if not -len(choi.record) <= index < len(choi.record):
            raise StateHSPError(
                f"the flow reads rec[{index}], but the record's length is {len(choi.record)}",
                cure="Count the results from 0, or back from -1.",
            )
        results ^= {index % len(choi.record)}
    for index in flow.included_observables_copy():
        observable = parities_of(program).get(f"L{index}")
        if not observable or observable.has_paulis:
            raise StateHSPError(
                f"obs[{index}] is not a sum of results in this circuit",
                cure="Name its results and its Pauli operators in the flow.",
            )
        results ^= set(observable.results)
    letters = [each.ljust(choi.qubits, "I") for each in strings]
    return Flow(
        letters[0], letters[1], tuple(sorted(results)), int((before.sign * after.sign).real)
    )


def _fault(claim: Flow, group: FlowGroup) -> str | None:
    """Say that a flow does not hold, unless it does."""
    choi = group.choi

    def shown(flow: Flow) -> str:
        return text_of(flow, is_sparse=choi.qubits > WIDE)

    head = f"The flow {shown(claim)} does not hold."
    for wire in set(range(choi.qubits)).difference(choi.inputs, choi.idle):
        if claim.input[wire] not in ("IZ" if wire in choi.zero else "I"):
            return f"{head} Qubit {wire} starts at 0, whatever the input."
    row = choi.row(claim)
    # The state has no qubit for an idle wire, whose letter must come out as it went in.
    is_kept = all(claim.input[wire] == claim.output[wire] for wire in choi.idle)

    def agreeing(*columns: Integers) -> Flow | None:
        if not (found := group.agreeing(row, np.concatenate(columns))):
            return None
        output = list(found.output)
        for wire in choi.idle:
            output[wire] = claim.input[wire]
        return replace(found, input=claim.input, output="".join(output))

    if is_kept and (found := agreeing(choi.before, choi.after, choi.results)):
        holds = found.sign * (-1) ** choi.constant(claim.results) == claim.sign
        return None if holds else f"{head} With the other sign it does."
    if is_kept and (found := agreeing(choi.before, choi.after)):
        return head if _is_empty(found) else f"{head} With other results, {shown(found)} does."
    if claim.input.strip("I"):
        if found := agreeing(choi.before):
            return f"{head} With another output, {shown(found)} does."
        return f"{head} No flow has that input."
    return head


def _is_empty(flow: Flow) -> bool:
    return flow.kind == "detector" and not flow.results
