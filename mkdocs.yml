# `make docs` builds site/, which opens from the disk and asks nothing of the network.
site_name: metroplan
site_description: Plan a metro line's trips, timetable and trains from passenger demand
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

hooks: [docs/site/hooks.py]
exclude_docs: |
  /site/*.py
  __pycache__/
not_in_nav: /repository/
extra_css: [site/tables.css]
extra:
  generator: false
  polyfills: [site/iframe-worker.js]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            extensions: [docs/site/docstring_examples.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # The anchors that GitHub gives, so that one link serves the site and the plain files.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Learning:
      - Installing, and an overview: repository/README.md
      - Planner's tutorial: tutorial-planner.md
      - Researcher's tutorial: tutorial-researcher.md
      - Bengaluru, from published files: bengaluru.md
      - Glossary: glossary.md
  - Planning a line:
      - Commands: commands.md
      - File formats: formats.md
      - GTFS: gtfs.md
      - Reading a feed: gtfs-reading.md
      - Demand: demand.md
      - Tables and recipes: recipes.md
      - Dwell: dwell.md
      - The workbook: workbook.md
      - Reports: reports.md
      - The model: model.md
      - The bound: bound.md
  - Research:
      - Solvers: solvers.md
      - Comparing: compare.md
      - Tuning: tune.md
      - Many runs: cluster.md
      - The benchmark suite: suite.md
      - Other problems: problems.md
      - The paper's study: paper.md
  - Programming:
      - Python API: api.md
      - Plugins: plugins.md
      - Architecture: architecture.md
      - The kernel: kernel.md
      - Performance: performance.md
      - Contributing: repository/CONTRIBUTING.md
  - API reference:
      - metroplan: reference/metroplan.md
      - metroplan.core: reference/core.md
      - metroplan.testing: reference/testing.md
