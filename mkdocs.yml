site_name: gridres_geo
site_description: Power-grid resilience from GIS files
site_dir: build/site
use_directory_urls: false  # So that the built pages open from disk.
strict: true
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the web.
hooks: [docs/site_pages.py]
exclude_docs: "*.py\n__pycache__/"
markdown_extensions: [def_list]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Using it:
      - Studies: studies.md
      - QGIS: qgis.md
      - Python: python.md
      - Field map: field-map.md
      - What if: what-if.md
  - Inputs:
      - Network: network.md
      - Tables: tables.md
      - Wind: wind.md
      - Hazard rasters: hazards.md
  - Analyses:
      - Outages: outages.md
      - Storms: storm.md
      - Storm damage: damage.md
      - Catalogues: catalogue.md
      - Heat waves: heat.md
      - Outage history: outage-history.md
      - Crew schedules: restore.md
      - Hardening: plan.md
  - Reference:
      - Python API: api.md
      - Result columns: columns.md
      - Validation: validation.md
      - Performance: performance.md
      - Development: development.md
