"""Marking the words in which two texts differ."""

import re
from difflib import SequenceMatcher

Parts = tuple[tuple[str, bool], ...]  # runs of text, each with whether it differs

# Comparing words is quadratic. Longer texts are shown unmarked.
MAX_WORDS = 3000
LONG_IRI = 60  # characters


def words(text: str) -> list[str]:
    return re.findall(r"\w+|\s+|[^\w\s]", text)


def likeness(left: str, right: str) -> float:
    return SequenceMatcher(None, left.lower().split(), right.lower().split()).quick_ratio()


def abridged(iri: Parts) -> Parts:
    """A long IRI without its unmarked start, down to the segment before the first difference or the name."""
    (start, differs), *rest = iri
    if differs or sum(len(text) for text, _ in iri) <= LONG_IRI:
        return iri
    return ((re.sub(r"^\w+://.+(?=/[^/]+/[^/]*$)", "…", start), False), *rest)


def mark(left: str, right: str) -> tuple[Parts, Parts]:
    before, after = words(left), words(right)
    if max(len(before), len(after)) > MAX_WORDS:
        return ((left, False),), ((right, False),)
    # Spaces alone anchor nothing, or a rewritten sentence would be marked word by word.
    steps = SequenceMatcher(str.isspace, before, after, autojunk=False).get_opcodes()
    return (
        tuple(("".join(before[start:end]), tag != "equal") for tag, start, end, _, _ in steps if end > start),
        tuple(("".join(after[start:end]), tag != "equal") for tag, _, _, start, end in steps if end > start),
    )
