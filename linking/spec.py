"""A link specification: where the data is, which entities to compare, by what rule, and what to keep."""

from dataclasses import dataclass
from enum import StrEnum

from linking.rule import Params, Path, Rule
from triples.terms import OWL

SAME_AS = f"<{OWL}sameAs>"


class Cardinality(StrEnum):
    """Read from source to target: with many-to-one, each source has at most one link."""

    MANY_TO_MANY = "many-to-many"
    MANY_TO_ONE = "many-to-one"
    ONE_TO_MANY = "one-to-many"
    ONE_TO_ONE = "one-to-one"


class Unfit(StrEnum):
    """The kinds of resource that a selection can leave out, because a link to one is seldom meant."""

    LABELS = "labels"  # nodes that stand for a name, as those of SKOS-XL do
    DOCUMENTS = "documents"  # pages about a thing, and descriptions of the dataset itself
    DEPRECATED = "deprecated"
    SHARED = "shared"  # IRIs that the other side has too, which would be linked to themselves


@dataclass(frozen=True)
class DataSource:
    id: str
    type: str  # file, csv, sparqlEndpoint, or what else the spec says
    params: Params = ()  # under Silk 2's names: file, endpointURI, graph, pageSize, pauseTime…


@dataclass(frozen=True)
class Selection:
    """The entities of one side. With neither class nor restriction, every resource."""

    source: str  # a data source's id; a spec saved by the Silk Workbench does not declare it
    var: str
    restriction: str = ""  # a SPARQL group pattern, as written
    type: str | None = None  # a class, as a term
    leave_out: tuple[Unfit, ...] = ()


@dataclass(frozen=True)
class Output:
    """Takes the links with `minimum` ≤ score < `maximum`. A maximum of 1 or more excludes nothing."""

    type: str  # file, alignment or sparul
    params: Params = ()
    minimum: float | None = None
    maximum: float | None = None
    id: str = ""


@dataclass(frozen=True)
class PreMatching:
    """Compare each source entity only with the best hits of a text search, in each target path."""

    source: Path
    targets: tuple[Path, ...]
    hit_limit: int = 10
    engine: str = "sparse"  # or whoosh


@dataclass(frozen=True, kw_only=True)
class Interlink:
    """An interlink says which entities are compared, by which rule, and which pairs become links."""

    id: str
    source: Selection
    target: Selection
    rule: Rule
    accept: float  # a pair at or above it is a link
    verify: float  # a pair from here up to `accept` goes to review; never above `accept`
    link_type: str = SAME_AS
    limit: int | None = None  # the best links of each source entity
    unambiguous: bool = False  # with a limit, only sources that have exactly one candidate
    link_limit: int | None = None  # on all links
    cardinality: Cardinality = Cardinality.MANY_TO_MANY
    prematching: PreMatching | None = None
    outputs: tuple[Output, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Spec:
    """A spec names some data sources, and has an interlink for each kind of link to find between them."""

    interlinks: tuple[Interlink, ...]
    prefixes: Params = ()  # name and namespace, as declared
    sources: tuple[DataSource, ...] = ()
    outputs: tuple[Output, ...] = ()  # for the links of every interlink
    blocking: Params | None = None  # Silk's tuning of its index, kept for writing back
