# The manual as a web site. docs/development.md says how to build it.
site_name: milp_prefs
site_description: Proven optima under preferences

# The pages stay where they are in the repository, so that the same links work there and on the site.
docs_dir: .
site_dir: site
exclude_docs: |
  /*
  !/README.md
  !/CHANGELOG.md
  !/LICENSE
  !/docs/
  !/formulations/
  !/assets/
  !/search/
  __pycache__/
  /docs/*.py
use_directory_urls: false
hooks: [docs/site_hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.tabs, toc.follow]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true

plugins:
  - same-dir
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site_hooks.py]
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - README.md
      - docs/choosing.md
  - Guides:
      - docs/guides/students.md
      - docs/guides/estate.md
      - docs/guides/reviewers.md
      - docs/guides/panels.md
      - docs/guides/own-model.md
      - docs/guides/cost-and-emissions.md
  - Concepts:
      - docs/solving.md
      - docs/problems.md
      - docs/soft-csps.md
      - docs/frontiers.md
      - docs/lotteries.md
      - docs/incomplete.md
      - docs/explanations.md
      - docs/methods.md
      - docs/linearize.md
  - Reference:
      - docs/files.md
      - docs/reference.md
      - The handbook of formulations:
          - formulations/README.md
          - formulations/level_counts.md
          - formulations/option_counts.md
          - formulations/nash.md
          - formulations/rounding.md
          - formulations/listed_points.md
          - formulations/digits.md
          - formulations/small_coefficients.md
          - formulations/tables.md
          - formulations/global_functions.md
          - formulations/formulae.md
          - formulations/lottery.md
  - About:
      - The four papers: docs/papers.md
      - docs/benchmarks.md
      - docs/development.md
      - CHANGELOG.md
