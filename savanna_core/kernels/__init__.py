"""The numba code. Private: only `savanna_core.models` uses it."""
