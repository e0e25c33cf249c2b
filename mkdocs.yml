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
  - Guide:
      - getting-started.md
      - your-data.md
      - editing.md
      - scenarios.md
      - import.md
      - upgrade.md
      - pack.md
      - desk.md
      - towns.md
      - regions.md
      - from-0.1.md
  - Inputs and outputs:
      - inputs.md
      - address-lists.md
      - openstreetmap.md
      - services.md
      - catalogue.md
      - outputs.md
      - map.md
      - check.md
  - The plant:
      - elements/onu.md
      - elements/amplifier.md
      - elements/coax.md
      - elements/tap.md
      - elements/premise.md
      - elements/supply.md
      - elements/route.md
      - worked-leg.md
      - glossary.md
  - How it works:
      - network.md
      - design.md
      - lower-bound.md
      - solver.md
      - method.md
      - benchmarks.md
      - solver-benchmarks.md
      - architecture.md
      - api.md
