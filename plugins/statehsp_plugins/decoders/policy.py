"""Every threshold by which a decoder turns estimates into an answer.

Confidence limits need none, since they follow from δ. The constants that steer a search or bound
its cost judge nothing, and stand beside that search.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """The thresholds. Each follows from the noise model given with it, or is marked as empirical.

    An empirical one has no derivation, and is judged by tests/benchmarks/noise.py. For every one,
    tests/plugins/decoders/test_policy.py has shots that lie just to either side.
    """

    # Any group

    #: Model: a qubit relaxes to 0 in at most this share of the shots, which is then the overlap of
    #: its own coordinate. A symmetry on one bit must be stronger.
    bit_bias: float = 0.5
    #: Empirical. The least overlap for what a stuck bit or a dropout imitates best: one coordinate
    #: of an untwirled run, the whole group, or a subgroup that rests on one label.
    stuck_overlap: float = 0.75
    #: Empirical. How many times the best rejected element's overlap the weakest generator needs.
    drop_ratio: float = 2.0
    #: Empirical. Of two drops that are both clear, how many times as wide the winner must be.
    winning_drop: float = 1.5
    #: Model: a stray shot is at most one in ten. An element with a lower overlap is then no exact
    #: symmetry, and does not keep those that no shot contradicts from being the answer.
    stray_overlap: float = 0.8
    #: Model: a Bell pair, whose cut is ruled out by one sample in four, takes so many samples once
    #: in a thousand runs. A longer wait in a run that is not decoded is a sign of noise.
    long_wait: int = 25

    # The readout of Bell shots

    #: Empirical. How far ordinary uneven readout takes a ⟨P⟩², or a sum of them, outside [0, 1].
    unphysical: float = 0.2
    #: Model: shot noise. A bias of fewer standard errors is not worth the noise of evening it out.
    least_sigmas: float = 3.0
    #: Empirical. The largest bias of one bit that is evened out as the readout's.
    largest_bias: float = 0.35
    #: Model: a bit that decays at the rate r has the bias r, and adds about r/2 to -ln(purity). So
    #: a typical bias is twice -ln(purity) a bit. The allowance above 2 for bad bits is empirical.
    bias_per_impurity: float = 7.5
    #: Model: two bits with a higher correlation agree in three shots of four, and would in all of
    #: them without errors. Their disagreement then measures their errors.
    paired_correlation: float = 0.5
    #: Model: decay at the rates r and s takes r + s from such a correlation, to first order, and
    #: adds r + s to the two biases. The allowance above 1 for higher orders is empirical.
    bias_per_disagreement: float = 1.3
    #: Empirical. From this sum of a site's three ⟨P⟩², the site is pure enough to own a large bias.
    pure_site: float = 0.75
    #: Empirical. A bias of which decay can make up no more than this share is the state's.
    decay_share: float = 0.5
    #: Empirical. A bit that may decay at this rate can change an answer.
    harmful_decay: float = 0.25
    #: Empirical. A measured purity from which there is too little room for such a bit.
    quiet_purity: float = 0.7
    #: Empirical. A bit with a higher bias is taken for a clean ancilla, and is not blamed.
    clean_bias: float = 0.9

    # Stabilizers

    #: Model: a coherent error turns a qubit by at most 0.32 rad, which moves sin² of that from a
    #: stabilizer's ⟨P⟩² to other strings. So this is the least ⟨P⟩² that is surely the state's, and
    #: the most that a stabilizer may lose in the swap test.
    visible: float = 0.1
    #: Empirical. A coherent loss may be at most so many times 1 - purity, so that shots without
    #: noise are resolved finely.
    coherent_per_impurity: float = 10.0
    #: Empirical. A stabilizer's least ratio to the best string that anticommutes with it.
    contrast: float = 2.5
    #: Empirical. A stabilizer's least ratio to its margin, under which such a string may hide.
    margin_contrast: float = 1.5
    #: Empirical. Of the sum s of the two ⟨P⟩², the anticommuting string may surely have a share of
    #: `noisy_share` (1 - s), or of `quiet_share` if that is more.
    quiet_share: float = 0.05
    noisy_share: float = 0.35
    #: Empirical. With so many times that share, or with `noisy_share`, it rules the other out.
    rejecting_shares: float = 2.0

    # Factors

    #: Model: a maximally entangled qubit has the purity 1/2, and a factor has 1. The cut between
    #: them is at about their geometric mean.
    least_purity: float = 0.7
    #: Model: noise spoils a share q of the shots on all sites at once, with q under 0.18. A string
    #: then exceeds the product of its halves by at most q (1 - q).
    dependence: float = 0.15

    # Single copies

    #: Model: crosstalk or dropouts fix a parity in at most this share of the shots. Where a product
    #: state has |⟨P⟩| + |⟨Q⟩| = 1, that adds as much, so a witness must exceed 1 by more.
    crosstalk: float = 0.1

    @property
    def mixing_floor(self) -> float:
        """The overlap that two relaxing qubits lend to an element that mixes their coordinates."""
        return self.bit_bias**2

    @property
    def unopposed(self) -> float:
        """The ⟨P⟩² from which no string that anticommutes can break `contrast`, measured or not.

        The squares of two such strings add up to at most 1.
        """
        return self.contrast / (1 + self.contrast)


POLICY = Policy()
