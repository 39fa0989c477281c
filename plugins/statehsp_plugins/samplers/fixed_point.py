"""Fixed-point amplitude amplification: its lengths, its phases, and its circuit."""

from __future__ import annotations

import math
from dataclasses import dataclass

from statehsp.circuits import Circuit, Control, GlobalPhase, Operation
from statehsp.model.fourier import fourier_circuit
from statehsp.model.problem import Problem


@dataclass(frozen=True)
class FixedPoint:
    """The phased alternating sequence of odd length m, tuned for amplitudes from γ up."""

    length: int
    amplitude: float

    @classmethod
    def shortest(cls, amplitude: float, failure: float) -> FixedPoint:
        """Return the shortest sequence that fails at most so often, from this amplitude up."""
        return cls(math.ceil(math.acosh(failure**-0.5) / math.atanh(amplitude)) | 1, amplitude)

    @classmethod
    def widest(cls, length: int, failure: float) -> FixedPoint:
        """Return the sequence of this length that meets ``failure`` on the most amplitudes."""
        return cls(length, math.tanh(math.acosh(failure**-0.5) / length))

    @classmethod
    def certain(cls, escape: float) -> FixedPoint:
        """Return the shortest sequence that cannot fail at exactly this escape probability."""
        length = math.ceil(math.pi / (2 * math.asin(math.sqrt(escape))) - 1e-9) | 1
        if length == 1:
            return cls(1, 0.0)
        # This puts the escape probability on the Chebyshev polynomial's largest root.
        square = 1 - (1 - escape) / math.cos(math.pi / (2 * length)) ** 2
        return cls(length, math.sqrt(max(square, 0)))

    def phases(self) -> list[float]:
        """Return Φ, in the paper's order: the last phase acts first."""
        alphas = [
            2 * math.atan2(1, self.amplitude * math.tan(2 * math.pi * j / self.length))
            for j in range(1, self.length // 2 + 1)
        ]
        pairs = zip(reversed(alphas), alphas, strict=True)
        return [0.0, *(-alpha / 2 for pair in pairs for alpha in pair)]

    def success(self, escape: float) -> float:
        """Return the probability of flag 0, from the Chebyshev closed form."""
        if escape <= 0:
            return 0.0
        square = self.amplitude**2
        offset = (escape - square) / (1 - square)
        if offset >= 0:
            chebyshev = math.cos(self.length * math.asin(math.sqrt(min(offset, 1))))
        else:
            chebyshev = math.cosh(self.length * math.asinh(math.sqrt(-offset)))
        return 1 - (chebyshev / math.cosh(self.length * math.atanh(self.amplitude))) ** 2

    def circuit(self, problem: Problem, identifier: Circuit) -> Circuit:
        """Return the whole circuit, which measures the flag and then the label.

        Its wires are U_F's, then the identifier's ancillas and flag. The preparation appears
        ``length`` times on each copy, forwards or backwards, and never under a control.
        """
        fourier = fourier_circuit(problem)
        label, inner = fourier.measured, range(len(fourier.dimensions))
        dimensions = fourier.dimensions + identifier.dimensions[len(label) :]
        flag = len(dimensions) - 1
        steps = [fourier.on(inner), identifier.on([*label, *range(len(inner), flag + 1)])]
        forward = Circuit(dimensions, steps).on(range(flag + 1))
        # U† returns the ancillas and the flag to zero, so the reflection need not look at them.
        new, start = (Control(flag, 0),), tuple(Control(wire, 0) for wire in inner)
        operations = [forward]
        for index, phase in enumerate(reversed(self.phases()[1:])):
            marked, turn = (start, forward) if index % 2 else (new, forward.inverse())
            operations += [Operation(GlobalPhase(phase / math.pi), (), marked), turn]
        return Circuit(dimensions, operations, (flag, *label))
