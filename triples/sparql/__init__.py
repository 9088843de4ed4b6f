"""Users' SPARQL queries on a table of triples."""
