"""Decides whether the stabilizers that were found are all real, and all that there are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from statehsp.groups import Integers
from statehsp_plugins.decoders.single import algebra, search
from statehsp_plugins.decoders.single.findings import Doubt, Reason
from statehsp_plugins.decoders.single.shots import Estimate
from statehsp_plugins.decoders.single.survey import Survey
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest


def group_doubt(survey: Survey) -> Doubt | None:
    """Return why the survey's group may not be the state's, if it may not."""
    return expectation_doubt(survey) or _missing_doubt(survey) or generator_doubt(survey)


def expectation_doubt(survey: Survey) -> Doubt | None:
    """Return a doubt if the shots do not bear out a stabilizer of the known circuit."""
    if survey.is_exact or not survey.plan.expected:
        return None
    missing = algebra.beyond(survey.group, survey.rows_of(survey.plan.expected))
    if not len(missing):
        return None
    strings, sites = survey.shots.estimates(missing), algebra.sites_of(missing)
    if wanted := survey.unresolved(strings):
        return Doubt(Reason.UNSEEN, sites, wanted=wanted)
    return Doubt(Reason.FADED, sites, tuple(strings))


def generator_doubt(survey: Survey) -> Doubt | None:
    """Return a doubt if the strings that were accepted may be only near-symmetries."""
    if not survey.accepted:
        return None
    rows = survey.rows_of(each.pauli for each in survey.accepted)
    is_negative = np.array([each.expectation.value < 0 for each in survey.accepted])
    for index in np.flatnonzero(~algebra.have_consistent_signs(rows, is_negative)):
        sites = algebra.sites_of(rows[[index]])
        return Doubt(Reason.CONTRADICTION, sites, (survey.accepted[index],))
    if survey.is_exact or survey.plan.expected is not None:
        return None
    untested = list(_untested(survey))
    if not untested:
        return None
    weak = tuple(dict.fromkeys(generator for generator, _ in untested))
    sites = algebra.sites_of(survey.rows_of(each.pauli for each in weak))
    return Doubt(Reason.UNTESTED, sites, weak, tuple(partner.pauli for _, partner in untested))


def _missing_doubt(survey: Survey) -> Doubt | None:
    classes = [each for block in survey.open_blocks for each in block]
    is_ruled_out = survey.is_exact and survey.lists_whole_remainder
    if not classes or (is_ruled_out and all(each.varies for each in classes)):
        return None
    sites = algebra.sites_of(survey.remainder)
    if wanted := survey.unresolved(classes):
        return Doubt(Reason.UNSEEN, sites, wanted=wanted)
    best = max(classes, key=lambda each: each.size.low)
    if best.size.low > 0 and not survey.is_exact:
        row = survey.rows_of([best.pauli])
        strings = tuple(each for each in (best, *survey.opponents(row)) if each)
        return Doubt(Reason.UNSURE_STRING, algebra.sites_of(row), strings)
    return Doubt(Reason.MAY_BE_MORE, sites)


def _untested(survey: Survey) -> Iterator[tuple[Estimate, Estimate]]:
    """Yield each weak generator with any string that may hold what it lacks.

    A state that is tilted away from one generator shows that in two classes of strings: those that
    anticommute with it alone. Noise leaves both at 0.
    """
    policy, shots = survey.policy, survey.shots
    singles = search.single_sites(shots.sites)
    clashes = paulis.anticommute(singles, survey.group)
    is_specific = clashes.sum(axis=1) == 1
    for index, generator in enumerate(survey.generators):
        square = generator.size.value**2
        if square >= policy.unopposed:
            continue
        own, others = survey.group[[index]], np.delete(survey.group, index, axis=0)
        options = singles[is_specific & (clashes[:, index] == 1)]
        partner = options[:1] if len(options) else _lightest_partner(own, others)
        rows = algebra.lightened(np.vstack([partner, partner ^ own]), others)
        ceiling = square / policy.margin_contrast
        if any(each.size.high**2 > ceiling for each in shots.estimates(rows)):
            for best in shots.best_of_classes(rows, others):
                if best.size.high**2 > ceiling:
                    yield generator, best


def _lightest_partner(own: Integers, others: Integers) -> Integers:
    options = lightest(algebra.commutant(others))
    return np.asarray(options[paulis.anticommute(options, own)[:, 0] == 1][:1])
