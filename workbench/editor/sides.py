"""The entities that an interlink selects in today's data, and what the form offers of them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path as Folder

from linking.entities import Data, Entities, choose
from linking.profiling import SAMPLE, Kind, PathProfile, classes, profile
from linking.rule import Params, Path, Score, Side, walk
from linking.spec import Selection
from workbench.datasets.models import Version
from workbench.ui.tags import percent


@dataclass(frozen=True, eq=False)
class End:
    side: Side
    version: Version
    selection: Selection
    entities: Entities

    @cached_property
    def paths(self) -> list[PathProfile]:
        return profile(self.entities, self.side)

    @cached_property
    def telling(self) -> list[PathProfile]:
        """The paths that tell entities apart best come first, and words before numbers."""
        return sorted(
            self.paths,
            key=lambda each: (each.kind not in (Kind.NAME, Kind.TEXT), -each.coverage * each.uniqueness),
        )

    @cached_property
    def _sample(self) -> Entities:
        terms = self.entities.terms
        return Entities(self.entities.data, terms.sample(min(terms.len(), SAMPLE), seed=0))

    def about(self, path: Path) -> str:
        """How many entities have a value on any path, and some of the values."""
        known = next((each for each in self.paths if each.path.steps == path.steps), None)
        if known:
            coverage, samples = known.coverage, list(known.samples)
        else:
            lists = self._sample.values(path)
            found = lists.filter(lists.list.len() > 0)
            coverage, samples = found.len() / max(lists.len(), 1), found.head(3).list.first().to_list()
        if not samples:
            return f"No {'sampled ' * (len(self.entities) > SAMPLE)}entity has a value on this path."
        return f"{percent(coverage)} have it: {' · '.join(each[:80] for each in samples)}"


def data_of(version: Version) -> Data:
    return _data(version, version.folder)


# A version's folder is part of each key, because its number alone can come again in another home.
@lru_cache(maxsize=4)
def _data(version: Version, folder: Folder) -> Data:
    return Data(version.triples(), version.dataset.base)


@lru_cache(maxsize=4)
def classes_in(data: Data) -> list[tuple[str, int]]:
    return classes(data)


@lru_cache(maxsize=6)
def end_of(side: Side, version: Version, data: Data, selection: Selection, prefixes: Params) -> End:
    return End(side, version, selection, choose(data, selection, dict(prefixes)))


def unused_paths(root: Score, source: End, target: End) -> tuple[Path, Path]:
    """Where a new comparison starts: a telling path that the rule does not read yet, and its twin."""
    used = {Path(each.side, each.steps) for each in walk(root) if isinstance(each, Path)}
    if not (source.paths and target.paths):
        return Path(Side.SOURCE), Path(Side.TARGET)
    left = min(source.telling, key=lambda each: each.path in used)
    right = min(
        target.telling,
        key=lambda each: (each.path.steps != left.path.steps, each.path in used, each.kind != left.kind),
    )
    return left.path, right.path
