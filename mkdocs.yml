site_name: matchbench
site_description: Find out which rule for online matching works best on traffic like yours.
strict: true
use_directory_urls: false  # so that the pages also open from a folder, without a server

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/

theme:
  name: material
  font: false  # the site fetches nothing from elsewhere
  icon:
    logo: material/vector-polyline
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.integrate]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      toggle: {icon: material/weather-night, name: Use the dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      toggle: {icon: material/weather-sunny, name: Use the light theme}

extra_css: [reference/reference.css]
extra_css: [site.css]
hooks: [tools/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            show_root_heading: true
            show_source: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]
            line_length: 10000  # reference.css wraps the signatures
            show_root_full_path: false
            show_labels: false
            show_bases: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            extensions: [tools/live_docstrings.py]

markdown_extensions:
  - tables
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the anchors that a code host gives them.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start here:
      - index.md
      - which-model.md
      - glossary.md
  - Tutorials:
      - two-tables.md
      - bids-and-budgets.md
      - new-algorithm.md
  - Guides:
      - your-traffic.md
      - app.md
      - choosing.md
      - experiments.md
      - extending.md
      - your-dispatcher.md
      - live-requests.md
      - learning.md
      - reports.md
      - sql-recipes.md
  - Reference:
      - command-line.md
      - python.md
      - Python functions:
          - reference/runs.md
          - reference/results.md
          - reference/graphs.md
          - reference/type-graph.md
          - reference/scenarios.md
          - reference/plugins.md
          - reference/serving.md
          - reference/research.md
          - reference/environment.md
          - reference/errors.md
      - scenarios.md
      - graph-files.md
      - logs-and-rates.md
      - database.md
  - Explanations and measurements:
      - algorithms.md
      - values.md
      - dispatchers.md
      - time-prices.md
      - arrivals.md
      - forecasts.md
      - ceilings.md
      - worst-cases.md
      - reproduction.md
      - performance.md
  - The project:
      - source/CHANGELOG.md
      - development.md
