"""A rule for two datasets, with no labels."""
