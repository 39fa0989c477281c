# What `statehsp.run` returns for each built-in name. Only type checkers read this file, so the core
# still imports no application. A new name takes an import and an overload above the last one.

# Every name is also a `str`, so each overload overlaps the last on purpose.
# mypy: disable-error-code="overload-overlap"

from typing import Any, Literal, overload

from statehsp.solving.result import Result
from statehsp_apps.assertions import Checked
from statehsp_apps.charges import Charges
from statehsp_apps.compress import Compression, Tapering
from statehsp_apps.conserved import Conserved
from statehsp_apps.dlog import Logarithm
from statehsp_apps.flows import Flows
from statehsp_apps.hard import Planted
from statehsp_apps.hsp import Generators
from statehsp_apps.simon import Secrets
from statehsp_apps.stabilizer import Stabilizers
from statehsp_apps.survey import Survey
from statehsp_apps.symmetry import Symmetries
from statehsp_apps.trace import Trace
from statehsp_apps.translation import Lattice
from statehsp_apps.unentanglement import Factors
from statehsp_apps.verify import Verification

@overload
def run(application: Literal["assert"], source: object = None, **options: Any) -> Checked: ...
@overload
def run(application: Literal["verify"], source: object = None, **options: Any) -> Verification: ...
@overload
def run(
    application: Literal["unentanglement"], source: object = None, **options: Any
) -> Result[Factors]: ...
@overload
def run(
    application: Literal["stabilizer"], source: object = None, **options: Any
) -> Result[Stabilizers]: ...
@overload
def run(
    application: Literal["translation"], source: object = None, **options: Any
) -> Result[Lattice]: ...
@overload
def run(
    application: Literal["charges"], source: object = None, **options: Any
) -> Result[Charges]: ...
@overload
def run(
    application: Literal["symmetry"], source: object = None, **options: Any
) -> Result[Symmetries]: ...
@overload
def run(
    application: Literal["hsp"], source: object = None, **options: Any
) -> Result[Generators]: ...
@overload
def run(
    application: Literal["simon"], source: object = None, **options: Any
) -> Result[Secrets]: ...
@overload
def run(
    application: Literal["dlog"], source: object = None, **options: Any
) -> Result[Logarithm]: ...
@overload
def run(
    application: Literal["fractional-simon", "copy-bound"], source: object = None, **options: Any
) -> Result[Planted]: ...
@overload
def run(application: Literal["flows"], source: object = None, **options: Any) -> Flows: ...
@overload
def run(application: Literal["survey"], source: object = None, **options: Any) -> Survey: ...
@overload
def run(application: Literal["trace"], source: object = None, **options: Any) -> Trace: ...
@overload
def run(application: Literal["conserved"], source: object = None, **options: Any) -> Conserved: ...
@overload
def run(
    application: Literal["compress"], source: object = None, *, state: object, **options: Any
) -> Tapering: ...
@overload
def run(application: Literal["compress"], source: object = None, **options: Any) -> Compression: ...
@overload
def run(application: str, source: object = None, **options: Any) -> Result[Any]: ...
