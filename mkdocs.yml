site_name: geohfc
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
strict: true
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Guides:
      - getting-started.md
      - your-data.md
      - pon.md
      - editing.md
      - scenarios.md
      - business-case.md
      - import.md
      - upgrade.md
      - quote.md
      - revise.md
      - pack.md
      - desk.md
      - towns.md
      - earlier-releases.md
  - Reference:
      - inputs.md
      - catalogue.md
      - outputs.md
      - map.md
      - plant.md
      - api.md
      - glossary.md
  - Method:
      - homes.md
      - method.md
      - solver.md
      - architecture.md
  - Measured figures:
      - benchmarks.md
      - solver-benchmarks.md
