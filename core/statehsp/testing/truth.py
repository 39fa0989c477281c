"""Exact answers by brute force, which share no code with any plugin."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit, Complexes
from statehsp.groups import AbelianGroup, Integers, Subgroup
from statehsp.interfaces import Coset
from statehsp.model.problem import Problem
from statehsp.sources import Source


def final_state(circuit: Circuit, start: Complexes | None = None) -> Complexes:
    """Return what a small circuit makes of a state, all-zero by default, with one axis a wire."""
    zero = np.eye(1, math.prod(circuit.dimensions), dtype=np.complex128)
    state = (zero if start is None else start).reshape(circuit.dimensions)
    for step in circuit.flatten():
        wires = [*(control.wire for control in step.controls), *step.wires]
        front = np.moveaxis(state, wires, range(len(wires)))
        matrix = circuit.matrix_of(step)
        front = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
        state = np.moveaxis(front, range(len(wires)), wires)
    return state


def outcome_law(circuit: Circuit) -> NDArray[np.float64]:
    """Return the law of a circuit's outcomes, with one axis for each measured wire."""
    weights = np.abs(final_state(circuit)) ** 2
    return np.asarray(np.einsum(weights, list(range(weights.ndim)), list(circuit.measured)))


def overlaps(problem: Problem) -> Complexes:
    """Return ⟨φ|R(g)|φ⟩ for every g, with one axis a modulus."""
    representation = problem.representation
    phi = one = final_state(problem.state.preparation).ravel()
    for _ in range(representation.copies - 1):
        phi = np.outer(phi, one).ravel()
    values = [np.vdot(phi, final_state(representation.action(g), phi)) for g in problem.group]
    return np.reshape(values, problem.group.moduli)


def label_law(problem: Problem) -> NDArray[np.float64]:
    """Return P(λ), the Fourier transform of the overlaps."""
    return np.asarray(np.fft.ifftn(overlaps(problem)).real.clip(0))


def symmetries(problem: Problem) -> Subgroup:
    """Return the elements that keep the state, up to a phase."""
    return problem.group.subgroup(np.argwhere(np.abs(overlaps(problem)) > 1 - 1e-9))


class LawSource(Source):
    """Draws from a tabulated law."""

    def __init__(
        self, group: AbelianGroup, law: NDArray[np.float64], rng: np.random.Generator
    ) -> None:
        super().__init__(group, rng)
        self._labels = group.array(list(group))
        self._chances = law.ravel() / law.sum()

    def draw(self, shots: int) -> Integers:
        return self.rng.choice(self._labels, shots, p=self._chances)

    def escape_probability(self, coset: Coset) -> float:
        return float(self._chances[coset.outside(self._labels) & (self._chances > 1e-12)].sum())
