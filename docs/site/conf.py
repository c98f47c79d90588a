"""Sphinx settings. `python -m replication.site` gathers the pages around this file."""

project = html_title = "Control charts on autocorrelated data"
author = "the control-chart-replication developers"
extensions = [
    "myst_nb",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "replication.site.reference",
]
exclude_patterns = ["notebooks/course/slides", "notebooks/course/student"]

nb_execution_mode = "off"
nb_code_prompt_show, nb_code_prompt_hide = "code", "hide code"
myst_enable_extensions = ["amsmath", "attrs_block", "dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "home_page_in_toc": True,
    # A top bar has a hidden menu button, which takes the clicks of the visible one on a phone.
    "navbar_persistent": [],
}
# The figures have white backgrounds.
html_context = {"default_mode": "light"}
html_copy_source = False
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["figures.js", "folds.js", "search.js", "source-line.js", "wide.js"]
