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
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      toggle: {icon: material/weather-night, name: Use the dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      toggle: {icon: material/weather-sunny, name: Use the light theme}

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

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the anchors that a code host gives them.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Tutorials:
      - two-tables.md
      - bids-and-budgets.md
  - Guides:
      - your-traffic.md
      - app.md
      - choosing.md
      - experiments.md
      - extending.md
      - learning.md
      - reports.md
      - sql-recipes.md
  - Reference:
      - command-line.md
      - python.md
      - scenarios.md
      - graph-files.md
      - logs-and-rates.md
      - database.md
  - Explanations and measurements:
      - algorithms.md
      - values.md
      - dispatchers.md
      - arrivals.md
      - forecasts.md
      - ceilings.md
      - worst-cases.md
      - reproduction.md
      - performance.md
  - The project:
      - development.md
