"""Sphinx's settings. build_site.py gathers the pages and runs it."""

import sys
from importlib.metadata import version as installed
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "growing-eoq"
release = installed("growing-eoq")
extensions = ["myst_nb", "sphinx.ext.autodoc", "mathml", "narrow_tables"]

# Markdown as GitHub reads it: the same anchors, and a price in dollars is no equation.
myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_heading_anchors = 4
myst_dmath_allow_space = myst_dmath_allow_digits = False
lexers["csv"] = TextLexer()

nb_execution_mode = "off"  # notebooks.py has run them, two at a time
nb_code_prompt_show = "Show the code that draws this"  # on cells with the tag hide-input
nb_code_prompt_hide = "Hide the code"
nb_merge_streams = True
nb_output_stderr = "remove"  # such as Matplotlib's note, on a new machine, that it is listing the fonts
nb_ipywidgets_js = {}  # they come from a CDN, and sliders need a running Python anyway

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # a browser lets no page that is opened as a file read another
