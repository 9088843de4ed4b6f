"""Triples from a SPARQL endpoint: all that were asked for, or an error."""

from triples.endpoints.client import Cache, Endpoint
from triples.endpoints.patterns import ROOT, O, P, S
from triples.endpoints.pulling import pull

__all__ = ["ROOT", "Cache", "Endpoint", "O", "P", "S", "pull"]
