"""Sphinx's settings for docs/make_site.py."""

project = html_title = "eyekit_nb"
extensions = ["myst_nb"]
exclude_patterns = [".*"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
html_use_index = False
html_static_path = ["outputs.css"]
html_css_files = ["outputs.css"]

# The notebooks have been run already. Live widgets would need a kernel, and scripts from the network.
nb_execution_mode = "off"
nb_ipywidgets_js = {}
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
nb_merge_streams = True
