"""Every built-in plugin against the suite that third parties get."""

import pytest

from statehsp.registry import registry
from statehsp.testing import suite

ARGUMENTS = {
    "cyclic": ["cyclic:Z4xZ6", "cyclic:Z2^100"],
    "units": ["units:2", "units:120", "units:1000003"],
    "weyl": ["weyl:3", "weyl:3^2"],
    "torus": ["torus:4x6"],
    "amplified": ["amplified", "amplified:appendix"],
    "collective": ["collective", "collective:5"],
}
#: These take any problem or group, so they have no cause to decline a case.
GENERAL = {"auto", "dense", "numpy", "qiskit", "cirq", "pennylane", "howell"}
SUBJECTS = [
    pytest.param(entry, name, id=f"{entry.kind}-{name}")
    for entry in registry().entries("backend", "engine", "sampler", "group")
    if entry.package == "statehsp"
    for name in ARGUMENTS.get(entry.plugin.name, [entry.plugin.name])
]


@pytest.mark.parametrize(("entry", "name"), SUBJECTS)
def test_a_built_in_conforms(entry, name):
    if missing := entry.missing():
        pytest.skip(missing)
    outcomes = {check.name: check.outcome() for check in suite(entry.kind, name)}
    allowed = {"passed"} if name in GENERAL else {"passed", "skipped"}
    assert {title: why for title, (status, why) in outcomes.items() if status not in allowed} == {}
    assert ("passed", "") in outcomes.values()
