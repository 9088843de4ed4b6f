"""A comparison as files that people and other tools read."""

from evolution.exports.folder import read_delta, write_delta
from evolution.exports.formats import EXPORTS, FORMATS, write_comparison, write_release
from evolution.exports.release import Release

__all__ = ["EXPORTS", "FORMATS", "Release", "read_delta", "write_comparison", "write_delta", "write_release"]
