"""The RDF syntaxes: telling them apart, and parsing each into columns."""
