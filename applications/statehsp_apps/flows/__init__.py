"""A circuit's stabilizer flows, for all records at once and through gates that are not Clifford."""

from statehsp.base.settings import SETTINGS
from statehsp.cli.application import Command
from statehsp_apps.flows.claims import assert_flow
from statehsp_apps.flows.declared import Declared
from statehsp_apps.flows.finding import NARROWING, find_flows
from statehsp_apps.flows.flow import Flow
from statehsp_apps.flows.report import Flows

__all__ = ["Declared", "Flow", "Flows", "assert_flow", "find_flows"]

_UNUSED = {*NARROWING, "keep_measurements", "dimension", "order", "fermions", "operator"}

COMMAND = Command(
    "flows",
    "Find a circuit's stabilizer flows and detectors, for every input and every record of "
    "measurements, and say which of a Stim file's own detectors are deterministic. On a simulator "
    "the answer is exact, unless you give an epsilon.",
    find_flows,
    shared={option.name for option in SETTINGS} - _UNUSED,
)
