"""The IRIs that CURIEs stand for, in a file that declares no prefixes."""

from collections.abc import Mapping

import polars as pl

from triples.prefixes import WELL_KNOWN

CURIE = r"^<(?<prefix>[A-Za-z][\w.-]*):(?<name>[^/].*)>$"
SCHEMES = ["urn", "tag", "mailto", "doi", "info", "file", "geo", "tel"]
OBO = "http://purl.obolibrary.org/obo/"
MOST_PREFIXES = 200  # each takes a look at all resources


def expanded(
    terms: pl.Series, prefixes: Mapping[str, str], resources: pl.Series | None
) -> tuple[pl.Series, list[str]]:
    """The terms with whole IRIs, and a note on each prefix that the data does not declare.

    A prefix stays if the resources have it too, as when a table's ids are CURIEs.
    """
    parts = terms.str.extract_groups(CURIE).struct.unnest().with_columns(term=terms)
    curies = parts.filter(~pl.col("prefix").is_in(SCHEMES)).unique("term", maintain_order=True)
    namespaces, notes = {}, []
    for prefix in curies["prefix"].unique(maintain_order=True).head(MOST_PREFIXES):
        names = curies.filter(prefix=prefix)["name"]
        if resources is not None and resources.str.starts_with(f"<{prefix}:").any():
            continue
        if prefix in prefixes:
            namespaces[prefix] = prefixes[prefix]
        elif namespace := _shown_by(resources, prefix, names) or _customary(prefix, names):
            namespaces[prefix] = namespace
            notes.append(f"the prefix {prefix}: was read as {namespace}")
        else:
            notes.append(f"nothing declares the prefix of “{prefix}:{names[0]}”, so it was read as it is.")
    start = pl.col("prefix").replace_strict(namespaces, default=None, return_dtype=pl.String)
    return parts.select(pl.coalesce("<" + start + pl.col("name") + ">", "term")).to_series(), notes


def _shown_by(resources: pl.Series | None, prefix: str, names: pl.Series) -> str | None:
    """The one namespace in which the resources have most of the names."""
    if resources is None:
        return None
    if resources.str.starts_with(f"<{OBO}{prefix}_").any():
        return f"{OBO}{prefix}_"
    split = resources.str.extract_groups(r"^<(?<namespace>.*[/#=])(?<name>[^/#=]+)>$").struct.unnest()
    best = split.filter(pl.col("name").is_in(names.implode()))["namespace"].value_counts(sort=True).head(2)
    first, second = [*best["count"], 0, 0][:2]
    return best["namespace"][0] if first > second and 2 * first > min(len(names), len(resources)) else None


def _customary(prefix: str, names: pl.Series) -> str | None:
    """Vocabularies name their terms by words: org:17 is a table's id."""
    return WELL_KNOWN.get(prefix) if names.str.contains("^[A-Za-z]").all() else None
