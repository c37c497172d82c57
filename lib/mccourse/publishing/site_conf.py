"""Sphinx's settings for the site. `mccourse site` copies this file as conf.py."""

project = html_title = "Monte Carlo methods"
author = "The mccourse developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_extra_path = ["_extras"]
html_css_files = ["site.css"]
html_js_files = ["live.js", "narrow.js", "page.js"]  # in order: narrow.js sees what live.js made

nb_execution_mode = "off"  # the saved outputs are the course
nb_render_markdown_format = "myst"  # tables of results hold mathematics
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3  # the manuals link to one another's sections

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types in words
napoleon_use_ivar = True
default_role = "code"
