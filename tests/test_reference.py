"""Every public name is in the reference, with a docstring that teaches it.

The reference is the lists of names in docs/reference/. A docstring there names each argument, says
what is returned, and has an example that runs with the reference's names alone. A property's
docstring is the description of its value, and an override inherits that of its base class.
"""

import ast
import doctest
import importlib
import inspect
import json
import pkgutil
import re
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest

import statehsp
from surface import TAKES_AN_APPLICATION, flags, plugins

ROOT = Path(__file__).parents[1]
SITE = runpy.run_path(ROOT / "docs/conf.py")
ROWS = [
    row
    for page in sorted(ROOT.glob("docs/reference/*.md"))
    for row in SITE["NAME"].findall(page.read_text("utf-8"))
]
LISTED = {name: pkgutil.resolve_name(name) for name, _ in ROWS}
DOCUMENTED = [name for name, text in ROWS if not text]
SURFACES = [json.loads(path.read_text()) for path in ROOT.glob("tests/released/surface-*.json")]
RELEASED = sorted({name for surface in SURFACES for name in surface["names"]})
#: Their ``__all__`` also passes helpers on to the built-in plugins, and those may change.
PARTLY_PUBLIC = {"statehsp.files", "statehsp.registry", "statehsp_plugins.backends.lowering"}


def is_listed(value):
    return any(value is each for each in LISTED.values())


def members():
    for name in DOCUMENTED:
        if inspect.isclass(LISTED[name]):
            for member, value in vars(LISTED[name]).items():
                is_property = isinstance(value, property) or hasattr(value, "attrname")
                if member[0] != "_" and (is_property or inspect.isroutine(value)):
                    yield pytest.param(LISTED[name], member, is_property, id=f"{name}.{member}")


def section(text, title):
    """The names that a section describes."""
    body = re.search(rf"^{title}:\n((?:    .*\n?)+)", text, re.M)
    return re.findall(r"^    \**(\w+): \S", body[1], re.M) if body else []


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def assert_describes_its_call(function, text):
    assert section(text, "Args") == parameters(function)
    if inspect.signature(function).return_annotation not in ("None", "NoReturn"):
        assert re.search(r"^(Returns|Yields):\n    \S", text, re.M)


def test_no_name_is_listed_twice():
    assert len({id(value) for value in LISTED.values()}) == len(ROWS) > 100


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_is_listed(name):
    assert is_listed(pkgutil.resolve_name(name))


@pytest.mark.parametrize("name", sorted({n.rpartition(".")[0] for n in LISTED} - PARTLY_PUBLIC))
def test_all_that_a_public_module_exports_is_listed(name):
    module = importlib.import_module(name)
    exported = getattr(module, "__all__", ())
    assert [each for each in exported if not is_listed(getattr(module, each))] == []


def test_every_application_module_with_exports_is_public():
    package = importlib.import_module("statehsp_apps")
    names = [f"statehsp_apps.{each.name}" for each in pkgutil.iter_modules(package.__path__)]
    exporting = {name for name in names if hasattr(importlib.import_module(name), "__all__")}
    assert exporting == {n.rpartition(".")[0] for n in LISTED if n.startswith("statehsp_apps.")}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_name_describes_its_arguments_and_its_result(name):
    value = LISTED[name]
    text = inspect.cleandoc(value.__doc__)
    if not inspect.isclass(value):
        assert_describes_its_call(value, text)
        return
    described = {*section(text, "Args"), *section(text, "Attributes")}
    if value is statehsp.Options:
        assert described == set(value.__annotations__)
    elif value is statehsp.Settings:  # which refers to Options
        assert set(parameters(value)) <= {*statehsp.Options.__annotations__, "origins"}
        assert "``origins``" in text
    elif name != "statehsp.experiment.Experiment":  # which is made by its method ``open``
        has_constructor = {"__init__", "_fields"} & set(vars(value))
        assert set(parameters(value) if has_constructor else ()) <= described


@pytest.mark.parametrize(("owner", "member", "is_property"), list(members()))
def test_a_member_describes_its_arguments_and_its_result(owner, member, is_property):
    value = getattr(owner, member)
    if value.__doc__ is None:
        assert any(hasattr(base, member) for base in owner.__bases__), "it overrides nothing"
    elif is_property or member.startswith("statehsp_"):  # the hooks' class says what they return
        assert value.__doc__.strip().endswith(".")
    else:
        assert_describes_its_call(value, inspect.cleandoc(value.__doc__))


@pytest.mark.parametrize("name", DOCUMENTED)
def test_an_example_runs_with_the_public_names_alone(name):
    namespace = {key.rpartition(".")[2]: value for key, value in LISTED.items()}
    namespace |= {"np": np, "statehsp": statehsp, "__name__": "__main__"}
    test = doctest.DocTestParser().get_doctest(LISTED[name].__doc__, namespace, name, name, 0)
    assert test.examples
    for node in ast.walk(ast.parse("".join(example.source for example in test.examples))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("statehsp"):
            for alias in node.names:
                value = pkgutil.resolve_name(f"{node.module}.{alias.name}")
                assert is_listed(value) or inspect.ismodule(value), alias.name
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    assert not outcome.failed, "".join(report)


def test_the_page_of_options_has_every_flag_of_every_command():
    page = SITE["options"]()
    for command in plugins("application") + plugins("command"):
        entry = page.split(f"\n## {command}\n")[1].split("\n## ")[0]
        wanted = {flag for flag in flags(command) if not flag.startswith("--no-")} - {"--help"}
        if command not in TAKES_AN_APPLICATION:
            assert wanted <= set(re.findall(r"--[\w-]+", entry)), command


@pytest.mark.parametrize("guide", sorted(ROOT.glob("docs/guides/*.md")), ids=lambda path: path.stem)
def test_a_downloaded_guide_needs_no_other_file(guide):
    text, book = guide.read_text("utf-8"), SITE["notebook"](guide)
    nbformat.validate(book)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    prose = [cell for cell in book.cells if cell.cell_type == "markdown"]
    assert len(code) == text.count("```python")
    assert sum(len(cell.outputs) for cell in code) == text.count("```text")
    assert sum(len(cell.get("attachments", ())) for cell in prose) == text.count("![")
    assert not re.findall(r"\]\((?!https?:|attachment:).*", "".join(c.source for c in prose))
