"""Builds the manual as a site, with no network: ``python -m sphinx -W docs OUT``.

The pages are plain Markdown, and what Sphinx needs besides is derived here. The lists of links in
index.md and reference.md become the tables of contents, the lists of names in reference/ become
the entries of the reference, the commands' parsers fill its page of options, and each guide is also
written as a notebook.
"""

import base64
import contextlib
import functools
import inspect
import io
import pkgutil
import re
from collections import Counter
from pathlib import Path

import jupytext
import nbformat
from pygments.lexers.special import TextLexer
from sphinx.domains.python import PyObject
from sphinx.ext.napoleon import Config, GoogleDocstring
from sphinx.util.nodes import make_refnode

import statehsp
from statehsp.cli.main import main
from statehsp.cli.parsing import Parser
from statehsp.registry import registry

project = "statehsp"
release = version = statehsp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["examples"]
myst_heading_anchors = 4

default_role = "py:obj"
autosummary_generate = False
autodoc_default_options = {"members": True}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # `with_types` gives them as written, with the aliases left closed
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"statehsp {release}"
html_show_copyright = html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]

LINK = re.compile(r"^- \[(.+?)\]\(([\w/-]+)\.md\)", re.M)
NAME = re.compile(r"^- `(statehsp[\w.]+)`(?:: (.+))?$", re.M)
NAMES = re.compile(r"(?:^- `statehsp.*\n)+", re.M)
SHARED_SECTION = re.compile(r"\nshared .*:\n(?:  .*\n)+")
TYPE_FIELDS = {"param": "type", "ivar": "vartype", "return": "rtype"}


def expand(app, page, source):
    """Add to a page what only the site has."""
    if page in ("index", "reference"):
        source[0] += contents(source[0], captions=page == "index")
    elif page == "reference/options":
        source[0] += options()
    elif page.startswith("reference/"):
        source[0] = NAMES.sub(lambda names: entries(NAME.findall(names[0])), source[0])
    elif page.startswith("guides/"):
        link = f'<a href="{Path(page).name}.ipynb" download>Download this guide as a notebook</a>'
        source[0] = source[0].replace("\n", f'\n\n<p class="notebook">{link}</p>\n', 1)


def contents(text, captions):
    """Return a table of contents for the pages that each section lists."""
    trees = []
    for heading, body in re.findall(r"^#+ (.*)\n((?:(?!#).*\n)*)", text, re.M):
        if pages := "".join(f"{title} <{page}>\n" for title, page in LINK.findall(body)):
            caption = f":caption: {heading}\n" if captions else ""
            trees.append(f"\n```{{toctree}}\n:hidden:\n{caption}\n{pages}```\n")
    return "".join(trees)


def entries(names):
    """Return a summary table and then the entries. A name that has no docstring brings its text."""
    table = [f"   ~{name}" for name, text in names if not text]
    lines = [".. autosummary::", "   :nosignatures:", "", *table, ""] if len(table) > 2 else []
    for name, text in names:
        if text:
            lines += [f".. py:data:: {name}", "", f"   {text.replace('`', '``')}", ""]
        elif not inspect.isclass(value := pkgutil.resolve_name(name)):
            lines += [f".. autofunction:: {name}", ""]
        else:
            base = value.__base__
            derived = base.__module__.startswith("statehsp") and base.__name__[0] != "_"
            lines += [f".. autoclass:: {name}", *["   :show-inheritance:"] * derived, ""]
    return "```{eval-rst}\n" + "\n".join(lines) + "```\n"


def options():
    """Return the help of the shared settings, and then that of each command without them."""
    every_setting = Parser("", None).format_help().partition("\n\n")[2]
    page = f"\n```text\n{every_setting}```\n"
    for entry in sorted(registry().entries("application", "command"), key=lambda e: e.plugin.name):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main([entry.plugin.name, "--help"])
        shared = "".join(SHARED_SECTION.findall(printed.getvalue()))
        own = SHARED_SECTION.sub("", printed.getvalue())
        flags = ", ".join(f"`{flag}`" for flag in re.findall(r"^  (--[\w-]+)", shared, re.M))
        page += f"\n## {entry.plugin.name}\n\n```text\n{own}```\n\nIt also takes {flags}.\n"
    return page


def convert(app, what, name, value, options, lines):
    """Turn a Google-style docstring into reST, in which a ket's bar would open a substitution."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.startswith(">>>") or (in_example and bool(line))
        if not in_example:
            lines[number] = line.replace("|", r"\|")
    # Napoleon as an extension would read the start of a property's docstring as its type.
    converted = GoogleDocstring(lines, Config(napoleon_use_ivar=True)).lines()
    lines[:] = with_types(converted, value)


def with_types(lines, value):
    """Yield a docstring's lines, with the annotation of each argument, attribute and result."""
    holders = (value, value.__init__) if inspect.isclass(value) else (value,)
    kinds = {k: v for holder in holders for k, v in getattr(holder, "__annotations__", {}).items()}
    for line in lines:
        if field := re.match(r":(param|ivar|return)s? ?(\w*):", line):
            kind = kinds.get(field[2] or "return")
            if isinstance(kind := getattr(kind, "__forward_arg__", kind), str):
                head = f":{TYPE_FIELDS[field[1]]} {field[2]}".rstrip()
                kind = qualified(kind, inspect.getmodule(value))
                yield f"{head}: " + kind.replace("_]", r"\_]")  # or np.bool_ would be a link
        yield line


@functools.cache
def namesakes():
    """Return the public names whose last part another has too."""
    pages = Path(__file__).parent.glob("reference/*.md")
    names = [name for page in pages for name, _ in NAME.findall(page.read_text("utf-8"))]
    uses = Counter(name.rpartition(".")[2] for name in names)
    return [name for name in names if uses[name.rpartition(".")[2]] > 1]


def qualified(annotation, module):
    """Spell out each name in an annotation that could link to two entries."""
    for name in namesakes():
        short = name.rpartition(".")[2]
        if getattr(module, short, None) is pkgutil.resolve_name(name):
            annotation = re.sub(rf"(?<![\w.]){short}\b", f"~{name}", annotation)
    return annotation


def skip(app, what, name, value, skipped, options):
    """Leave out a named tuple's fields, and a function that is only a field's default."""
    is_default = inspect.isfunction(value) and value.__name__ != name
    return is_default or (value.__doc__ or "").startswith("Alias for field number") or None


def resolve(app, environment, reference, content):
    """Link a short name, such as Backend.run, to the public name that ends so."""
    if reference["refdomain"] != "py":
        return None
    objects, target = environment.domains["py"].objects, reference["reftarget"]
    found = [name for name, o in objects.items() if name.endswith(f".{target}") and not o.aliased]
    if not found:
        return None
    entry = objects[name := min(found, key=len)]
    page = reference["refdoc"]
    return make_refnode(app.builder, page, entry.docname, entry.node_id, content, name)


def notebook(guide):
    """Return a guide as a notebook that stands alone, with its outputs and its pictures."""
    book = jupytext.read(guide)
    for before, cell in zip([None, *book.cells], book.cells, strict=False):
        if cell.cell_type != "markdown":
            continue
        if shown := re.match(r"```text\n(.*?)^```\n*", cell.source, re.M | re.S):
            before.outputs = [nbformat.v4.new_output("stream", text=shown[1])]
            cell.source = cell.source[shown.end() :]
        for path in re.findall(r"!\[.*?\]\((.*?\.png)\)", cell.source):
            picture = base64.b64encode((guide.parent / path).read_bytes()).decode()
            cell.setdefault("attachments", {})[Path(path).name] = {"image/png": picture}
            cell.source = cell.source.replace(f"({path})", f"(attachment:{Path(path).name})")
        cell.source = re.sub(r"\[([^][]*)\]\([\w./-]+\.md[^)]*\)", r"\1", cell.source)
    book.cells = [cell for cell in book.cells if cell.source]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    book.metadata = nbformat.from_dict({"kernelspec": kernel})
    return book


def write_notebooks(app, failure):
    """Put each guide's notebook beside its page."""
    if failure is None and app.builder.format == "html":
        for guide in Path(app.srcdir).glob("guides/*.md"):
            nbformat.write(notebook(guide), Path(app.outdir, "guides", f"{guide.stem}.ipynb"))


def setup(app):
    """Connect the functions above."""
    [field] = (field for field in PyObject.doc_field_types if field.name == "variable")
    field.label = "Attributes"
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", expand)
    app.connect("autodoc-process-docstring", convert)
    app.connect("autodoc-skip-member", skip)
    app.connect("missing-reference", resolve)
    app.connect("build-finished", write_notebooks)
