"""How a group acts on copies of a state. Fast backends dispatch on these types."""

from statehsp.representations.base import CircuitRepresentation, Measurement, Representation
from statehsp.representations.fermions import FermionPermutations, FermionSwaps
from statehsp.representations.local import SiteSwaps, SiteUnitaries, WeylOperators
from statehsp.representations.paired import Paired
from statehsp.representations.permutations import SitePermutations
from statehsp.representations.phases import SitePhases
from statehsp.representations.restricted import Restricted
from statehsp.representations.strings import WeylStrings

__all__ = [
    "CircuitRepresentation",
    "FermionPermutations",
    "FermionSwaps",
    "Measurement",
    "Paired",
    "Representation",
    "Restricted",
    "SitePermutations",
    "SitePhases",
    "SiteSwaps",
    "SiteUnitaries",
    "WeylOperators",
    "WeylStrings",
]
