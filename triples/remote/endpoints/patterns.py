"""The variables of a pull's queries. Their names keep clear of those in a user's own pattern."""

S, P, O = "?ml_s", "?ml_p", "?ml_o"  # noqa: E741
ROOT = "?ml_root"  # a string or an IRI that all the triples of one description share
TRIPLE = [variable[1:] for variable in (S, P, O)]
EVERYTHING = f"{S} {P} {O} ."


def union(patterns: list[str]) -> str:
    return " UNION ".join(f"{{ {pattern} }}" for pattern in patterns)
