site_name: Myomote
site_description: Open wireless EEG and sEMG
strict: true
use_directory_urls: false
hooks: [docs/build_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, mkl, simulator]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            # The packages import their names on first use, so these show only when they run.
            force_inspection: true
            show_root_heading: true
            show_source: false
            show_bases: false
            filters: public
nav:
  - Home: index.md
  - tutorial.md
  - upgrading.md
  - How to:
      - how-to/use-my-device.md
      - how-to/control-programs.md
      - how-to/move-a-servo-hand.md
      - how-to/read-my-files.md
      - how-to/benchmark-my-data.md
      - how-to/reproduce-our-figures.md
      - how-to/analyse-coupling.md
      - how-to/build-the-kit.md
  - Gestures:
      - following.md
      - decision.md
      - gestures.md
      - app.md
      - actions.md
      - boards.md
      - benchmark.md
      - datasets.md
      - mkl.md
  - Brain and muscle:
      - coherence.md
      - coherence-changes.md
      - coupling.md
      - functional.md
      - error-rates.md
  - Devices:
      - recording.md
      - arduino.md
      - firmware.md
      - protocol.md
      - hardware.md
      - simulator.md
  - Reference:
      - commands.md
      - recordings.md
      - python.md
      - api.md
      - glossary.md
      - architecture.md
      - contributing.md
