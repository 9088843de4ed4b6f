"""Writes seeded, synthetic persons with known answers, and prints their folder.

The data is invented. It shows speed and memory, and says nothing of accuracy on real data.
"""

import argparse
import csv
import itertools
import json
import random
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

CACHE = Path(__file__).resolve().parents[1] / "build" / "persons"

FOAF = "http://xmlns.com/foaf/0.1/"
ONTOLOGY = "http://example.org/ontology/"
OURS = "http://example.org/resource/"
THEIRS = "http://example.net/id/"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
DATE = "<http://www.w3.org/2001/XMLSchema#date>"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
SYLLABLES = ["".join(letters) for letters in itertools.product("bdfghjklmnprstvz", "aeiou", ["", *"nrl"])]
JOBS = ["actor", "footballer", "painter", "politician", "singer", "writer", "chemist", "judge"]

# What the DELTA-LD paper counts between the persons of DBpedia 3.6 and 3.7.
RESOURCES = 296_595
CHANGES = {"created": 499_590, "removed": 5_482, "updated": 50_380, "moved": 2_723, "renewed": 1_529}


def versions(scale: float = 1) -> Path:
    """A folder with old.nt, new.nt, moves.csv (old, new), expected.json, and links.nt from the old persons.

    Scale 1 has the paper's counts, in 2.1 and 5.5 million triples.
    """
    return _cached(f"versions-{scale:g}", lambda folder: _write_versions(folder, scale))


def tables(size: int = 100_000, *, whole: bool = False) -> Path:
    """A folder with source.csv and target.csv, of `size` rows each, and reference.csv (source, target).

    Half of the persons are on both sides, or with `whole` all, and 60% of those differ in one fact.
    """
    name, overlap = (f"tables-{size}-whole", size) if whole else (f"tables-{size}", size // 2)
    return _cached(name, lambda folder: _write_tables(folder, size, overlap))


@dataclass(frozen=True, slots=True)
class Person:
    slug: str
    given: str
    family: str
    born: str
    place: str
    about: str

    def triples(self) -> str:
        s = f"<{OURS}{self.slug}>"
        return (
            f"{s} {TYPE} <{FOAF}Person> .\n"
            f'{s} <{FOAF}name> "{self.given} {self.family}"@en .\n'
            f'{s} <{FOAF}givenName> "{self.given}"@en .\n'
            f'{s} <{FOAF}surname> "{self.family}"@en .\n'
            f'{s} <{ONTOLOGY}birthDate> "{self.born}"^^{DATE} .\n'
            f"{s} <{ONTOLOGY}birthPlace> <{OURS}place/{self.place}> .\n"
            f'{s} <{ONTOLOGY}description> "{self.about}"@en .\n'
        )


class Population:
    """Draws persons whose names and places are as skewed as real ones."""

    def __init__(self) -> None:
        self.random = random.Random(1)
        self.vocabularies = [self._vocabulary(size) for size in (8_000, 150_000, 20_000)]
        self.slugs: set[str] = set()

    def _vocabulary(self, size: int) -> tuple[list[str], list[float]]:
        draw = self.random
        words = ["".join(draw.choices(SYLLABLES, k=draw.randint(2, 3))).title() for _ in range(size)]
        return words, list(itertools.accumulate(1 / (rank + 10) for rank in range(size)))

    def fresh_slug(self, stem: str) -> str:
        slug = stem
        while slug in self.slugs:
            slug = f"{stem}_{self.random.randrange(10**6)}"
        self.slugs.add(slug)
        return slug

    def person(self) -> Person:
        draw = self.random
        given, family, place = (draw.choices(words, cum_weights=sums)[0] for words, sums in self.vocabularies)
        born = f"{draw.randint(1850, 2000)}-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}"
        slug = self.fresh_slug(f"{given}_{family}")
        return Person(slug, given, family, born, place, f"{draw.choice(JOBS)} from {place}")

    def edited(self, person: Person) -> Person:
        """The same person with exactly one fact changed."""
        match self.random.randrange(3):
            case 0:
                return replace(person, about=f"retired {person.about}")
            case 1:
                return replace(person, born=f"{int(person.born[:4]) + 1}{person.born[4:]}")
            case _:
                at = self.random.randrange(1, len(person.family))
                return replace(person, family=person.family[:at] + person.family[at + 1 :])


def _cached(name: str, write: Callable[[Path], None]) -> Path:
    folder = CACHE / name
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as unfinished:
            (draft := Path(unfinished, name)).mkdir()
            write(draft)
            if not folder.exists():  # another benchmark may have been faster
                draft.rename(folder)
    return folder


def _write_versions(folder: Path, scale: float) -> None:
    population = Population()
    counts = {kind: round(count * scale) for kind, count in CHANGES.items()}
    old = [population.person() for _ in range(round(RESOURCES * scale))]
    fates = [kind for kind, count in counts.items() if kind != "created" for _ in range(count)]
    fates += ["same"] * (len(old) - len(fates))
    population.random.shuffle(fates)

    new = [population.person() for _ in range(counts["created"])]
    moves = []
    for person, fate in zip(old, fates, strict=True):
        after = population.edited(person) if fate in ("updated", "renewed") else person
        if fate in ("moved", "renewed"):
            after = replace(after, slug=population.fresh_slug(f"Q{population.random.randrange(10**8)}"))
            moves.append((OURS + person.slug, OURS + after.slug))
        if fate != "removed":
            new.append(after)
    population.random.shuffle(new)

    links = (f"<{OURS}{person.slug}> {SAME_AS} <{THEIRS}{number}> .\n" for number, person in enumerate(old))
    _write_text(folder / "old.nt", map(Person.triples, old))
    _write_text(folder / "new.nt", map(Person.triples, new))
    _write_text(folder / "links.nt", links)
    _write_text(folder / "expected.json", [json.dumps(counts, indent=2), "\n"])
    _write_csv(folder / "moves.csv", ("old", "new"), moves)


def _write_tables(folder: Path, size: int, overlap: int) -> None:
    population = Population()
    source = [population.person() for _ in range(size)]
    shared = source[:overlap]
    target = [population.edited(one) if population.random.random() < 0.6 else one for one in shared]
    target += [population.person() for _ in range(size - len(shared))]
    numbers = population.random.sample(range(size), size)
    target = [replace(person, slug=str(number)) for person, number in zip(target, numbers, strict=True)]
    reference = [(OURS + one.slug, THEIRS + twin.slug) for one, twin in zip(shared, target, strict=False)]
    _write_csv(folder / "reference.csv", ("source", "target"), reference)
    for name, base, persons in (("source", OURS, source), ("target", THEIRS, target)):
        population.random.shuffle(persons)
        rows = ((base + one.slug, one.given, one.family, one.born, one.place, one.about) for one in persons)
        _write_csv(folder / f"{name}.csv", ("id", "given", "family", "born", "place", "about"), rows)


def _write_text(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(itertools.chain([header], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = parser.add_mutually_exclusive_group(required=True)
    kinds.add_argument("--versions", type=float, metavar="SCALE", help="two versions, as N-Triples")
    kinds.add_argument("--tables", type=int, metavar="ROWS", help="two tables to link, as CSV")
    arguments = parser.parse_args()
    print(tables(arguments.tables) if arguments.tables else versions(arguments.versions))


if __name__ == "__main__":
    main()
