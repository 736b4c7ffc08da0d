"""Speed and memory against the project's targets. `python -m benchmarks [NAME ...]` prints a table."""
