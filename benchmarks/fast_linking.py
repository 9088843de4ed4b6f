"""Time, memory and F1 of `moorline link` on synthetic persons, beside Splink and RapidFuzz.

    python -m benchmarks.fast_linking [ROW ...]

Splink runs in the environment build/peers, which `make bench` creates, or else in this one.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks import persons
from benchmarks.measuring import MOORLINE, Measured, measure

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / "build" / "peers" / "bin" / "python"
SLICE = 5_000  # sources that RapidFuzz compares with every target
# An installed package has its bytecode, and a checkout may be told to keep none.
COMPILED = {"PYTHONDONTWRITEBYTECODE": ""}
# The jobs that the browser starts, run as a worker would run them. The uploads are read first, untimed.
JOBS = """
import json, time
from django.core.files import File
from workbench.accounts.links import owner
from workbench.datasets.importing import own_base, start_import
from workbench.jobs import running
from workbench.links.suggesting import create_task
project, sides = Project.objects.create(name="Persons"), {{}}
for side in ("source", "target"):
    dataset = project.datasets.create(name=side, base=own_base())
    upload = File(open({folder!r} + f"/{{side}}.csv", "rb"), "persons.csv")
    running.run(start_import(dataset, [(side, [upload])]).pk)
    sides[side] = str(dataset.pk)
running.start(project, "Suggest", create_task, user=owner().pk, cardinality="one-to-one", **sides)
start, cpu_start = time.perf_counter(), time.process_time()
while job := Job.objects.ready().last():
    running.run(job.pk)
assert not Job.objects.exclude(state="done")
links = project.link_tasks.get().latest_results()[0].counts["accepted"]
print(json.dumps([time.perf_counter() - start, time.process_time() - cpu_start, links]))
"""

Row = Callable[[Path, int], None]


def read_pairs(path: Path) -> set[tuple[str, str]]:
    return set(pl.read_csv(path, columns=["source", "target"], infer_schema=False).iter_rows())


def f1(links: Path, folder: Path) -> float:
    found, right = read_pairs(links), read_pairs(folder / "reference.csv")
    return 2 * len(found & right) / (len(found) + len(right))


def link(folder: Path, out: Path, repeats: int, *spec: Path) -> Measured:
    sides = "--source", folder / "source.csv", "--target", folder / "target.csv"
    return measure(
        MOORLINE, "link", *spec, *sides, "--out", out, "--json", environment=COMPILED, repeats=repeats
    )


def no_spec(size: int, out: Path, repeats: int) -> None:
    folder, python = persons.tables(size), PEERS if PEERS.exists() else sys.executable
    peer = measure(python, HERE / "splink_persons.py", folder, out / "splink.csv", repeats=repeats)
    ours = link(folder, out, repeats)
    print(f"No spec, {size:,} a side: {peer.seconds / ours.seconds:.1f} times as fast")
    print(f"  Splink    {peer}, F1 {f1(out / 'splink.csv', folder):.5f}")
    print(f"  Moorline  {ours}, F1 {f1(out / 'links.csv', folder):.5f}")


def edit_distance(size: int, out: Path, repeats: int) -> None:
    folder = persons.tables(size)
    peer = measure(sys.executable, HERE / "cdist_names.py", folder, SLICE, repeats=repeats)
    ours, sliced = link(folder, out, repeats, HERE / "full_names.xml"), json.loads(peer.output)
    sources, expected = set(sliced["sources"]), set(map(tuple, sliced["links"]))
    found = {pair for pair in read_pairs(out / "links.csv") if pair[0] in sources}
    if found != expected or not json.loads(ours.output)["lossless"]:
        sys.exit(
            f"Moorline lost {len(expected - found)} links of the slice, and added {len(found - expected)}."
        )
    seconds = peer.seconds + sliced["seconds"] * (size / SLICE - 1)
    print(f"Edit distance 2, {size:,} a side: {seconds / ours.seconds:.1f} times as fast")
    print(f"  cdist     {seconds:.2f} s, extrapolated from {SLICE:,} sources")
    print(f"  Moorline  {ours}, with the same {len(found):,} links of those")


def web(size: int, out: Path, repeats: int) -> None:
    folder, home = persons.tables(size), COMPILED | {"MOORLINE_HOME": str(out / "home")}
    command = link(folder, out, repeats)
    measure(MOORLINE, "manage", "migrate", environment=home)
    jobs = measure(MOORLINE, "manage", "shell", "-c", JOBS.format(folder=str(folder)), environment=home)
    seconds, cpu_seconds, links = json.loads(jobs.output.splitlines()[-1])
    print(
        f"The browser's jobs, {size:,} a side: {seconds / command.seconds:.2f} times the time of the command"
    )
    print(f"  Command   {command}, {json.loads(command.output)['links']:,} links")
    print(f"  Jobs      {seconds:.2f} s, {cpu_seconds:.2f} CPU s, {jobs.gigabytes:.2f} GB, {links:,} links")


ROWS: dict[str, Row] = {
    "100k": partial(no_spec, 100_000),
    "1m": partial(no_spec, 1_000_000),
    "edits": partial(edit_distance, 100_000),
    "web": partial(web, 100_000),
    "web-1m": partial(web, 1_000_000),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; by default all")
    parser.add_argument("--repeats", type=int, default=1, help="take the fastest of so many runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}")
    for name in arguments.rows or ROWS:
        with tempfile.TemporaryDirectory() as out:
            ROWS[name](Path(out), arguments.repeats)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
