"""Build the manual as a site with Sphinx: ``tox -e docs``.

The pages are plain Markdown, so that they read well in the repository too. What only a site
needs is made here: its contents from the links in index.md, and its reference from the modules
that api.md lists.
"""

import re
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parent

project = "fcnet"
html_title, html_theme = "fcnet", "furo"
html_show_copyright = html_copy_source = False
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "examples/plugin/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
default_role = "literal"
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # Printed JSON is shortened with "...".
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False


def contents(index):
    """Yield a table of contents for each heading of the index, and one of any other pages."""
    sections = {
        section.splitlines()[0]: re.findall(r"^- \[.*?\]\((.*?)\.md\)", section, re.MULTILINE)
        for section in index.split("\n## ")[1:]
    }
    others = {page.stem for page in DOCS.glob("*.md")}.difference(["index"], *sections.values())
    for heading, pages in {**sections, "More": sorted(others)}.items():
        if pages:
            yield "\n".join(["```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```"])


def reference(api):
    """Yield a section with the public names of each module."""
    for name in re.findall(r"^\| `([\w.]+)` \|", api, re.MULTILINE):
        members = ", ".join(sorted(import_module(name).__all__))
        directive = f".. automodule:: {name}\n   :members: {members}\n   :imported-members:"
        yield f"## {name}\n\n```{{eval-rst}}\n{directive}\n```"


def complete_page(app, name, source):
    """Give a page what only the site has, and take out what only the repository can show."""

    def captioned(fence):
        language = "text" if fence[1] == "csv" else fence[1]
        return f"```{{code-block}} {language}\n:caption: {fence[2]}\n"

    def unless_folder(link):
        return link[1] if ((app.srcdir / name).parent / link[2]).is_dir() else link[0]

    text = re.sub(r'^```(\w+) title="(.*)"$', captioned, source[0], flags=re.MULTILINE)
    text = re.sub(r"\[([^][]+)\]\(([\w./-]+)\)", unless_folder, text)
    additions = {"docs/index": contents, "docs/api": reference}.get(name, lambda _: ())
    source[0] = "\n\n".join([text, *additions(text)])


def setup(app):
    """Have Sphinx call `complete_page`."""
    app.connect("source-read", complete_page)
