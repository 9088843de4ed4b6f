"""RDF terms as canonical N-Triples strings, and the column expressions that take them apart."""

import json

import polars as pl

# A table of triples has these columns. Functions take it lazy or collected.
SCHEMA = pl.Schema({"s": pl.String, "p": pl.String, "o": pl.String})
SPO = ["s", "p", "o"]
Table = pl.DataFrame | pl.LazyFrame

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
XSD = "http://www.w3.org/2001/XMLSchema#"
TYPE = f"<{RDF}type>"


def is_iri(term: pl.Expr) -> pl.Expr:
    return term.str.starts_with("<")


def is_blank(term: pl.Expr) -> pl.Expr:
    return term.str.starts_with("_")


def is_literal(term: pl.Expr) -> pl.Expr:
    return term.str.starts_with('"')


HAS_BLANK = is_blank(pl.col("s")) | is_blank(pl.col("o"))


def as_number(term: pl.Expr) -> pl.Expr:
    """128 bits that stand for a term, since numbers are grouped and joined much faster than IRIs.

    Polars changes its hashes between releases, so neither these nor fingerprints are ever stored.
    """
    return term.hash(1).cast(pl.UInt128) * 2**64 + term.hash(2)


FINGERPRINT = (pl.col("s").hash(1) ^ pl.col("p").hash(2) ^ pl.col("o").hash(3)).hash().alias("fingerprint")


def bracket(iri: pl.Expr) -> pl.Expr:
    return pl.concat_str(pl.lit("<"), iri, pl.lit(">"))


def unbracket(term: pl.Expr) -> pl.Expr:
    return term.str.strip_prefix("<").str.strip_suffix(">")


_ESCAPES = {chr(code): f"\\u{code:04X}" for code in (*range(32), 0x7F, 0xFFFE, 0xFFFF)} | {
    character: json.dumps(character)[1:-1] for character in '\b\t\n\f\r"\\'
}


def literal(value: pl.Expr) -> pl.Expr:
    """The plain literal that has this lexical form."""
    return pl.concat_str(pl.lit('"'), value.str.replace_many(_ESCAPES), pl.lit('"'))


def text(term: pl.Expr) -> pl.Expr:
    """An IRI without its brackets, a literal's lexical form, or a blank node's label."""
    # Every escape of canonical N-Triples is also an escape of JSON.
    lexical = term.str.extract(r'^".*"', 0).str.json_decode(pl.String)
    return pl.coalesce(lexical, unbracket(term))


def fold(text: pl.Expr) -> pl.Expr:
    """Without case or accents."""
    return text.str.normalize("NFKD").str.replace_all("[\u0300-\u036f]", "").str.to_lowercase()


def language(term: pl.Expr) -> pl.Expr:
    """A literal's language tag, or null."""
    return term.str.extract(r'"@([a-z0-9-]+)$')


def local_name(term: pl.Expr) -> pl.Expr:
    """An IRI's last segment."""
    return unbracket(term).str.strip_chars_end("/#:").str.extract(r"[^/#:]*$", 0)


def namespace(term: pl.Expr) -> pl.Expr:
    """An IRI up to its last segment."""
    return unbracket(term).str.replace(r"[^/#:]*[/#:]*$", "")


def as_iri(written: str) -> str:
    """The term for an IRI that a person wrote, with or without brackets."""
    return f"<{written.strip().removeprefix('<').removesuffix('>')}>"


def split_literal(term: str) -> tuple[str, str]:
    """A literal's lexical form, and what follows it: `@en`, `^^<datatype>` or nothing."""
    end = term.rindex('"') + 1
    return json.loads(term[:end]), term[end:]
