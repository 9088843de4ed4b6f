"""Requests that leave Moorline, and triples from SPARQL endpoints."""
