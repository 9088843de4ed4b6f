"""CSV files and spreadsheets, read as triples."""
