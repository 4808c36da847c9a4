"""The site that `make docs` builds.

Its source is the whole repository, so that a relative link means the same in both places.
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx_gallery.scrapers import figure_rst

import sdep_exact
from sdep_exact.model.base import Model
from sdep_exact.model.lattice import Lattice

project = "sdep-exact"
release = sdep_exact.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "sphinx-mathjax-offline",
]

root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "reports/*.md"]
exclude_patterns = [".*", "build"]
smartquotes = False  # they would turn --option into a dash
myst_enable_extensions = ["html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

default_role = "py:obj"  # `name` links to the API if it is there, and is plain code otherwise
autodoc_typehints = "none"
autodoc_member_order = "alphabetical"
add_module_names = False
toc_object_entries_show_parents = "hide"

copybutton_prompt_text = r">>> |\.\.\. "  # of a docstring's example, only the input is copied
copybutton_prompt_is_regexp = True

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_extra_path = ["_static/index.html"]
html_copy_source = False
html_show_copyright = False

_LINK = re.compile(r"^- \[(.+?)\]\((.+?)\)", re.MULTILINE)
#: Outside backticks these are mathematics in a docstring, but markup in reStructuredText.
_MARKUP = re.compile(r"(`[^`]*`)|([*|_\\])")
_NAME = r"(?P<name>\b[a-z]{3,}(?:_[a-z]{3,})+\b|x86_64)"
_SCRIPT = r"(?P<mark>[_^])(?P<script>\{[^{}]+\}|\([^()]+\)|\w{1,2}\b)"
_NAME_OR_SCRIPT = re.compile(f"{_NAME}|{_SCRIPT}")


def saved_picture(block: Any, variables: dict[str, Any], gallery: dict[str, Any]) -> str:
    """Moves the picture that an example has saved under its own name into the gallery."""
    script = Path(variables["src_file"])
    (saved,) = (path for path in script.parent.glob(f"{script.stem}.*") if path != script)
    target = Path(next(variables["image_path_iterator"])).with_suffix(saved.suffix)
    saved.replace(target)
    return figure_rst([str(target)], gallery["src_dir"], script.stem.replace("_", " "))


sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "docs/gallery",
    "filename_pattern": r"\.py$",
    "image_scrapers": [saved_picture],
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "show_signature": False,
    "capture_repr": (),
}
suppress_warnings = ["config.cache"]  # the function above cannot be pickled


def _contents(index: str) -> str:
    """The sidebar, from the list of links under each heading of the index."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = "".join(f"{title} <{page}>\n" for title, page in _LINK.findall(section))
        caption = section.splitlines()[0]
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}```\n")
    return "".join(trees)


def _options() -> str:
    """Typer's own Markdown for every command, without its summary of them."""
    command = ["-m", "typer", "sdep_exact.cli.commands", "utils", "docs", "--name", "sdep"]
    text = subprocess.check_output([sys.executable, "-X", "utf8", *command], encoding="utf-8")
    return re.sub(r"\*\*Usage\*\*:.*?\*\*Options\*\*:", "", text[text.index("\n## ") :], flags=re.S)


def _complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    text = source[0].replace("../examples/README.rst", "/docs/gallery/index.rst")
    text = text.replace("(examples/README.rst", "(/docs/gallery/index.rst")
    text = re.sub(r"\((?:\.\./)?examples/(\w+)\.py\)", r"(/docs/gallery/\1.rst)", text)
    if name == root_doc:
        text += _contents(text)
    elif name == "docs/options":
        text += _options()
    elif name == "reports/README":
        text += "\n```{toctree}\n:hidden:\n:glob:\n\n*\n```\n"
    source[0] = text


def _mark_up(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """A plain docstring as reStructuredText. The indented lines after a colon become a list."""
    paragraphs = []
    for text in "\n".join(lines).split("\n\n"):
        if not text.startswith(">>>"):
            text = _MARKUP.sub(lambda found: found[1] or "\\" + found[2], text)
            text = re.sub(r"\n {8}", " ", text)
            if heading := re.match(r"(Parameters|Attributes):", text):
                items = re.sub(r"\n {4}([\w\\, ]+):", r"\n- **\1**:", text[heading.end() :])
                text = f".. rubric:: {heading[1]}\n{items}"
            else:
                text = re.sub(r"\n {4}", "\n- ", text.replace(":\n    ", ":\n\n    ", 1))
        paragraphs.append(text)
    lines[:] = [*"\n\n".join(paragraphs).splitlines(), ""]


def _with_scripts(text: str) -> list[nodes.Node]:
    """Plain text, with the likes of e^{−S} and E_N raised and lowered, and action_err as code."""
    found = _NAME_OR_SCRIPT.search(text)
    if not found:
        return [nodes.Text(text)]
    if found["name"]:
        marked: nodes.Node = nodes.literal("", found["name"])
    else:
        kind = nodes.superscript if found["mark"] == "^" else nodes.subscript
        marked = kind("", "", *_with_scripts(found["script"].strip("{}()")))
    return [nodes.Text(text[: found.start()]), marked, *_with_scripts(text[found.end() :])]


def _set_scripts(app: Sphinx, tree: nodes.document) -> None:
    for text in list(tree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.emphasis | nodes.strong):
            text.parent.replace(text, _with_scripts(text.astext()))


def _is_internal(app: Sphinx, what: str, name: str, *rest: Any) -> bool | None:
    """A lattice is public, but its methods are internal. So are those that all models have."""
    owner = getattr(sdep_exact, app.env.current_document.autodoc_class or "", object)
    of_any_model = issubclass(owner, Model) and hasattr(Model, name)
    return issubclass(owner, Lattice) or of_any_model or None


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete_page)
    app.connect("doctree-read", _set_scripts)
    app.connect("autodoc-process-docstring", _mark_up)
    app.connect("autodoc-skip-member", _is_internal)
