title: Gaugebook
author: The Gaugebook developers
copyright: "2026. Text under CC BY 4.0, code under the MIT licence"

# Where the book's repository is, as https://github.com/OWNER/NAME. This turns on the buttons for
# Colab, Binder and the source. Then run `make book`, and commit the notebooks that it changes.
repository:
  url: ""
  branch: main

# A chapter is built from its .ipynb, so its paired .md is left out.
exclude_patterns:
  - .*
  - "**/.ipynb_checkpoints"
  - README.md
  - CHANGELOG.md
  - benchmarks
  - binder
  - data
  - dist
  - gaugebook
  - lib
  - results
  - scripts
  - tests
  - book/lessons/*.md
  - book/methods/*.md
  - book/papers/*.md
  - book/trials/*.md
  - book/coursework/*.md

execute:
  execute_notebooks: cache # It would not notice changes in the code, so `make book` starts it afresh.
  exclude_patterns: ["book/papers/*", "book/trials/*"] # These hold their outputs.
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  recursive_update: true
  local_extensions:
    book_theme: scripts
    slides: scripts
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  config:
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    bibtex_reference_style: author_year
    html_show_search_summary: false # From a disk, fetching the excerpts is a script error.
    html_static_path: [gaugebook/templates/css]
    html_css_files: [gaugebook.css]
    nitpick_ignore_regex:
      - ["py:class", "(pandas|numpy|collections)\\..*"] # Linking these would need a network.
      - ["py:class", "lib\\..*\\.(Clock|Pairing|FloodTiming|Range)"] # These are not public.
    myst_heading_anchors: 2
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    html_theme_options:
      logo:
        text: Gaugebook
      navigation_with_keys: false
      navbar_persistent: [] # or an empty bar, with a second search box, tops each page
