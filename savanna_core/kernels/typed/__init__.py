"""Kernels that run any typed model. The equations arrive as data, so nothing is compiled for a new one."""
