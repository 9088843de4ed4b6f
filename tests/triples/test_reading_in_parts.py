"""However many processes share the reading, the table, the report and the errors are those of one."""

import gzip
import zipfile

import polars as pl
import pytest

from triples import InputError, ReadOptions, ingest, reading
from triples.progress import silent
from triples.reading import combine, read_part, split
from triples.syntaxes import ntriples

LINES = [
    f'<http://example.org/{n}> <http://example.org/p> "{n % 7}"^^<http://www.w3.org/2001/XMLSchema#boolean> .'
    if n % 3
    else f"_:b{n % 4}  <http://example.org/next> _:b{n % 5} ."
    for n in range(24)
]
GOOD = "\n".join([*LINES, *LINES[:2]]).encode()
BAD = "\n".join([*LINES[:9], '<a b> "', *LINES[9:20], "no", *LINES[20:]]).encode()
TURTLE = '@prefix e: <http://example.org/> . e:mill e:part [ e:name "Mühle" ] .'.encode("cp1252")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(ntriples, "BLOCK", 400)


def written(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def in_parts(paths, folder, options, parts):
    folder.mkdir()
    split(paths, folder)
    for part in [*reversed(range(parts)), 0]:  # one is repeated, as after a crash
        read_part(paths, folder, options, part, parts, silent)
    return combine(paths, folder, folder / "triples.parquet", options, silent)


@pytest.mark.parametrize("parts", [2, 5])
def test_the_table_and_the_report_are_the_same(tmp_path, parts):
    with zipfile.ZipFile(tmp_path / "more.zip", "w") as archive:
        archive.writestr("mills.ttl", TURTLE)
        archive.writestr("README", "Mills")
        archive.writestr("misnamed.nt", GOOD + b'\n<http://example.org/a> a "Turtle" .')
    files = {"bad.nt": BAD, "good.nt.gz": gzip.compress(GOOD), "rows.csv": b"id,name\n1,Mill\n"}
    paths, options = [*written(tmp_path, files), tmp_path / "more.zip"], ReadOptions(skip_invalid=True)
    whole = ingest(paths, tmp_path / "whole.parquet", options)
    assert [problem.line for problem in whole.problems] == [10, 22]
    assert (whole.prefixes["e"], whole.duplicates) == ("http://example.org/", 2 * 16 + 2 * 2)
    assert in_parts(paths, tmp_path / "parts", options, parts) == whole
    assert pl.read_parquet(tmp_path / "parts/triples.parquet").equals(
        pl.read_parquet(tmp_path / "whole.parquet")
    )


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.nt": BAD, "b.ttl": TURTLE[:-9]}, "a.nt, line 10: "),
        ({"a.nt": GOOD, "b.ttl": TURTLE[:-9], "c.nt": BAD}, "b.ttl, line 1: "),
        ({"a.nt": GOOD[:-9]}, "a.nt, line 26: the file stops"),
    ],
)
def test_the_first_fault_is_the_one_named(tmp_path, files, message):
    with pytest.raises(InputError, match=f"^{message}"):
        in_parts(written(tmp_path, files), tmp_path / "parts", ReadOptions(), 3)


def test_what_the_parts_parsed_is_not_parsed_again(tmp_path, monkeypatch):
    paths = written(tmp_path, {"a.nt": GOOD, "b.ttl": TURTLE})
    whole = ingest(paths, tmp_path / "whole.parquet")
    for part in range(2):
        read_part(paths, tmp_path, ReadOptions(), part, 2, silent)
    monkeypatch.delattr(ntriples, "_parse_block")
    monkeypatch.delattr(reading, "_parse_document")
    assert combine(paths, tmp_path, tmp_path / "triples.parquet", ReadOptions(), silent) == whole
