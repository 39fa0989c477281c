"""Runs every snippet of the README and the manual, and follows their links.

A page's blocks run in order, in a scratch folder with a copy of docs/. A ``pycon`` block is a
doctest and a ``python`` block is executed. In a ``console`` block each ``$ statehsp`` line runs,
and the lines under it must match what it prints, with ``...`` for anything. A line that ends in
``# exit N`` must fail so, and is matched against stderr. ``sh`` blocks are installs, benchmarks
and real devices, which are not run.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_console(block, capsys):
    for command in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, expected = command.partition("\n")
        program, *words = shlex.split(line, comments=True)
        wanted = int(match[1]) if (match := re.search(r"# exit (\d)$", line)) else 0
        capsys.readouterr()
        status, out, err = cli(capsys, *words)
        assert (program, status) == ("statehsp", wanted), f"{line}\n{err}"
        shown = err if wanted > 1 else out  # a failed check is an answer, and no error
        matches = doctest.OutputChecker().check_output(expected, shown, FLAGS)
        assert matches or not expected.strip(), f"{line}\n{shown}"


def run_doctest(block, namespace, name):
    test = doctest.DocTestParser().get_doctest(block, namespace, name, name, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(
        test, out=report.append, clear_globs=False
    )
    assert not outcome.failed, "".join(report)
    namespace.update(test.globs)


# test_guides.py runs the guides' cells, and checks their outputs too.
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.parent.name != "guides"],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_snippets(page, capsys):
    shutil.copytree(ROOT / "docs", "docs")
    namespace = {"__name__": "__main__"}
    for language, block in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        assert language in ("console", "pycon", "python", "sh", "text", "toml", "json", "csv"), (
            block
        )
        if language == "console":
            run_console(block, capsys)
        elif language == "pycon":
            run_doctest(block, namespace, page.name)
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)


@pages
def test_links(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
