"""Telling a version that loses most of its dataset, as the wrong file or a partial dump would."""

from collections.abc import Mapping


def heavy_loss(summary: Mapping[str, int], resources: int, triples: int) -> str | None:
    """What a comparison loses, if that is most of the resources or triples that the old version had."""
    if 2 * summary["removed"] > resources:
        return f"removes {summary['removed']:,} of the {resources:,} resources"
    # Less the added ones, because a new namespace replaces every triple and loses nothing.
    if 2 * (lost := summary["triples_removed"] - summary["triples_added"]) > triples:
        return f"keeps only {triples - lost:,} triples where there were {triples:,}"
    return None
