"""The paper's reduction of the ordinary hidden subgroup problem to the state version."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statehsp import AbelianGroup, Problem, StateHSPError, Subgroup
from statehsp.circuits import Circuit, Control, MultiplyAdd, Operation, Shift
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.representations import WeylStrings
from statehsp.states import CircuitState, SparseState, State

#: A function on a group: an axis for each modulus, and values numbered from 0 with none skipped.
Table = NDArray[np.int64]


class _TableState(SparseState):
    """Σ |g⟩|f(g)⟩ / √|G|, which takes one call of the oracle."""

    def __init__(self, group: AbelianGroup, table: Table) -> None:
        levels = max(int(table.max()) + 1, 2)
        indices = np.arange(table.size) * levels + table.ravel()
        amplitudes = np.full(table.size, table.size**-0.5, np.complex128)
        super().__init__(indices, amplitudes, (*group.moduli, levels))
        self._group = group
        self._table = table

    @cached_property
    def preparation(self) -> Circuit:
        answer = self._table.ndim
        oracle = [
            Operation(Shift(int(value)), (answer,), tuple(map(Control, range(answer), element)))
            for element, value in np.ndenumerate(self._table)
            if value
        ]
        return Circuit(self.dimensions, [self._group.uniform_circuit().on(range(answer)), *oracle])


def require_table_fits(group: AbelianGroup) -> None:
    """Refuse a group on which a function cannot be tabulated."""
    require_memory(400 * group.order, f"a table over {group.name}", "Use a smaller group.")


def table_problem(group: AbelianGroup, table: Table, subgroup_order: int | None = None) -> Problem:
    """Pose the problem for a tabulated function, after checking that it hides a subgroup."""
    _require_hiding(group, table)
    order = np.count_nonzero(table == table.flat[0])
    if subgroup_order not in (None, order):
        raise StateHSPError(
            f"the function repeats each value {order} times, so the subgroup's order is not "
            f"{subgroup_order}",
            cure=Message("Correct {}, or drop it.", Setting("subgroup_order")),
        )
    return regular_problem(group, _TableState(group, table), subgroup_order)


def linear_problem(hidden: Subgroup) -> Problem:
    """Pose the problem for the linear function on Z2^n whose kernel is this subgroup."""
    group, oracle = hidden.group, linear_oracle(hidden.annihilator())
    uniform = group.uniform_circuit().on(range(len(group.moduli)))
    state = CircuitState(Circuit(oracle.dimensions, [uniform, *oracle.operations]))
    return regular_problem(group, state, hidden.order)


def linear_oracle(checks: Subgroup) -> Circuit:
    """Return O_f for f(x) = the parities of x with the generators of a subgroup of Z2^n."""
    bits = len(checks.group.moduli)
    terms = np.argwhere(checks.matrix).tolist()
    adders = [Operation(MultiplyAdd(), (wire, bits + row)) for row, wire in terms]
    return Circuit([2] * (bits + len(checks.matrix)), adders)


def regular_problem(group: AbelianGroup, state: State, subgroup_order: int | None) -> Problem:
    """Pose the problem for Σ |g⟩|f(g)⟩, whose first sites hold the group."""
    escape: Callable[[int], float] | None = None
    if subgroup_order:
        if group.order % subgroup_order:
            raise StateHSPError(
                f"the subgroup's order must divide the group's, {group.order}",
                cure=Message("Correct {}, or drop it.", Setting("subgroup_order")),
            )
        quotient = group.order // subgroup_order
        escape = lambda order: 1 - order / quotient  # noqa: E731
    shifts = WeylStrings.regular(group, state.dimensions[len(group.moduli) :])
    return Problem(shifts, state, 1.0, up_to_phase=False, escape_probability=escape)


def _require_hiding(group: AbelianGroup, table: Table) -> None:
    """Refuse, with a witness, a function whose level sets are not the cosets of one subgroup."""
    axes = tuple(range(table.ndim))

    def f(coordinates: object) -> str:
        return f"f({group.decode(group.element(np.array(coordinates)))})"

    def refuse(witness: str) -> StateHSPError:
        return StateHSPError(
            f"the function hides no subgroup: {witness}",
            cure="It must be constant on each coset, and differ between cosets.",
        )

    zero = (0,) * table.ndim
    level = table == table[zero]
    periods = group.subgroup()
    while (others := np.argwhere(level)).size:
        period = others[0]
        if (broken := np.argwhere(np.roll(table, -period, axes) != table)).size:
            at = broken[0]
            raise refuse(f"{f(period)} = {f(zero)}, but {f(at + period)} differs from {f(at)}")
        periods = group.subgroup([*periods.generators, period])
        level[tuple(periods.elements().T)] = False
    sizes = np.bincount(table.ravel())
    if sizes.max() > periods.order:
        first, *rest = np.argwhere(table == sizes.argmax())
        other = next(element for element in rest if tuple(element - first) not in periods)
        raise refuse(f"{f(first)} = {f(other)}, but {f(other - first)} differs from {f(zero)}")
