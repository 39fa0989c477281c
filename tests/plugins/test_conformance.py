"""Every built-in plugin against the suite that third parties get."""

from pathlib import Path

import pytest

from statehsp.registry import registry
from statehsp.testing import suite

ARGUMENTS = {
    "cyclic": ["cyclic:Z4xZ6", "cyclic:Z2^100"],
    "units": ["units:2", "units:120", "units:1000003"],
    "weyl": ["weyl:3", "weyl:3^2"],
    "torus": ["torus:4x6"],
    "rehearsal": ["rehearsal:fake_fez"],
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


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("unentanglement", {}),
        ("stabilizer", {}),
        ("translation", {}),
        ("hsp", {"group": "Z4", "inputs": [lambda x: x[0] % 2]}),
        ("simon", {"secrets": ["101"]}),
        ("dlog", {"base": 2, "value": 4, "modulus": 5}),
        ("fractional-simon", {"size": 2}),
        ("copy-bound", {"size": 1}),
    ],
)
def test_a_built_in_application_conforms(name, options):
    assert {check.outcome() for check in suite("application", name, **options)} == {("passed", "")}


SAMPLES = {
    "qasm": ("a.qasm", 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q;\ncz q[0],q[1];\n'),
    "stim": ("a.stim", "H 0\nCX 0 1\nREPEAT 2 {\nS 1\n}\n"),
    "text": ("a.txt", "0.6\n0\n0\n0.8j\n"),
}


@pytest.mark.parametrize("name", [entry.plugin.name for entry in registry().entries("reader")])
def test_a_built_in_reader_conforms(name):
    inputs = []
    if name in SAMPLES:
        inputs = [Path(SAMPLES[name][0])]
        inputs[0].write_text(SAMPLES[name][1])
    outcomes = {check.name: check.outcome() for check in suite("reader", name, inputs=inputs)}
    unmet = [title for title, (status, _) in outcomes.items() if status != "passed"]
    assert unmet == ([] if inputs else ["reads its own format"])
