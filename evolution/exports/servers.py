"""Redirect rules for Apache and nginx."""

import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, urlsplit

import polars as pl

from evolution.exports.moves import successors
from evolution.exports.release import Release, write_parts
from triples.terms import unbracket

_URL = (
    r"^(?i:https?)://(?:[^/?#@]*@)?(?<host>[^/?#]+?)(?::\d*)?(?<path>/[^?#]*)?(?:\?(?<query>[^#]*))?(?:#|$)"
)
# The signs that a URI may hold. Any other could end a rule, or a string within one.
_SIGNS = "!#$%&'()*+,-./:;=?@[]_~"


def write_apache(release: Release, path: Path) -> None:
    rule = pl.format(
        "RewriteCond %{{HTTP_HOST}} ^{}(:\\d+)?$ [NC]\n"
        "RewriteCond %{{QUERY_STRING}} ^{}$\n"
        "RewriteRule ^/?{}$ {} [R=301,L,NE,QSD]",
        _pattern("host"),
        _pattern("query"),
        _path_pattern(),
        pl.col("target").str.replace_all("[$%]", r"\$0"),
    )
    heading = "# Include this in the virtual host, or in the .htaccess at its root.\nRewriteEngine On"
    write_parts(path, heading, _redirects(release).select(pl.coalesce("comment", rule)))


def write_nginx(release: Release, path: Path) -> None:
    # Patterns, because a map compares plain strings without regard to case.
    rule = pl.format(
        '"~^{} /{} {}$" "{}";',
        _pattern("host"),
        _path_pattern(),
        _pattern("query"),
        pl.col("target").str.replace_all("$", "${moorline_dollar}", literal=True),
    )
    write_parts(
        path,
        "# Include this in the http block, and put this line in each server block:",
        "#   if ($moorline_moved) { return 301 $moorline_moved; }",
        'geo $moorline_dollar { default "$"; }',
        'map "$host $uri $args" $moorline_moved {',
        _redirects(release).select("  " + pl.coalesce("comment", rule)),
        "}",
    )


def _redirects(release: Release) -> pl.DataFrame:
    """The old IRI's host, path and query with its `target`, or else a `comment` on why there is no rule."""
    old, new = pl.col("old"), pl.col("new")
    request = pl.col("request")
    rows = (
        successors(release.comparison)
        .with_columns(unbracket(old), unbracket(new))
        .with_columns(request=_request(old), next=_request(new), target=_as_uri(new))
    )
    host, next_host = request.struct["host"], pl.col("next").struct["host"]
    reasons = {
        "the old IRI is not http": host.is_null(),
        "the new IRI is not http": next_host.is_null(),
        "these are ids with no address": host.str.ends_with(".invalid") | next_host.str.ends_with(".invalid"),
        "a fragment never reaches the server": old.str.contains("#", literal=True),
        "it was split": pl.col("type") == "split",
        "host and path stay the same, so a rule would loop": request == pl.col("next"),
    }
    reason = pl.coalesce(pl.when(test).then(pl.lit(words)) for words, test in reasons.items())
    comment = pl.format("# Cannot be redirected ({}): {} -> {}", reason, old, new)
    comment = comment.str.replace_all(r"[\p{Cc}\\]", " ")
    return rows.select(request.struct.unnest(), "target", comment=comment)


def _request(iri: pl.Expr) -> pl.Expr:
    return (
        _as_uri(iri)
        .str.extract_groups(_URL)
        .struct.with_fields(
            pl.field("host").str.to_lowercase(),
            pl.field("path").fill_null("/"),
            pl.field("query").fill_null(""),
        )
    )


def _as_uri(iris: pl.Expr) -> pl.Expr:
    def encode(column: pl.Series) -> pl.Series:
        foreign = column.filter(column.str.contains(f"[^A-Za-z0-9{re.escape(_SIGNS)}]")).unique()
        return column.replace(foreign, pl.Series([_encoded(iri) for iri in foreign], dtype=pl.String))

    return iris.map_batches(encode, pl.String, is_elementwise=True)


def _encoded(iri: str) -> str:
    with suppress(ValueError):  # a host that IDNA refuses is percent-encoded with the rest
        host = urlsplit(iri).netloc
        # IDNA turns full-width quotes and slashes into real ones.
        if re.fullmatch(r"[\w.:@-]+", ascii_host := host.encode("idna").decode()):
            iri = iri.replace(host, ascii_host, 1)
    return quote(iri, safe=_SIGNS)


def _pattern(column: str) -> pl.Expr:
    return pl.col(column).str.replace_all(r"[^A-Za-z0-9/_%=-]", r"\$0")


def _path_pattern() -> pl.Expr:
    """Both servers decode the path and merge its slashes before they match it."""
    merged = _pattern("path").str.replace_all("//+", "/+").str.replace(r"^/\+?", "")
    return merged.str.replace_all("%", r"\x", literal=True)
