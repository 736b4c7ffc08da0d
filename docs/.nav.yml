# Patterns, so that a new page joins the navigation by itself and a removed one breaks nothing.
ignore: "examples/"
nav:
  - index.md
  - Start here:
      - {glob: "tutorials/burn-plan.md", ignore_no_matches: true}
      - {glob: "tutorials/sites-and-land.md", ignore_no_matches: true}
      - {glob: "tutorials/*.md", ignore_no_matches: true}
      - {glob: "glossary.md", ignore_no_matches: true}
      - {glob: "tour.md", ignore_no_matches: true}
  - Using Savanna:
      - {glob: "models.md", ignore_no_matches: true}
      - {glob: "add-a-model.md", ignore_no_matches: true}
      - {glob: "files.md", ignore_no_matches: true}
      - {glob: "rasters.md", ignore_no_matches: true}
      - {glob: "command-line.md", ignore_no_matches: true}
      - {glob: "python.md", ignore_no_matches: true}
      - {glob: "reference.md", ignore_no_matches: true}
      - {glob: "methods.md", ignore_no_matches: true}
      - {glob: "upgrading.md", ignore_no_matches: true}
  - Running and developing:
      - {glob: "hosting.md", ignore_no_matches: true}
      - {glob: "performance.md", ignore_no_matches: true}
      - {glob: "architecture.md", ignore_no_matches: true}
  - More:
      - {glob: "**/*.md", ignore_no_matches: true}
