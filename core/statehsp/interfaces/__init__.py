"""The interfaces layer: the parts of the algorithm. Plugins implement them, and the core does not.

Four make up the method. A `Backend` runs circuits, an `HSPSampler` uses it to find a new label,
`Update` adds that label to the span, and `DualSolver` turns the span into the subgroup.
"""

from statehsp.groups.coset import Coset
from statehsp.interfaces.backend import Backend
from statehsp.interfaces.checkpoint_store import CheckpointStore
from statehsp.interfaces.decoder import Decoder, Decoding
from statehsp.interfaces.dual_solver import DualSolver
from statehsp.interfaces.engine import Engine
from statehsp.interfaces.identifier import SubspaceIdentifier
from statehsp.interfaces.noise_handler import NoiseHandler
from statehsp.interfaces.sampler import HSPSampler
from statehsp.interfaces.stopping import Progress, StoppingRule
from statehsp.interfaces.update import Update

__all__ = [
    "Backend",
    "CheckpointStore",
    "Coset",
    "Decoder",
    "Decoding",
    "DualSolver",
    "Engine",
    "HSPSampler",
    "NoiseHandler",
    "Progress",
    "StoppingRule",
    "SubspaceIdentifier",
    "Update",
]
