# `make docs` builds the manual with Zensical. The order of the pages is in docs/.nav.yml.
site_name: Savanna
site_description: Which vegetation each rainfall and fire regime can hold
site_dir: site

theme:
  font: false
  palette:
    primary: green
    accent: green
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

plugins:
  - search
  - offline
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
