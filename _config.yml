title: vppbook
author: the vppbook contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, "**.ipynb_checkpoints", "notebooks/*.py"]
bibtex_bibfiles: [book/references.bib]

# `make book` executes the notebooks with papermill before Jupyter Book sees them.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

# `make book` fills these in from VPPBOOK_REPOSITORY.
repository:
  url: ""
launch_buttons:
  binderhub_url: ""
  colab_url: ""

html:
  home_page_in_navbar: true
  extra_footer: An independent companion to arXiv:2406.10434. It is not the work of the paper's authors.

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    toc_object_entries_show_parents: hide
