# `make docs` builds the manual with Zensical. The order of the pages is in docs/.nav.yml.
site_name: Savanna
site_description: Which vegetation each rainfall and fire regime can hold
site_dir: site
use_directory_urls: false

theme:
  font: false
  icon:
    logo: lucide/trees
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

validation:
  invalid_links: true
  invalid_link_anchors: true

markdown_extensions:
  - admonition
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

plugins:
  - search
  - awesome-nav
  - exclude:
      glob: ["*.py", "*.pyc"]
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            docstring_section_style: list
            separate_signature: true
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            line_length: 80
