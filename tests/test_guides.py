"""Opens each guide as a notebook, runs its cells, and holds the page to what they print and draw.

A cell's output is the ``text`` block right under it, and a cell with none must print nothing.
Only line breaks and spacing may differ. `python tests/test_guides.py [NAME...]` rewrites the
outputs and the pictures, after which the prose needs reading against them.
"""

import contextlib
import io
import re
import sys
import tempfile
import textwrap
from pathlib import Path

import jupytext
import nbformat
import numpy as np
import pytest
from PIL import Image

DOCS = Path(__file__).resolve().parents[1] / "docs"
GUIDES = sorted((DOCS / "guides").glob("*.md"))
CELL = re.compile(r"^```python\n(.*?)\n```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)
REWRITE = "If the change is meant, run `python tests/test_guides.py`."

guides = pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)


def printed(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(compile(code, "cell", "exec"), namespace)
    return output.getvalue()


def outline(path):
    """A picture at a scale that shows its tiles and panels, and not how its text is rendered."""
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB").resize((32, 32), Image.Resampling.BOX), float) / 255


@guides
def test_it_opens_as_a_notebook_of_its_python_blocks(guide):
    notebook = nbformat.reads(jupytext.writes(jupytext.read(guide), "ipynb"), as_version=4)
    nbformat.validate(notebook)
    text = guide.read_text("utf-8")
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert cells == [code for code, _ in CELL.findall(text)] != []
    assert "```" not in CELL.sub("", text), "a block that is neither a cell nor a cell's output"
    assert f"`jupytext --to notebook docs/guides/{guide.name}`" in text


@guides
def test_it_shows_what_its_cells_print_and_draw(guide):
    text, namespace = guide.read_text("utf-8"), {"__name__": "__main__"}
    for code, shown in CELL.findall(text):
        output = printed(code, namespace)
        assert output.split() == shown.split(), f"{code}\n\nprints\n\n{output}\n{REWRITE}"
    drawn = sorted(path.name for path in Path().glob("*.png"))
    assert drawn == sorted(re.findall(r"!\[.*\]\(\.\./figures/(.*)\)", text)) != []
    for name in drawn:
        difference = np.abs(outline(name) - outline(DOCS / "figures" / name))
        assert difference.max() < 0.25, f"{name} has changed. {REWRITE}"


def rewrite(guide):
    namespace = {"__name__": "__main__"}

    def with_output(cell):
        lines = printed(cell[1], namespace).rstrip().splitlines()
        output = "".join(f"{textwrap.fill(line, 88, break_on_hyphens=False)}\n" for line in lines)
        return f"```python\n{cell[1]}\n```\n" + (f"\n```text\n{output}```\n" if lines else "")

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        guide.write_text(CELL.sub(with_output, guide.read_text("utf-8")), "utf-8")
        for path in Path().glob("*.png"):
            with Image.open(path) as image:
                image.convert("RGB").quantize(256).save(DOCS / "figures" / path.name, optimize=True)


if __name__ == "__main__":
    for each in GUIDES:
        if each.stem in sys.argv[1:] or not sys.argv[1:]:
            rewrite(each)
