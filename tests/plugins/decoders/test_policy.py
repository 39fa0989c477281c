"""Each threshold has shots just to either side of it, whose outcomes change when it moves."""

from dataclasses import fields, replace
from types import SimpleNamespace

import pytest

import single_copies
import statehsp
from exact_counts import (
    BELL,
    ZERO,
    T,
    bit,
    factors,
    leaning,
    outcome,
    pair,
    stabilizers,
    subgroup,
    tilted,
    weak,
)
from statehsp.base.feedback import log
from statehsp_plugins.decoders.handler import DecodingHandler
from statehsp_plugins.decoders.policy import POLICY

#: For each threshold: the shots for a parameter x, and the outcome at two values of x. An outcome
#: is a number of generators or a reason for doubt.
ANSWERS = {
    "bit_bias": (lambda p, x: subgroup(p, pair(x), bit(0)), {0.24: "below_floor", 0.26: 1}),
    "stuck_overlap": (lambda p, x: subgroup(p, bit(x), bit(0)), {0.73: "lone_bias", 0.77: 1}),
    "drop_ratio": (lambda p, x: subgroup(p, pair(0.42), pair(x)), {0.2: 1, 0.22: "no_drop"}),
    "winning_drop": (
        lambda p, x: subgroup(p, pair(0.95), pair(x)),
        {0.37: 1, 0.39: "two_subgroups"},
    ),
    "stray_overlap": (lambda p, x: subgroup(p, pair(1), pair(x), shots=100), {0.78: 1, 0.82: 2}),
    "unphysical": (
        lambda p, x: stabilizers(p, BELL, zeros=x),
        {0.215: "unsure_string", 0.24: "impossible"},
    ),
    "largest_bias": (
        lambda p, x: stabilizers(p, BELL, T, flip=0.05, decay=[x, 0, 0, 0, 0, 0]),
        {0.33: 2, 0.37: "unsure_string"},
    ),
    "paired_correlation": (
        lambda p, x: stabilizers(p, leaning(x)),
        {0.48: 0, 0.52: "unsure_string"},
    ),
    "bias_per_disagreement": (
        lambda p, x: stabilizers(p, BELL, decay=x),
        {0.24: 2, 0.27: "unsure_string"},
    ),
    "pure_site": (lambda p, x: stabilizers(p, BELL, T, flip=x), {0.08: 2, 0.092: "may_be_more"}),
    "decay_share": (
        lambda p, x: stabilizers(p, weak(0.76), BELL, BELL, flip=x, shots=20_000),
        {0.022: 5, 0.025: "may_be_more"},
    ),
    "harmful_decay": (
        lambda p, x: factors(p, weak(x), BELL, flip=0.06),
        {0.71: "decaying_bits", 0.745: 2},
    ),
    "quiet_purity": (lambda p, x: factors(p, T, T, flip=x), {0.115: 2, 0.13: "decaying_bits"}),
    "visible": (lambda p, x: stabilizers(p, BELL, flip=x), {0.33: 2, 0.35: "unsure_string"}),
    "coherent_per_impurity": (
        lambda p, x: stabilizers(p, tilted(x), T, flip=0.002),
        {0.057: 1, 0.063: 0},
    ),
    "contrast": (
        lambda p, x: stabilizers(p, weak(x), random=0.7, shots=8000, twirled=True),
        {0.69: "unsure_string", 0.74: 2},
    ),
    "margin_contrast": (
        lambda p, x: stabilizers(p, BELL, flip=0.1, shots=x),
        {110: "unsure_string", 125: 2},
    ),
    "quiet_share": (
        lambda p, x: stabilizers(p, tilted(x), T, flip=0.01),
        {0.066: 1, 0.074: "unsure_string"},
    ),
    "noisy_share": (
        lambda p, x: stabilizers(p, weak(x), flip=0.08),
        {0.098: "near_product", 0.11: "unsure_string"},
    ),
    "rejecting_shares": (
        lambda p, x: stabilizers(p, weak(x), flip=0.08),
        {0.165: "unsure_string", 0.185: "may_be_more"},
    ),
    "least_purity": (lambda p, x: factors(p, T, T, flip=x), {0.21: 2, 0.24: "low_purity"}),
    "dependence": (
        lambda p, x: factors(p, BELL, BELL, random=x),
        {0.21: 2, 0.235: "dependent_sites"},
    ),
}


def evens_a_bit(found):
    return bool(found.evidence.bell.biased_bits)


def witnesses_a_pair(policy, total):
    """Whether single copies of a noisy Bell pair are entangled, if |XX| + |ZZ| is so much."""
    counts = single_copies.tomography([1, 0, 0, 1], 10**8, single_copies.depolarized(1 - total / 2))
    return single_copies.doubt(policy, counts, "unentanglement") is None


def blames_a_bit(policy, flip):
    found = stabilizers(policy, ZERO, BELL, flip=[0, 0.45, 0.45, flip, 0, 0])
    return bool(found.doubt.suspect_bits)


def warns_after(policy, wait):
    """Whether a device's run gets a note, if its last symmetry fell after so many samples."""
    group, notes = statehsp.group("Z2^2"), []
    experiment = SimpleNamespace(
        backend=SimpleNamespace(noisy=False, metered=True),
        problem=SimpleNamespace(representation=SimpleNamespace(copies=1)),
        settings=statehsp.Settings(),
        uses_queries=False,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(log, "warning", notes.append)
        DecodingHandler(policy).review(experiment, group.subgroup([[1, 1]]), [(wait, 1.0)])
    return bool(notes)


#: The same for the thresholds that show first in a note or in the evidence.
REMARKS = {
    "long_wait": (warns_after, {24: False, 25: True}),
    "least_sigmas": (
        lambda p, x: evens_a_bit(stabilizers(p, BELL, decay=x)),
        {0.0125: False, 0.017: True},
    ),
    "bias_per_impurity": (
        lambda p, x: evens_a_bit(stabilizers(p, tilted(x), T, flip=0.01)),
        {0.046: True, 0.052: False},
    ),
    "crosstalk": (witnesses_a_pair, {1.09: False, 1.11: True}),
    "clean_bias": (blames_a_bit, {0.045: False, 0.055: True}),
}


def expected_and_seen(name, policy):
    run, expected = (ANSWERS | REMARKS)[name]
    seen = {x: run(policy, x) for x in expected}
    return expected, seen if name in REMARKS else {x: outcome(each) for x, each in seen.items()}


THRESHOLDS = [field.name for field in fields(POLICY)]


@pytest.mark.parametrize("name", THRESHOLDS)
def test_the_outcome_on_either_side(name):
    expected, seen = expected_and_seen(name, POLICY)
    assert seen == expected


@pytest.mark.parametrize("factor", [0.8, 1.25])
@pytest.mark.parametrize("name", THRESHOLDS)
def test_an_outcome_changes_when_the_threshold_moves(name, factor):
    moved = replace(POLICY, **{name: factor * getattr(POLICY, name)})
    expected, seen = expected_and_seen(name, moved)
    assert seen != expected
