"""Triples from a SPARQL endpoint: all that were asked for, or an error."""

from triples.remote.endpoints.client import Cache, Endpoint
from triples.remote.endpoints.patterns import ROOT, O, P, S
from triples.remote.endpoints.pulling import pull

__all__ = ["ROOT", "Cache", "Endpoint", "O", "P", "S", "pull"]
