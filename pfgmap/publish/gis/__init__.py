"""GeoTIFFs, the field table and their QGIS styles."""
