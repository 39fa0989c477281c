"""The samplers of the query model."""

from __future__ import annotations

import math
from collections.abc import Iterator

from statehsp import Option, StateHSPError, registry
from statehsp.bounds import appendix_length
from statehsp.groups import Element
from statehsp.interfaces import Coset, HSPSampler, SubspaceIdentifier
from statehsp.interfaces.access import StateAccess
from statehsp.messages import Message, Setting
from statehsp.options import choice, fraction
from statehsp.sources import Search
from statehsp_plugins.samplers.fixed_point import FixedPoint

_SHORT_FAILURE = 0.5
_TRIES_A_RUNG = 2


class _QuerySampler(HSPSampler):
    uses_queries = True

    def _search(self, coset: Coset, sequence: FixedPoint) -> Element | None:
        experiment = self.experiment
        identifier: SubspaceIdentifier = registry.load(
            "identifier", experiment.settings.identifier
        )()
        return experiment.search(
            Search(
                coset,
                sequence.length,
                lambda: sequence.circuit(experiment.problem, identifier.circuit(coset)),
                sequence.success,
            )
        )


class AmplifiedSampler(_QuerySampler):
    """Algorithm 3, which amplifies the labels outside the coset.

    ``amplified:short`` tries short sequences first, and keeps the long one for the END that
    counts. ``amplified:appendix`` runs one sequence of the appendix's length. That is the default
    under the `budget` rule, so that the pair is the paper's algorithm to the letter.
    """

    def __init__(self, experiment: StateAccess, gap: float, argument: str | None = None) -> None:
        super().__init__(experiment, gap, argument)
        default = "appendix" if experiment.settings.stopping == "budget" else "short"
        schedule = Option("schedule", "", choice("short", "appendix"))
        self._schedule = schedule.parse(argument or default, "the sampler 'amplified:'")
        self._amplitude = math.sqrt(gap / 2)
        self._shortest_useful = 1

    def sample(self, coset: Coset, failure: float) -> Element | None:
        if self._schedule == "appendix":
            length = appendix_length(self._amplitude, failure)
            return self._search(coset, FixedPoint(length, self._amplitude))
        long = FixedPoint.shortest(self._amplitude, failure)
        for short in _short_sequences(self.gap):
            if self._shortest_useful <= short.length < long.length / 2:
                # The escape probability only falls as the span grows, so never climb back down.
                self._shortest_useful = short.length
                if (label := self._search(coset, short)) is not None:
                    return label
        # These keep a very long sequence so rare that its length drops out of the mean cost.
        length = 2 * self._shortest_useful + 1
        while length < long.length / 4:
            if (label := self._search(coset, FixedPoint(length, self._amplitude))) is not None:
                return label
            length = 2 * length + 1
        return self._search(coset, long)


def _short_sequences(gap: float) -> Iterator[FixedPoint]:
    """Yield the sequences that are tried first: lengths that double, up to about 1.5 / √ε."""
    lengths = [int(1.5 / math.sqrt(gap)) | 1]
    while lengths[-1] > 1:
        lengths.append(lengths[-1] // 2 - 1 | 1 if lengths[-1] > 3 else 1)
    for length in reversed(lengths):
        yield from [FixedPoint.widest(length, _SHORT_FAILURE)] * _TRIES_A_RUNG


class ExactSampler(_QuerySampler):
    """Amplification that never fails, for a caller who knows the escape probability.

    It comes from the problem, or from ``exact:P0,P1,...``, where Pi holds after i generators and
    the last one holds from there on.
    """

    def __init__(self, experiment: StateAccess, gap: float, argument: str | None = None) -> None:
        super().__init__(experiment, gap, argument)
        listed = Option("escape", "", fraction, repeat_as="escape")
        self._listed = listed.parse(argument.split(","), "the sampler 'exact:'") if argument else []
        if not self._listed and experiment.problem.escape_probability is None:
            raise StateHSPError(
                "the exact sampler needs the probability that a sample escapes the span",
                cure=Message(
                    "Give one for each generator, as in {}, or use {}.",
                    Setting("sampler", "exact:0.75,0.5"),
                    Setting("sampler", "amplified"),
                ),
            )

    def sample(self, coset: Coset, failure: float) -> Element | None:
        known = self.experiment.problem.escape_probability
        escape = known(coset.span.order) if known and not self._listed else self._listed[0]
        label = self._search(coset, FixedPoint.certain(escape)) if escape > 0 else None
        if label is not None and len(self._listed) > 1:
            del self._listed[0]
        return label

    def assumption(self) -> str:
        return "This rests on the escape probabilities given; if they are right, it cannot fail."
