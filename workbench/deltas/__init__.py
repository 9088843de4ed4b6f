"""The RDFS-aware deltas of a comparison."""
