"""Maps of real land, which can be written as a GeoTIFF while they are computed."""
