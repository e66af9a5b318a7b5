"""Sphinx's settings for `make manual`. It reads the whole checkout, so that links hold."""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer

import aggdis
from aggdis.support.results import Serialised

project, release = "aggdis", aggdis.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "C*.md", "docs/*.md", "docs/*.rst", "datasets/*.md"]
include_patterns += ["examples/*.md", "tests/data/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # A name in quotes must stay fit to copy.

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # They name types that are not public. The docstrings say it in words.
autodoc_preserve_defaults = True
autodoc_default_options = {"members": True}
napoleon_use_param = False  # Several names may share a description.
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"aggdis {release}"
html_extra_path = ["index.html"]
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # A page that is opened as a file may not fetch others.


def _add_contents(app, page, source):
    """The side bar has the pages in the order of the README's table, and then any others."""
    if page == root_doc:
        listed = re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", source[0].partition("## Manual")[2])
        others = [f"docs/{path.stem}" for path in sorted(Path(app.confdir).glob("*.md"))]
        pages = dict.fromkeys(
            [*listed, *others, "examples/README", "docs/reference", "tests/data/README"]
        )
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def _signature(app, what, name, subject, options, signature, returns):
    """Users are given results, and never make them."""
    is_result = what == "class" and issubclass(subject, Serialised) and subject is not aggdis.Action
    return ("", None) if is_result else None


def setup(app):
    app.connect("autodoc-process-signature", _signature)
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_contents)
