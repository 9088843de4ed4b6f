"""The triples that a spec reads from one data source, as SPARQL patterns.

On the triples that the patterns match, the spec selects the same entities and finds the same values as on
the whole graph.
"""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from rdflib import BNode, URIRef, Variable, paths
from rdflib.plugins.sparql import algebra, parser
from rdflib.plugins.sparql.sparql import Prologue

from linking.entities import ANYTHING_PATTERN, CLASS_PATTERN
from linking.operators.metrics.taxonomy import BROADER, TAXONOMIC
from linking.paths import parse_term
from linking.rule import Compare, Input, LanguageFilter, Path, PropertyFilter, Score, Side, Step, walk
from linking.spec import Interlink, Selection, Spec
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN
from triples.remote.endpoints import ROOT, O, P, S
from triples.terms import TYPE

Steps = tuple[Step | PropertyFilter | LanguageFilter, ...]

_TOKEN = re.compile(
    r"""(#[^\n\r]*)|\"\"\"(?:\\.|[^\\])*?\"\"\"|'''(?:\\.|[^\\])*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    r"""|<[^<>"{}|^`\\\s]*>|[?$]\w+|_:\w+|((?:[^\W\d_][\w.-]*)?):((?:[\w:%-]|\\.|\.(?=[\w:%-]))*)"""
)
# With one of these, a triple that is absent can change what a restriction selects.
_NOT_MONOTONE = re.compile(r"(?i)\b(OPTIONAL|MINUS|EXISTS|SELECT)\b")


def needs(spec: Spec, source: str) -> list[str]:
    """The patterns for `triples.remote.endpoints.pull`. There are none if the spec needs the whole graph."""
    params = next((dict(each.params) for each in spec.sources if each.id == source), {})
    listed = " ".join(parse_term(iri, dict(spec.prefixes)) for iri in params.get("entityList", "").split())
    patterns: list[str] = []
    for interlink in spec.interlinks:
        for side, selection in zip(Side, (interlink.source, interlink.target), strict=True):
            if selection.source != source:
                continue
            var, restriction = _restriction(selection, {**WELL_KNOWN, **dict(spec.prefixes)})
            if listed:
                restriction = f"VALUES ?{var} {{ {listed} }} {restriction or f'?{var} ?ml_any ?ml_value'}"
            if not restriction:
                return []
            entities = f"{{ SELECT DISTINCT (?{var} AS {ROOT}) {{ {restriction}\nFILTER(isIRI(?{var})) }} }}"
            patterns += _selecting(restriction, var)
            patterns += _reading(interlink, side, entities)
    return list(dict.fromkeys(patterns))


def _restriction(selection: Selection, prefixes: Mapping[str, str]) -> tuple[str, str]:
    """The variable and one pattern for the class and the restriction, as `choose` understands them."""

    def expanded(token: re.Match[str]) -> str:
        if token[2] in prefixes:
            return "<{}{}>".format(prefixes[token[2]], token[3].replace("\\", ""))
        return "" if token[1] else token[0]

    written = _TOKEN.sub(expanded, selection.restriction).strip()
    var = selection.var if re.search(rf"[?$]{re.escape(selection.var)}\b", written) else "a"
    if ANYTHING_PATTERN.fullmatch(written):
        written = ""
    elif (plain := CLASS_PATTERN.fullmatch(written)) and plain[2] in ("a", TYPE):
        var = plain[1]
    typed = f"?{var} {TYPE} {selection.type} . " if selection.type else ""
    return var, typed + (f"{{ {written} }}" if written else "")


def _selecting(restriction: str, var: str) -> Iterator[str]:
    """The triples on which the restriction can be run again here."""
    monotone = not _NOT_MONOTONE.search(_TOKEN.sub(" ", restriction))
    for block in _blocks(restriction):
        names: dict[Any, str] = {}
        for term in (term for triple in block for term in triple):
            # A literal becomes a variable too, so that no library respells it. That only fetches more.
            names.setdefault(term, term.n3() if isinstance(term, URIRef | Variable) else f"?ml_t{len(names)}")
        plain = [triple for triple in block if not isinstance(triple[1], paths.Path)]
        written = {triple: " ".join(names[term] for term in triple) + " ." for triple in plain}
        # A blank node of the restriction is not visible outside it, so its triples are matched again.
        again = " ".join(written[each] for each in plain if any(isinstance(term, BNode) for term in each))
        for triple in block:
            if triple not in written:
                yield from map(_all_of, _predicates(triple[1]))
                continue
            bound = " ".join(
                f"BIND({names[term]} AS {own})" for term, own in zip(triple, (S, P, O), strict=True)
            )
            if monotone:
                yield f"{{ {restriction} }} {again} {written[triple]} {bound} BIND(?{var} AS {ROOT})"
            else:
                yield f"{written[triple]} {bound} BIND({S} AS {ROOT})"


def _blocks(restriction: str) -> list[Any]:
    """The runs of triple patterns, wherever they stand."""
    found: list[Any] = []

    def collect(node: Any) -> None:
        name = getattr(node, "name", None)
        if name in ("GraphGraphPattern", "ServiceGraphPattern"):
            raise InputError(
                "a restriction on an endpoint cannot use GRAPH or SERVICE. Set the source’s graph."
            )
        if name == "TriplesBlock":
            terms = [term for run in node.triples for term in run]
            found.append(list(zip(terms[::3], terms[1::3], terms[2::3], strict=True)))

    try:
        tree = parser.parseQuery(f"SELECT * {{ {restriction} }}")[1]
        tree = algebra.traverse(tree, visitPost=partial(algebra.translatePName, prologue=Prologue()))
        tree = algebra.traverse(tree, visitPost=algebra.translatePath)
    except Exception as error:  # rdflib raises nothing narrower
        raise InputError(f"this restriction cannot be sent to an endpoint: {restriction}") from error
    algebra.traverse(tree, visitPost=collect)
    return found


def _predicates(path: Any) -> Iterator[str]:
    if isinstance(path, URIRef):
        yield path.n3()
    elif isinstance(path, paths.NegatedPath):
        yield "?ml_any"
    else:
        for part in getattr(path, "args", None) or [getattr(path, "arg", None) or path.path]:
            yield from _predicates(part)


def _all_of(predicate: str) -> str:
    return f"{S} {predicate} {O} . BIND({predicate} AS {P}) BIND({S} AS {ROOT})"


def _reading(interlink: Interlink, side: Side, entities: str) -> Iterator[str]:
    found = list(_paths(interlink.rule.root, side))
    if search := interlink.prematching:
        found += [(path.steps, True) for path in (search.targets if side is Side.TARGET else [search.source])]
    for steps, rooted in found:
        way, here = entities, ROOT
        for number, step in enumerate(steps):
            if isinstance(step, LanguageFilter):
                continue
            if not re.fullmatch(r'<[A-Za-z][\w+.-]*:[^<>"{}|^`\\\s]*>', step.predicate):
                raise InputError(f"the path step {step.predicate} is no IRI, which an endpoint needs.")
            there = f"?ml_{number}"
            subject, value = (there, here) if isinstance(step, Step) and step.backward else (here, there)
            taken = f"{way} {subject} {step.predicate} {value} ."
            bound = f"BIND({subject} AS {S}) BIND({step.predicate} AS {P}) BIND({value} AS {O})"
            yield f"{taken} {bound}" if rooted else _all_of(step.predicate)
            if isinstance(step, Step):
                way, here = taken, there
    if any(node.metric in (TAXONOMIC.id, *TAXONOMIC.aliases) for node in _comparisons(interlink.rule.root)):
        yield from map(_all_of, BROADER)


def _comparisons(root: Score) -> Iterator[Compare]:
    for node in walk(root):
        if isinstance(node, Compare):
            yield node
            if node.submetric:
                yield from _comparisons(node.submetric)


def _paths(root: Score, side: Side) -> Iterator[tuple[Steps, bool]]:
    """Each path of a side, and whether it starts at the entity. A submetric's goes on from an input's."""

    def own(value: Input | Score) -> list[Path]:
        return [node for node in walk(value) if isinstance(node, Path) and node.side is side]

    yield from ((path.steps, True) for path in own(root))
    for node in walk(root):
        if isinstance(node, Compare) and node.submetric:
            for value, item in zip(node.inputs, Side, strict=True):
                for steps, rooted in _paths(node.submetric, item) if own(value) else ():
                    # A transform can make any IRI an item.
                    yield (value.steps + steps, rooted) if isinstance(value, Path) else (steps, False)
