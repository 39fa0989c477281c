"""What the built-in decoders share: each decides in values, which become words only here."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from statehsp import Problem
from statehsp.groups import Integers
from statehsp.interfaces import Decoder, Decoding
from statehsp.representations import Representation, Restricted
from statehsp_plugins.decoders.findings import Finding, Refusal
from statehsp_plugins.decoders.intervals import Floats
from statehsp_plugins.decoders.policy import POLICY, Policy
from statehsp_plugins.decoders.wording import claims, doubts


class PolicyDecoder(Decoder):
    """A decoder that takes its thresholds from a policy. A subclass implements `decide`."""

    def __init__(self, policy: Policy = POLICY) -> None:
        self.policy = policy

    @abstractmethod
    def decide(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Finding | Refusal:
        """Do as `decode` does, without any words."""

    def decode(
        self,
        problem: Problem,
        labels: Integers,
        counts: Floats,
        delta: float,
        rng: np.random.Generator,
    ) -> Decoding:
        found = self.decide(problem, labels, counts, delta, rng)
        if isinstance(found, Refusal):
            raise doubts.error(found, problem.state.asked.names)
        evidence = found.evidence.to_dict()
        return Decoding(
            found.subgroup, found.origin, evidence, claims.guarantee(found), claims.caution(found)
        )


def asked_representation(problem: Problem) -> Representation:
    """Return a problem's representation on the sites that it is about."""
    given = problem.representation
    return given.inner if isinstance(given, Restricted) else given
