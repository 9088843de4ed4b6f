"""Times pages, filters, searches, review keys and downloads in a large project, over HTTP.

At scale 1 the project holds the persons comparison (2.1 against 5.5 million triples), a million links with a
reference, two linksets, and thousands of decisions. It is built once. Each run works on a copy of it.
"""

import argparse
import os
import random
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks import persons
from benchmarks.large_project import SPEC, Server, built, checked, serving
from evolution.classify import CLASSES
from evolution.exports import EXPORTS
from linking.linksets import LINK_FORMATS

PARTS = ("pages", "decisions", "keys", "downloads")
PACES = (1000, 200, 0)  # milliseconds between a pair's arrival on screen and the key
KEYS = 30
FACETS = {
    "class": [persons.FOAF + "Person"],
    "property": [persons.FOAF + "name", persons.ONTOLOGY + "birthDate", persons.ONTOLOGY + "description"],
    "namespace": [persons.OURS],
}

# Resolves when the frame that shows the next pair has been drawn.
PRESS = """async ([key, pause]) => {
  const pair = () => {
    const card = document.querySelector("#desk [data-source]");
    return card && card.dataset.source + card.dataset.target;
  };
  const frame = () => new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve, pause));
  const before = pair(), start = performance.now();
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  do {
    await frame();
    if (document.querySelector("#desk > .empty h2")) return null;
  } while (!pair() || pair() === before);
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - start;
}"""

Ask = Callable[[], httpx.Response]


@dataclass(frozen=True)
class Contents:
    moves: list[dict[str, Any]]  # some automatic matches
    links: list[dict[str, Any]]
    changes: str  # the page, for its repeated edits


def contents(server: Server, ids: dict[str, int]) -> Contents:
    def pairs(records: str) -> list[dict[str, Any]]:
        path = f"{records}/pairs"
        total = server.read(path, list="automatic", limit=1)["count"]
        starts = range(0, total, max(total // 5, 100))
        return [
            pair for start in starts for pair in server.read(path, list="automatic", offset=start)["items"]
        ]

    comparison = f"/comparisons/{ids['comparison']}"
    page = checked(server.client.get(f"{comparison}/")).text
    return Contents(pairs(comparison), pairs(f"/results/{ids['result']}"), page)


@dataclass(frozen=True)
class Visitor:
    """Makes up requests as a curator would, from what the project holds."""

    server: Server
    ids: dict[str, int]
    known: Contents
    draw: random.Random

    def get(self, path: str, **query: Callable[[], Any]) -> Ask:
        def ask() -> httpx.Response:
            drawn = {name: value() for name, value in query.items()}
            ends = drawn.pop("ends", {})
            return self.server.client.get(path, params=drawn | ends)

        return ask

    def one_of(self, choices: Any) -> Callable[[], Any]:
        listed = list(choices)
        return lambda: self.draw.choice(listed)


def requests(visitor: Visitor, scale: float) -> dict[str, Ask]:
    """A way to ask for each kind of page, with other arguments each time."""
    get, one_of, ids, draw = visitor.get, visitor.one_of, visitor.ids, visitor.draw
    project, comparison, links = (
        f"/projects/{ids['project']}/",
        f"/comparisons/{ids['comparison']}/",
        f"/links/{ids['result']}/",
    )
    version, editor = f"/versions/{ids['new']}/", f"/tasks/{ids['task']}/spec/"
    moved, linked = visitor.known.moves, visitor.known.links
    move = one_of({"source": pair["source"], "target": pair["target"]} for pair in moved)
    link = one_of({"source": pair["source"], "target": pair["target"]} for pair in linked)
    labels = [pair["source_label"] for pair in moved + linked]
    name, word = one_of(labels), one_of(word for label in labels for word in label.split())
    person = {"class": one_of(FACETS["class"])}
    page = one_of(range(1, round(10_000 * scale) + 2))

    def typed() -> str:
        """A search as it stands while it is typed."""
        whole = name()
        return whole[: draw.randint(2, len(whole))]

    def scores() -> httpx.Response:
        xml = SPEC.replace('"average"', f'"{draw.choice(["average", "min", "max"])}"')
        fields = {"mode": "xml", "xml": xml.replace("0.96", f"{draw.uniform(0.9, 1):.3f}")}
        datasets = {"dataset-source": ids["ours"], "dataset-target": ids["theirs"]}
        return visitor.server.post(editor + "scores/", fields | datasets)

    def pasted() -> httpx.Response:
        return visitor.server.post(
            links + "score/", {"pairs": "\n".join(" ".join(link().values()) for _ in range(10))}
        )

    kinds = {
        "home": get("/"),
        "project": get(project),
        "jobs": get(project + "jobs/", q=one_of(["", "import", "link"])),
        "dataset": get(f"/datasets/{ids['persons']}/"),
        "version": get(version),
        "resources": get(version + "resources/", page=page),
        "resources of a class": get(version + "resources/", page=page, **person),
        "resources, search": get(version + "resources/", q=typed),
        "resources, misspelt": get(version + "resources/", q=lambda: word() + "xq"),
        "resource": get(version + "resource/", iri=lambda: move()["target"]),
        "history": get(f"/datasets/{ids['persons']}/history/", iri=lambda: move()["source"]),
        "changes": get(comparison, page=one_of(range(1, 5))),
        "changes, deep": get(comparison, page=page),
        "changes of a type": get(comparison, type=one_of(CLASSES), page=one_of(range(1, 50))),
        **{
            f"changes by {facet}": get(comparison, **{facet: one_of(values)})
            for facet, values in FACETS.items()
        },
        "changes by edit": get(comparison, edit=one_of(re.findall(r"edit=(\w+)", visitor.known.changes))),
        "changes, search": get(comparison, q=typed),
        "changes, search in a class": get(comparison, q=word, **person),
        "change": get(
            comparison + "resource/", ends=lambda: dict(zip(("old", "new"), move().values(), strict=True))
        ),
        "deltas": get(comparison + "deltas/"),
        "evaluation of moves": get(comparison + "evaluation/", q=one_of(["", "a"])),
        "links": get(links, page=one_of(range(1, 5))),
        "links, deep": get(links, page=page, order=one_of(["", "lowest"])),
        "links by status": get(links, status=one_of(["accepted", "review", "rejected", "outranked"])),
        "links by score": get(
            links, low=lambda: draw.uniform(0.88, 0.95), high=lambda: draw.uniform(0.95, 1)
        ),
        "links, search": get(links, q=typed),
        "pair": get(links + "pair/", ends=link),
        "score ten pairs": pasted,
        "evaluation of links": get(links + "evaluation/", page=one_of(range(1, 50))),
        "evaluation, search": get(links + "evaluation/", q=typed),
        "editor": get(editor),
        "editor, live scores": scores,
        "linkset health": get(f"/linksets/{ids['linkset']}/", page=one_of(range(1, 50))),
        "linkset health, search": get(f"/linksets/{ids['linkset']}/", q=typed),
        "linkset links": get(f"/linksets/{ids['kept']}/links/", page=page),
        "linkset links, search": get(f"/linksets/{ids['kept']}/links/", q=typed),
    }
    for (queue, desk), ends in zip(_desks(ids).items(), (move, link), strict=True):
        kinds |= {
            f"{queue} desk": get(desk, ends=ends),
            f"{queue} table": get(desk + "table/", list=one_of(["review", "automatic", "all"]), page=page),
            f"{queue} table, search": get(desk + "table/", list=lambda: "all", q=typed),
            f"{queue} history": get(desk + "history/", page=one_of(range(1, 50))),
            f"{queue} history, search": get(desk + "history/", q=typed),
        }
    return kinds


def _desks(ids: dict[str, int]) -> dict[str, str]:
    return {"moves": f"/review/moves/{ids['comparison']}/", "links": f"/review/links/{ids['result']}/"}


def timed(ask: Ask) -> float:
    start = time.perf_counter()
    answer = checked(ask())
    if answer.is_redirect:
        raise RuntimeError(f"{answer.request.url} led to {answer.headers['Location']}")
    return 1000 * (time.perf_counter() - start)


def spread(times: list[float]) -> str:
    return " | ".join(f"{np.percentile(times, at):.0f}" for at in (50, 95, 100))


def time_pages(server: Server, kinds: dict[str, Ask], repeats: int) -> None:
    print("\n| Page, ms | First | Median | 95% | Worst | Mean CPU |\n|---|--:|--:|--:|--:|--:|")
    firsts, every = [], []
    for kind, ask in kinds.items():
        firsts.append(timed(ask))
        start = server.cpu_seconds()
        times = [timed(ask) for _ in range(repeats)]
        cpu = 1000 * (server.cpu_seconds() - start) / repeats
        print(f"| {kind} | {firsts[-1]:.0f} | {spread(times)} | {cpu:.0f} |", flush=True)
        every += times
    print(f"| all but the first requests | | {spread(every)} | |")
    print(f"| the first requests | | {spread(firsts)} | |")
    print(f"\nThe server held at most {server.peak_gigabytes():.2f} GB.")


def time_after_decisions(visitor: Visitor, kinds: dict[str, Ask], repeats: int) -> None:
    """Each request follows a verdict that removes an automatic match, which is the most that one changes."""
    server, ids = visitor.server, visitor.ids
    followers = {
        "moves": ("project", "changes", "change", "moves desk", "moves table"),
        "links": ("project", "links", "pair", "links desk", "links table", "linkset links"),
    }
    print("\n| Page right after a decision, ms | Median | 95% | Worst | Mean CPU |\n|---|--:|--:|--:|--:|")
    for queue, desk in _desks(ids).items():
        matches = iter(getattr(visitor.known, queue))
        for kind in filter(kinds.__contains__, followers[queue]):
            times, cpu = [], 0.0
            timed(kinds[kind])
            for _, pair in zip(range(repeats), matches, strict=False):
                server.post(
                    desk + "decide/", {"verdict": "reject"} | {end: pair[end] for end in ("source", "target")}
                )
                cpu -= server.cpu_seconds()
                times.append(timed(kinds[kind]))
                cpu += server.cpu_seconds()
            print(
                f"| {kind}, after one on {queue} | {spread(times)} | {1000 * cpu / len(times):.0f} |",
                flush=True,
            )


def time_keys(visitor: Visitor) -> None:
    server = visitor.server
    print("\n| From a key to the next pair, ms | Median | 95% | Worst | CPU a key |\n|---|--:|--:|--:|--:|")
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            base_url=str(server.client.base_url)
        )
        address = str(server.client.base_url)
        page.context.add_cookies(
            [{"name": name, "value": value, "url": address} for name, value in server.client.cookies.items()]
        )
        page.set_default_timeout(300_000)
        for queue, desk in _desks(visitor.ids).items():
            for pause in PACES:
                # Few moves are in doubt, so those are taken from a spot check.
                sample = queue == "moves" and server.post(desk + "spot-check/", {"size": 400})
                page.goto(sample.headers["Location"] if sample else desk)
                page.wait_for_selector("#desk [data-source]")
                start = server.cpu_seconds()
                times = [page.evaluate(PRESS, [visitor.draw.choice("aar"), pause]) for _ in range(KEYS)]
                if None in times:
                    raise RuntimeError(f"the {queue} queue ran out of pairs: use a larger scale")
                page.wait_for_selector("#desk:not([aria-busy=true])")
                cpu = 1000 * (server.cpu_seconds() - start) / KEYS
                print(f"| {queue}, {pause} ms to think | {spread(times)} | {cpu:.0f} |", flush=True)


def time_downloads(server: Server, ids: dict[str, int], wanted: str) -> None:
    comparison, links = f"/comparisons/{ids['comparison']}/", f"/links/{ids['result']}/"
    paths = [
        f"/versions/{ids['new']}/files/new.nt",
        f"/versions/{ids['new']}/export/",
        comparison + "deltas/explicit.zip",
        *(f"{comparison}download/{name}" for name in EXPORTS),
        *(f"{links}download/{name}" for name in LINK_FORMATS),
        f"/api/linksets/{ids['kept']}/download",
        *(f"{desk}download/decisions.csv" for desk in _desks(ids).values()),
    ]
    for path in (comparison, links):  # what the pages keep is not the downloads' doing
        checked(server.client.get(path))
    print("\n| Download | MB | Seconds | The server's peak memory grew by, MB |\n|---|--:|--:|--:|")
    for path in filter(re.compile(wanted).search, paths):
        server.peak_gigabytes()
        before, start = server.peak_gigabytes(), time.perf_counter()
        with server.client.stream("GET", path) as answer:
            size = sum(map(len, answer.raise_for_status().iter_raw()))
        seconds, grown = time.perf_counter() - start, server.peak_gigabytes() - before
        print(f"| {path} | {size / 1e6:.0f} | {seconds:.1f} | {1000 * grown:.0f} |", flush=True)


def time_upload(server: Server, ids: dict[str, int], file: Path) -> None:
    server.peak_gigabytes()
    before = server.peak_gigabytes()
    with file.open("rb") as content:
        job = server.do(f"/datasets/{ids['persons']}/versions", files={"files": content})
    grown = server.peak_gigabytes() - before
    server.do(f"/jobs/{job['id']}/cancel")
    print(
        f"\nAn upload of {file.stat().st_size / 1e6:.0f} MB grew the server's peak by {1000 * grown:.0f} MB."
    )


@contextmanager
def copy_of(home: Path) -> Iterator[Path]:
    """A project's files are never written in place, so links to them will do."""

    def copy(source: str, target: str) -> object:
        return (os.link if Path(source).is_relative_to(home / "projects") else shutil.copy2)(source, target)

    with tempfile.TemporaryDirectory(dir=home.parent) as folder:
        yield Path(shutil.copytree(home, Path(folder, "home"), copy_function=copy))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=20, help="requests for each kind of page")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--only", default="", metavar="PATTERN", help="the pages and downloads to time")
    arguments = parser.parse_args()
    original, ids = built(arguments.scale)
    with copy_of(original) as home:
        # Another server looks the arguments up, so that the first requests meet one that has read nothing.
        with serving(home) as server:
            known = contents(server, ids)
        with serving(home) as server:
            visitor = Visitor(server, ids, known, random.Random(1))
            drawn = requests(visitor, arguments.scale)
            kinds = {kind: ask for kind, ask in drawn.items() if re.search(arguments.only, kind)}
            if "pages" in arguments.parts:
                time_pages(server, kinds, arguments.repeats)
            if "decisions" in arguments.parts:
                time_after_decisions(visitor, kinds, max(arguments.repeats // 4, 1))
            if "keys" in arguments.parts:
                time_keys(visitor)
            if "downloads" in arguments.parts:
                time_downloads(server, ids, arguments.only)
                time_upload(server, ids, persons.versions(arguments.scale) / "new.nt")


if __name__ == "__main__":
    main()
