"""The geospatial graph: topology, distances, terrain, feeders and sections."""
