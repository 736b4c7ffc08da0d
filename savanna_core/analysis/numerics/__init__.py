"""Numerical tools that several questions share."""
