"""Silk-LSL, the Silk Link Specification Language: every dialect is read, and Silk 2's is written."""

from linking.lsl.markup import spec_text
from linking.lsl.reading import Validation, read_spec, validate
from linking.lsl.writing import write_spec

__all__ = ["Validation", "read_spec", "spec_text", "validate", "write_spec"]
