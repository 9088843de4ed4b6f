"""The aggregations."""
