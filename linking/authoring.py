"""Specs that nobody has to write: suggested from the data, or learned from answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from linking.decisions import DECISIONS
from linking.entities import Data, choose
from linking.rule import Compare, Path, Rule, Side, Step, walk
from linking.running import evaluator_for, run
from linking.spec import Cardinality, DataSource, Interlink, Selection, Spec, Unfit
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN
from triples.progress import Progress, portion, silent
from triples.terms import as_iri

# Takes pairs (source, target), and says of each whether it is a link.
Oracle = Callable[[pl.DataFrame], pl.Series]
# The rule of an outline, which stands for one that is yet to be found.
OPEN = Rule(Compare("equality", (Path(Side.SOURCE), Path(Side.TARGET))))


@dataclass(frozen=True)
class Learned:
    """This is what `learn` gives: the spec, and the answers from which it was learned."""

    spec: Spec
    decisions: pl.DataFrame  # source, target and decision: those given, and then the oracle's
    # The decided pairs that rules learned without them would link, if cross-validation was asked for.
    held_out: pl.DataFrame | None = None
    # Whether the answers led to a better rule. If not, the spec keeps its own, or gets the suggested one.
    better: bool = False


def outline(
    source_class: str | None = None,
    target_class: str | None = None,
    cardinality: str = Cardinality.ONE_TO_ONE,
) -> Spec:
    """Makes a spec on the data sources `source` and `target`, which leaves the rule to `suggest`."""
    interlink = Interlink(
        id="links",
        source=Selection("source", "a", type=as_iri(source_class) if source_class else None),
        target=Selection("target", "b", type=as_iri(target_class) if target_class else None),
        rule=OPEN,
        accept=1,
        verify=1,
        cardinality=Cardinality(cardinality),
    )
    return Spec(interlinks=(interlink,), sources=(DataSource("source", "file"), DataSource("target", "file")))


def suggest(spec: Spec, data: Mapping[str, Data], *, progress: Progress = silent) -> Spec:
    """Gives the spec with a rule and thresholds that are chosen from the data, with no labels."""
    return learn(spec, data, progress=progress).spec


def learn(
    spec: Spec,
    data: Mapping[str, Data],
    *,
    decisions: pl.DataFrame | None = None,
    oracle: Oracle | None = None,
    budget: int = 0,
    seed: int = 0,
    cross_validate: bool = False,
    progress: Progress = silent,
) -> Learned:
    """Gives the spec a rule that is taught by the decisions, and by `budget` answers of the oracle at most.

    It starts from the spec's own rule or, for an outline, from the suggested one. That rule stays unless
    another gets more answers right, each judged by a rule that was learned without it.
    """
    from linking.learning import taught  # SciPy is slow to import, and running a spec does without much of it

    if len(spec.interlinks) != 1:
        raise InputError(f"a rule is learned for one interlink, and the spec has {len(spec.interlinks)}.")
    (interlink,) = spec.interlinks
    given = pl.DataFrame(schema=DECISIONS) if decisions is None else decisions.select(DECISIONS.names())
    sides, prefixes = (data[interlink.source.source], data[interlink.target.source]), dict(spec.prefixes)
    present = None
    if interlink.rule != OPEN and (oracle or given.height):
        present = run(interlink, evaluator_for(interlink, *sides, prefixes), portion(progress, 0, 0.3))
    else:
        interlink = _without_unfit(interlink, *sides, prefixes)
    evaluator = evaluator_for(interlink, *sides, prefixes)
    asking = (oracle, budget, seed) if oracle else None
    lesson = taught(interlink, evaluator, present, given, asking, portion(progress, 0.3 * bool(present), 1))
    chosen = replace(spec, interlinks=(lesson.interlink,))
    return Learned(chosen, lesson.decisions, lesson.held_out if cross_validate else None, lesson.better)


def _without_unfit(
    interlink: Interlink, source: Data, target: Data, prefixes: Mapping[str, str]
) -> Interlink:
    """Leaves out deprecated resources and, if no class is given, the other kinds seldom meant."""
    ends = []
    for data, selection in ((source, interlink.source), (target, interlink.target)):
        anything = not (selection.type or selection.restriction.strip())
        kinds = (
            [] if data.columns else [Unfit.DEPRECATED, *([Unfit.LABELS, Unfit.DOCUMENTS] if anything else [])]
        )
        rest = choose(data, replace(selection, leave_out=tuple(kinds)), prefixes)
        found = [kind for kind in kinds if rest.left_out[kind] and len(rest)]
        ends.append((replace(selection, leave_out=(*selection.leave_out, *found)), rest.terms, anything))
    (first, ours, all_ours), (second, theirs, all_theirs) = ends
    tables = source.columns or target.columns
    if all_ours and all_theirs and source is not target and not tables and ours.is_in(theirs.implode()).any():
        first = replace(first, leave_out=(*first.leave_out, Unfit.SHARED))
    first, second = (replace(end, leave_out=tuple(dict.fromkeys(end.leave_out))) for end in (first, second))
    return replace(interlink, source=first, target=second)


def oracle_of(reference: pl.DataFrame) -> Oracle:
    """Answers from a linkset, in either direction."""
    links = reference.filter("positive")
    both = pl.concat([links.select("source", "target"), links.select(source="target", target="source")])
    return lambda pairs: pairs.select("source", "target").to_struct().is_in(both.to_struct().implode())


def with_prefixes(spec: Spec, available: Mapping[str, str]) -> Spec:
    """Gives the spec with those of the prefixes declared that make its paths and classes shorter."""
    paths = [node for each in spec.interlinks for node in walk(each.rule.root) if isinstance(node, Path)]
    terms = [step.predicate for path in paths for step in path.steps if isinstance(step, Step)]
    terms += [end.type for each in spec.interlinks for end in (each.source, each.target) if end.type]
    useful = {
        name: iri
        for name, iri in {**WELL_KNOWN, **available}.items()
        if name and any(term.startswith(f"<{iri}") for term in terms)
    }
    return replace(spec, prefixes=tuple((useful | dict(spec.prefixes)).items()))
