"""Sphinx's settings for the site, which `scripts/manual` builds.

The pages are plain Markdown, and the README is the front page. The site's menu is made from the
README's table of pages, so a page that is missing there fails the build.
"""

import re
import runpy
import shutil
from pathlib import Path

from sphinx.application import Sphinx

project = html_title = "simlib"
release = runpy.run_path(str(Path(__file__).parents[1] / "simlib" / "version.py"))["__version__"]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md"]
exclude_patterns = [".*", "site", "**.zarr"]
# The site carries its own MathJax, so that formulas also show on a machine with no internet.
extensions = ["myst_parser", "sphinx_copybutton", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # it would turn --option into a dash
highlight_language = "none"
copybutton_exclude = ".linenos, .gp, .go"
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_use_index = False


def add_menu(_app: Sphinx, page: str, source: list[str]) -> None:
    """Give the front page a hidden table of contents for each row of its table of pages."""
    if page == root_doc:
        for part, links in re.findall(r"^\| ([^|]+) \| (\[.*) \|$", source[0], re.M):
            entries = [f"{x[1]} <{x[2]}>" for x in re.finditer(r"\[(.*?)\]\((.*?)\.md\)", links)]
            lines = ["", "```{toctree}", ":hidden:", f":caption: {part}", *entries, "```", ""]
            source[0] += "\n".join(lines)


def add_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if not error:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    app.connect("source-read", add_menu)
    app.connect("build-finished", add_index)
