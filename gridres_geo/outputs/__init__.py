"""GeoPackage, map, report and summary. Computes nothing."""
