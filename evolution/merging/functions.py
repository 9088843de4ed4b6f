"""Resolving conflicts with the functions that a policy names."""

from typing import Any

import polars as pl

from evolution.merging.literals import with_sorts
from evolution.merging.metadata import Context, Metadata, read_metadata, with_metadata
from evolution.merging.policy import Policy, Treatment
from evolution.merging.resolvers import FUNCTIONS, Function, function_named
from triples.errors import InputError
from triples.prefixes import expand, shorten
from triples.terms import SPO

__all__ = ["FUNCTIONS", "Context", "Function", "Metadata", "check", "function_of", "read_metadata", "resolve"]

DEFAULT = ""  # stands for every predicate without a treatment of its own
MEASURES = {"time": "a time", "score": "a quality score"}


def function_of(policy: Policy, predicate: str) -> str:
    return function_named(policy.predicates.get(predicate, Treatment()).function or policy.function).id


def check(policy: Policy, metadata: Metadata) -> None:
    """Raise `InputError` for whatever is wrong before any value is seen. Only strategy IV uses functions."""
    for predicate in (DEFAULT, *policy.predicates):
        if (policy.predicates.get(predicate, Treatment()).strategy or policy.strategy) != 4:
            continue
        _depth(policy, predicate)
        measure = FUNCTIONS[function_of(policy, predicate)].needs
        if measure and metadata.of_values(measure).is_empty():
            known = metadata.of_sides(measure)
            if lacking := [side for side in ("source", "target") if known[side] is None]:
                cause = f"needs {MEASURES[measure]} for the {' and the '.join(lacking)}"
                raise _refusal(policy, predicate, f"{cause}. Give it in a metadata file")


def resolve(values: pl.DataFrame, policy: Policy, context: Context) -> pl.DataFrame:
    """conflict, o and function: the values that stand, chosen or computed.

    `values` has a row for each clashing value: conflict, s, p, o, in_base, in_source and in_target.
    """
    chosen = values.clear().select("conflict", *SPO, function=pl.lit(None, pl.String))
    if values.is_empty():
        return chosen.drop("s", "p")
    values = with_metadata(with_sorts(values), context.metadata)
    # Predicates that are treated alike are resolved together, after those that they follow.
    batches: dict[tuple[int, str, tuple[Any, ...]], list[str]] = {}
    for predicate in values["p"].unique().sort():
        arguments = tuple(_arguments(policy, predicate).items())
        key = (_depth(policy, predicate), function_of(policy, predicate), arguments)
        batches.setdefault(key, []).append(predicate)
    for (_, name, arguments), predicates in sorted(batches.items(), key=lambda batch: batch[0][0]):
        function, batch = FUNCTIONS[name], values.filter(pl.col("p").is_in(predicates))
        _refuse_misfits(batch, function, policy)
        offered = {"seed": policy.seed, "context": context, "chosen": chosen}
        result = function.apply(batch, **dict(arguments), **{key: offered[key] for key in function.takes})
        chosen = pl.concat([chosen, result.select("conflict", *SPO, function=pl.lit(name))])
    return chosen.drop("s", "p").sort("conflict", "o")


def _arguments(policy: Policy, predicate: str) -> dict[str, Any]:
    function = FUNCTIONS[function_of(policy, predicate)]
    inherited = policy.params if function.id == function_of(policy, DEFAULT) else ()
    try:
        arguments = function.arguments((*inherited, *policy.predicates.get(predicate, Treatment()).params))
    except InputError as error:
        raise _refusal(policy, predicate, f"cannot run: {error.problem.cause.removesuffix('.')}") from error
    if "attribute" in arguments:
        arguments["attribute"] = expand(arguments["attribute"], {})
    return arguments


def _depth(policy: Policy, predicate: str) -> int:
    """How many other predicates must be resolved before this one."""
    chain = [predicate]
    _arguments(policy, predicate)
    while "chosen" in FUNCTIONS[function_of(policy, chain[-1])].takes:
        followed = _arguments(policy, chain[-1])["attribute"]
        leader, name = FUNCTIONS[function_of(policy, followed)], shorten(followed, {})
        if followed in chain:
            raise _refusal(policy, predicate, f"goes round in a circle at {name}. Give that another function")
        if leader.computes or leader.id == "ask":
            raise _refusal(policy, chain[-1], f"cannot follow {name}, since {leader.id} chooses no side")
        chain.append(followed)
    return len(chain) - 1


def _refuse_misfits(values: pl.DataFrame, function: Function, policy: Policy) -> None:
    demands = list(function.demands)
    if function.needs:
        demands.append(
            (pl.col(function.needs).is_not_null(), f"needs {MEASURES[function.needs]} for each value")
        )
    for fits, words in demands:
        for s, p, o in values.filter(~fits.fill_null(False)).select(SPO).sort(SPO).head(1).iter_rows():
            shown = o if len(o) <= 120 else f"{o[:120]}…"
            raise _refusal(policy, p, f"{words}, but {shorten(s, {})} has {shown}")


def _refusal(policy: Policy, predicate: str, cause: str) -> InputError:
    name = function_of(policy, predicate)
    subject = f"For {shorten(predicate, {})}, the function" if predicate else "The default function"
    return InputError(f"{subject} {name} {cause}.")
