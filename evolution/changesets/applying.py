"""Applying changesets in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from evolution.applying import apply, misfits
from evolution.changesets.model import Changeset
from triples.errors import InputError, Problem
from triples.progress import Progress, silent
from triples.terms import HAS_BLANK, SPO, Table


@dataclass(frozen=True)
class Applied:
    triples: pl.DataFrame
    added: int
    removed: int
    skipped: int  # removals that did not fit
    problems: list[Problem]  # the first misfit of each changeset that had any


def apply_changes(
    old: Table, changesets: Sequence[Changeset], *, force: bool = False, progress: Progress = silent
) -> Applied:
    """Applies changesets in order. A misfit raises `InputError` or, with `force`, is only counted."""
    untouched, version = _split(old.lazy().select(SPO).collect(), changesets)
    added, removed, skipped, problems = 0, 0, 0, []
    for number, changeset in enumerate(changesets):
        progress(f"Applying {changeset.file}", number / len(changesets))
        step = changeset.against(version)
        lacking = misfits(version, step)
        if not lacking.is_empty():
            first = (
                step.removed.join(lacking, on=SPO, how="semi", maintain_order="left").vstack(lacking).row(0)
            )
            subject = "its closure" if step.kind.applies_to_closure else "it"
            cause = (
                f"the changes do not fit this version: {subject} lacks {lacking.height:,} of the triples "
                f"to remove. The first is {' '.join(first)}"
            )
            if not force:
                raise InputError(cause, step.file, step.line_of(first))
            problems.append(Problem(cause, step.file, step.line_of(first)))
        version = apply(version, step, force=force)
        added += step.added.height
        removed += step.removed.height - lacking.height
        skipped += lacking.height
    return Applied(pl.concat([untouched, version]), added, removed, skipped, problems)


def _split(old: pl.DataFrame, changesets: Sequence[Changeset]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What no changeset can touch, and the rest, so that a long feed need not go over it all each time."""
    if not changesets or any(step.kind.applies_to_closure for step in changesets):
        return old.clear(), old
    subjects = pl.concat(
        part for step in changesets for part in (step.removed["s"], step.added["s"], step.cleared)
    )
    touched = HAS_BLANK | pl.col("s").is_in(subjects.unique().implode())
    return old.filter(~touched), old.filter(touched)
