"""Specs that nobody has to write: suggested from the data, or learned from answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from linking.decisions import DECISIONS
from linking.entities import Data
from linking.rule import Compare, Path, Rule, Side, Step, walk
from linking.running import evaluator_for
from linking.spec import Cardinality, DataSource, Interlink, Selection, Spec
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN
from triples.progress import Progress, portion, silent
from triples.terms import as_iri

# Takes pairs (source, target), and says of each whether it is a link.
Oracle = Callable[[pl.DataFrame], pl.Series]


@dataclass(frozen=True)
class Learned:
    spec: Spec
    decisions: pl.DataFrame  # source, target and decision: those given, and then the oracle's
    # The decided pairs that rules learned without them would link, if cross-validation was asked for.
    held_out: pl.DataFrame | None = None


def outline(
    source_class: str | None = None,
    target_class: str | None = None,
    cardinality: str = Cardinality.ONE_TO_ONE,
) -> Spec:
    """A spec on the data sources `source` and `target` that says what to link, and leaves the rule open."""
    interlink = Interlink(
        id="links",
        source=Selection("source", "a", type=as_iri(source_class) if source_class else None),
        target=Selection("target", "b", type=as_iri(target_class) if target_class else None),
        rule=Rule(Compare("equality", (Path(Side.SOURCE), Path(Side.TARGET)))),
        accept=1,
        verify=1,
        cardinality=Cardinality(cardinality),
    )
    return Spec(interlinks=(interlink,), sources=(DataSource("source", "file"), DataSource("target", "file")))


def suggest(spec: Spec, data: Mapping[str, Data], *, progress: Progress = silent) -> Spec:
    """The spec with a rule and thresholds that are chosen from the data, with no labels."""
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
    """As `suggest`, and then taught by the decisions and by at most `budget` answers of the oracle."""
    from linking import learning  # SciPy's optimiser is slow to import, and running a spec does without it
    from linking.suggestion.study import study

    if len(spec.interlinks) != 1:
        raise InputError(f"a rule is learned for one interlink, and the spec has {len(spec.interlinks)}.")
    (interlink,) = spec.interlinks
    given = pl.DataFrame(schema=DECISIONS) if decisions is None else decisions.select(DECISIONS.names())
    sides = data[interlink.source.source], data[interlink.target.source]
    studied = study(
        interlink, evaluator_for(interlink, *sides, dict(spec.prefixes)), portion(progress, 0, 0.7), given
    )
    studied, known = learning.answers_in(studied, given)
    answers = (
        learning.ask(studied, oracle, budget, known, seed, portion(progress, 0.7, 1)) if oracle else known
    )
    lesson = learning.learn(studied, answers)
    verdicts = pl.Series(answers.right[len(known) :]).replace_strict(
        {True: "accept", False: "reject"}, return_dtype=pl.String
    )
    asked = studied.pairs()[answers.rows[len(known) :]].with_columns(decision=verdicts)
    held_out = (
        studied.pairs()[answers.rows[learning.cross_validated(studied, answers)]] if cross_validate else None
    )
    taught = replace(spec, interlinks=(studied.interlink(lesson.model, lesson.cut),))
    return Learned(taught, pl.concat([given, asked]), held_out)


def oracle_of(reference: pl.DataFrame) -> Oracle:
    """Answers from a linkset, in either direction."""
    links = reference.filter("positive")
    both = pl.concat([links.select("source", "target"), links.select(source="target", target="source")])
    return lambda pairs: pairs.select("source", "target").to_struct().is_in(both.to_struct().implode())


def with_prefixes(spec: Spec, available: Mapping[str, str]) -> Spec:
    """The spec with those of the prefixes declared that make its paths and classes shorter."""
    paths = [node for each in spec.interlinks for node in walk(each.rule.root) if isinstance(node, Path)]
    terms = [step.predicate for path in paths for step in path.steps if isinstance(step, Step)]
    terms += [end.type for each in spec.interlinks for end in (each.source, each.target) if end.type]
    useful = {
        name: iri
        for name, iri in {**WELL_KNOWN, **available}.items()
        if name and any(term.startswith(f"<{iri}") for term in terms)
    }
    return replace(spec, prefixes=tuple((useful | dict(spec.prefixes)).items()))
