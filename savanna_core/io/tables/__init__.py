"""From a file's bytes to its cells, and from a table to a file."""
