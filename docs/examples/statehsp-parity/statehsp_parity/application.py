"""An application: which sets of qubits have the same parity in every shot?"""

from dataclasses import dataclass

import numpy as np

import statehsp
from statehsp import Answer, Application, Option, Problem, StateHSPError
from statehsp.options import choice
from statehsp.representations import WeylStrings


@dataclass(frozen=True)
class Parities(Answer):
    """Independent sets of sites, each with whether its parity is odd."""

    sets: list[tuple[list[int], bool]]

    def to_dict(self):
        return {"sets": [{"sites": members, "odd": odd} for members, odd in self.sets]}

    def describe(self, sites):
        lines = [
            f"{'odd' if odd else 'even'}: {' '.join(sites[site] for site in members)}"
            for members, odd in self.sets
        ]
        return "\n".join(lines) or "No set of qubits has a fixed parity."


class Parity(Application):
    """A set acts by Z on each of its sites, or by X."""

    options = (Option("basis", "the basis of the parities: z or x", choice("z", "x"), "z"),)

    def problem(self, source):
        state = statehsp.read_state(source, self.settings)
        dimensions = state.asked.dimensions  # those of --sites, or else of every site
        if set(dimensions) != {2}:
            raise StateHSPError("parity takes qubits only; use symmetry for other sites")
        group = statehsp.group(f"subsets:{len(dimensions)}")
        each = np.eye(len(dimensions), dtype=int)
        x, z = (each, 0 * each) if self.values["basis"] == "x" else (0 * each, each)
        return Problem(WeylStrings(group, dimensions, x, z), state, self.epsilon)

    def answer(self, problem, solution, experiment):
        found = solution.subgroup.generators
        return Parities([(problem.group.decode(g), solution.phase(g) != 0) for g in found])
