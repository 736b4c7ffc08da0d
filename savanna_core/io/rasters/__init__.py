"""Rainfall and fire rasters, as their publishers ship them."""
