"""The source keeps the rules for messages that docs/contributing.md gives."""

import ast
import builtins
import re
import string
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
#: These speak only to a shell.
COMMAND_LINE = ("core/statehsp/cli/",)
#: What these calls are given is the text of --help, or is already marked as the shell's.
FOR_THE_SHELL = {"Option", "Plugin", "Command", "Parser", "add_argument", "Term"}
FLAG = re.compile(r"(?<![\w-])--([a-z]|$)")
SECOND_SENTENCE_IS_ADVICE = re.compile(r"[.;] (Use|Give|Drop|Correct|Choose|Check|Save)\b", re.I)


def called(node):
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def literal_flags(node):
    is_docstring = isinstance(node, ast.Expr) and is_text(node.value)
    if is_docstring or called(node) in FOR_THE_SHELL:
        return
    if is_text(node) and " " in node.value and FLAG.search(node.value):
        yield node
    for child in ast.iter_child_nodes(node):
        yield from literal_flags(child)


def cures_within_causes(tree):
    for node in ast.walk(tree):
        if called(node).endswith("Error") and not hasattr(builtins, called(node)) and node.args:
            texts = filter(is_text, ast.walk(node.args[0]))
            yield from (text for text in texts if SECOND_SENTENCE_IS_ADVICE.search(text.value))


def unsafe_templates(tree):
    """A template with a user's text in it could hold braces."""
    for node in ast.walk(tree):
        if called(node) == "Message" and not is_text(node.args[0]):
            yield node


def unfilled_templates(tree):
    """Many messages are made only when something fails, where a miscount would be a traceback."""
    for node in ast.walk(tree):
        if called(node) == "Message" and is_text(node.args[0]):
            fields = [field for _, field, _, _ in string.Formatter().parse(node.args[0].value)]
            names = {keyword.arg for keyword in node.keywords}
            if fields.count("") != len(node.args) - 1 or set(filter(None, fields)) != names:
                yield node


@pytest.fixture(scope="module")
def sources():
    folders = (ROOT / folder for folder in ("core", "plugins", "applications"))
    paths = (path for folder in folders for path in folder.rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in paths}


@pytest.mark.parametrize(
    ("breaches", "exempt", "example"),
    [
        (literal_flags, COMMAND_LINE, 'log.info(f"{n} is near. Give --exact")'),
        (cures_within_causes, (), 'LimitError("it is large. Use a smaller one.")'),
        (unsafe_templates, (), 'Message(f"cannot read {path}")'),
        (unfilled_templates, (), 'Message("Give {} or {}.", Setting("exact", True))'),
    ],
)
def test_the_source_keeps_a_rule(sources, breaches, exempt, example):
    assert list(breaches(ast.parse(example)))
    trees = {name: tree for name, tree in sources.items() if not name.startswith(exempt)}
    assert [f"{name}:{n.lineno}" for name, tree in trees.items() for n in breaches(tree)] == []
