"""Deltas that take class and property hierarchies into account."""

from evolution.rdfs.chains import entailment, entailments
from evolution.rdfs.deltas import DEFAULT_METHOD, Method, Reasoned, delta
from evolution.rdfs.figures import Figures
from evolution.rdfs.forward import closure

__all__ = ["DEFAULT_METHOD", "Figures", "Method", "Reasoned", "closure", "delta", "entailment", "entailments"]
