"""Parameter files. One is read in stages: bytes, cells, entries, values."""
