"""Replicas of datasets, and merging them with their sources."""
