"""Linksets in and out. A linkset is a Polars frame with the schema `LINKS`."""

from linking.linksets.formats import LINK_FORMATS, LinkFormat, read_links, write_links
from linking.linksets.model import LINKS, About
from linking.spec import SAME_AS

__all__ = ["LINKS", "LINK_FORMATS", "SAME_AS", "About", "LinkFormat", "read_links", "write_links"]
