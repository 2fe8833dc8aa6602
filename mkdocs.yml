site_name: shopsched
site_description: Shop scheduling with a checked schedule, a proven bound and the gap
use_directory_urls: false  # so the pages open from a disk too
exclude_docs: |
  *.py
  *.pyc
hooks: [docs/manual.py]
extra:
  run_lessons: !ENV [RUN_LESSONS, false]
theme:
  name: material
  font: false  # nothing is fetched
  features: [content.code.copy, navigation.footer, navigation.sections]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 2
            inherited_members: true
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
nav:
  - index.md
  - First steps:
      - For a planner: start/planner.md
      - For a researcher: start/researcher.md
      - For a teacher: start/teacher.md
  - Using it:
      - board.md
      - solving.md
      - files.md
      - tables.md
      - workbooks.md
      - mappings.md
      - outputs.md
      - models.md
      - certificates.md
      - sweeps.md
      - validate.md
  - The problems:
      - flexible-job-shop.md
      - real-shops.md
      - shop-floor.md
      - real-shop-proofs.md
      - uncertain-shops.md
      - flow-shop.md
      - real-lines.md
      - batch.md
      - hybrid-flow-shop.md
      - fuzzy-job-shop.md
      - lagrangian.md
  - Lessons: lessons/  # docs/manual.py lists a folder's pages
  - Evidence:
      - benchmarks.md
      - papers.md
      - limits.md
  - Reference:
      - reference/python.md
      - reference/commands.md
      - Formulations: formulations/
      - Examples: examples/
      - certificate-format.md
      - development.md
