"""RDF as tables: Polars frames with the columns s, p and o, holding canonical N-Triples terms."""

from triples.errors import InputError
from triples.graphs import as_graph, as_table
from triples.reading import ImportReport, ReadOptions, ingest, read
from triples.tables.converting import TableOptions
from triples.write import write_ntriples

__all__ = [
    "ImportReport",
    "InputError",
    "ReadOptions",
    "TableOptions",
    "as_graph",
    "as_table",
    "ingest",
    "read",
    "write_ntriples",
]
