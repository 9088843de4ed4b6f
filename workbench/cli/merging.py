"""The command that merges a replica with its source."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from workbench.cli.links import Out
from workbench.cli.output import AsJson, progress_bar, show, warn

SIDE = "A version, or changes to the base as apply takes them."


def merge(
    base: Annotated[Path, Argument(help="What both sides started from.")],
    source: Annotated[Path, Argument(help=SIDE)],
    target: Annotated[Path, Argument(help=SIDE)],
    out: Out,
    strategy: Annotated[
        int | None,
        Option(
            min=1, max=4, help="1 takes the source's, 2 keeps both apart, 3 drops conflicts, 4 resolves them."
        ),
    ] = None,
    schema: Annotated[Path | None, Option(metavar="FILE", help="An ontology to judge conflicts by.")] = None,
    policy: Annotated[
        Path | None, Option(metavar="FILE", help="How each predicate is treated, in TOML.")
    ] = None,
    metadata: Annotated[Path | None, Option(metavar="FILE", help="Times and quality scores, as CSV.")] = None,
    query: Annotated[
        str, Option("--slice", metavar="QUERY", help="A SPARQL CONSTRUCT query, or a file with one.")
    ] = "",
    base_iri: Annotated[
        str | None, Option("--base", metavar="IRI", help="The base for relative IRIs.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Merge a locally edited replica (the target) with its source."""
    import polars as pl

    from evolution import merging
    from evolution.delta import without
    from evolution.merging.files import read_side, write_merge
    from evolution.merging.functions import read_metadata
    from triples import InputError, ReadOptions, read
    from triples.files.opening import read_text
    from triples.reading import DEFAULT_BASE

    if not (strategy or policy):
        raise InputError("give --strategy, or a --policy.")
    rules = merging.read_policy(policy, policy.name) if policy else merging.Policy()
    rules = replace(rules, strategy=strategy or rules.strategy)
    query = read_text(Path(query))[0] if query and "{" not in query else query
    options = ReadOptions(base=base_iri or DEFAULT_BASE)
    with progress_bar() as progress:
        progress("Reading", 0)
        whole_base = read(base, options)
        common = merging.view(whole_base, query, base=options.base)
        whole, theirs = read_side(source, whole_base, options), read_side(target, common, options)
        ours = replace(whole, triples=merging.view(whole.triples, query, base=options.base))
        # A target that was given as a whole version has what lies outside the slice, but did not add it.
        theirs = replace(theirs, triples=without(theirs.triples, without(whole_base, common)).collect())
        progress("Merging", 0.5)
        merged = merging.merge(
            common,
            ours,
            theirs,
            rules,
            schema=pl.concat([whole.triples, *([read(schema, options)] if schema else [])]),
            metadata=read_metadata(metadata) if metadata else None,
            moves=merging.source_moves(common, ours.triples),
        )
        write_merge(merged, merging.commit_source(whole.triples, merged, query, base=options.base)[0], out)
    if waiting := merged.summary()["to_review"]:
        warn(f"conflicts that await a reviewer, and were left as each side has them: {waiting:,}")
    show(merged.summary() | merged.quality if as_json else merged.summary(), as_json)
