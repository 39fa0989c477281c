"""What strict mypy makes of a user's program."""

import re
from pathlib import Path

from mypy import api

from statehsp.registry import registry

ROOT = Path(__file__).parents[3]
PROGRAM = """
from typing import Any, assert_type

import statehsp
from statehsp import Result, run
from statehsp_apps.stabilizer import Stabilizers
from statehsp_plugins.commands import analyze_counts, estimate_cost, export_circuit


def use(name: str, untyped: Any) -> None:
    assert_type(run("compress", "a.qasm").qasm, str)
    assert_type(statehsp.run("stabilizer", untyped, seed=untyped).answer, Stabilizers)
    assert_type(run(name, "a.qasm"), Result[Any])
    assert_type(run("a-third-party's", "a.qasm", its_own=1), Result[Any])
    assert_type(estimate_cost("stabilizer", "a.qasm").query.largest.depth, int)
    analyze_counts({"00": 1}, manifest=export_circuit("stabilizer", "a.qasm").manifest)
    run("trace", "a.qasm").answer  # type: ignore[attr-defined]
    run("stabilizer", "a.qasm").answer.factors  # type: ignore[attr-defined]
    analyze_counts({"00": 1}, bell="translation")  # type: ignore[arg-type]
"""
# Strict mode reports an ignore that is not needed, so each of those lines must be rejected. The
# libraries are left unread, which saves most of the time.
CONFIG = f"""
[mypy]
strict = true
no_site_packages = true
ignore_missing_imports = true
follow_imports = silent
mypy_path = {ROOT / "core"}, {ROOT / "plugins"}, {ROOT / "applications"}
"""


def test_mypy_knows_what_each_question_returns():
    Path("program.py").write_text(PROGRAM)
    Path("mypy.ini").write_text(CONFIG)
    report, errors, status = api.run(["--config-file", "mypy.ini", "program.py"])
    assert status == 0, report + errors


def test_each_name_that_run_serves_has_an_overload():
    stub = (ROOT / "core/statehsp/front/by_name.pyi").read_text()
    typed = set(re.findall(r'"([\w-]+)"', " ".join(re.findall(r"Literal\[(.*?)\]", stub))))
    built_in = [e for e in registry().entries("application", "command") if e.package == "statehsp"]
    served = {entry.plugin.name for entry in built_in if hasattr(entry.load(), "run")}
    # The answer of analyze depends on what was measured, so it has the type of an unknown name.
    assert typed == served - {"analyze"}
