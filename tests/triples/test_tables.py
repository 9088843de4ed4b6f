import csv
import gzip
import io
from unicodedata import normalize
from urllib.parse import quote

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode

from triples import InputError, ReadOptions, TableOptions, ingest, read
from triples.describe import resources
from triples.tables.cells import SAMPLE
from triples.tables.converting import as_written, from_written, read_rows
from triples.tables.delimited import read_delimited
from triples.terms import literal

BASE = "http://example.org/t/"
CLEAN = 'id,name,price\n007,Café Noir,"1,50"\n8,"Mill, Old",\n'
TRIPLES = {
    (f"<{BASE}row/007>", f"<{BASE}column/name>", '"Café Noir"'),
    (f"<{BASE}row/007>", f"<{BASE}column/price>", '"1.50"'),
    (f"<{BASE}row/8>", f"<{BASE}column/name>", '"Mill, Old"'),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def triples(path, **table):
    return set(read(path, ReadOptions(base=BASE, table=TableOptions(**table))).rows())


@pytest.mark.parametrize("name", ["a.csv", "a.TSV", "a.txt"])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n\r\n"),
        "Prices of March\n\n" + CLEAN + ",,\n",
        f"```csv\n{CLEAN}```\n",
        "sep=,\n" + CLEAN,
        "id;name;price\n007;Café Noir;1,50\n8;Mill, Old",
        "id\tname\tprice\n007\tCafé Noir\t1,50\n8\tMill, Old\t\n",
        ' id , name , price\n007 , Café Noir , "1,50" \n8, "Mill, Old",\n',
    ],
    ids=range(13),
)
def test_a_table_reads_the_same_however_it_was_saved(saved, content, name):
    assert triples(saved(content, name)) == TRIPLES


def test_a_late_legacy_byte_is_read(saved):
    content = ("id,name\n" + "1,plain\n" * 200_000 + "2,€ é\n").encode("cp1252")
    assert read_rows(saved(content)).row(-1) == ("2", "€ é")


def test_stray_quotes_stay_text(saved):
    assert read_rows(saved('id,size\n1,5" disk\n2,8" disk\n'))["size"].to_list() == ['5" disk', '8" disk']


def test_iris_are_kept_and_repeated_ids_are_one_resource(saved):
    found = triples(saved("id,name\n<urn:x:a>,One\nurn:x:a,Uno\na/b é,Two\n"))
    assert {s for s, _, _ in found} == {"<urn:x:a>", f"<{BASE}row/a%2Fb%20%C3%A9>"}


def test_a_row_with_only_an_id_is_a_resource(saved):
    found = read(saved("id,name\n1,Oak\n1,\n2,\n"))
    assert resources(found).collect().height == found.height == 2


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("name,ID\nOak,1\nAsh,1\n", "ID"),
        ("name,treeId\nOak,1\nAsh,2\n", "treeId"),
        ("name,site_id\nOak,1\nAsh,1\n", None),
        ("ref,site_id\nT1,1\nT2,2\n", "ref"),
        ("name,height\nOak,1\nAsh,2\n", None),
        ("day,height\n2024-01-01,1\n2024-01-02,2\n", None),
    ],
)
def test_the_id_column_is_detected(saved, tmp_path, content, column):
    assert ingest(saved(content), tmp_path / "t").tables["a.csv"].id_column == column


def test_a_headerless_list_can_be_numbered_from_zero(saved):
    options = ReadOptions(base=BASE, format="csv", table=TableOptions(columns=("name",), first_row_number=0))
    found = read(saved("Oak, red\nAsh\n", "a.txt"), options)
    assert found.select("s", "o").rows() == [(f"<{BASE}row/0>", '"Oak, red"'), (f"<{BASE}row/1>", '"Ash"')]


def test_template_arrays_quote_and_skipped_lines(saved):
    path = saved("x:y\nkey:tags\na b:'p:q| r'\n")
    found = triples(
        path, skip_lines=1, separator=":", quote="'", array_separator="|", uri_template="urn:x:{key}"
    )
    assert {(s, o) for s, _, o in found} == {("<urn:x:a%20b>", o) for o in ('"a b"', '"p:q"', '"r"')}


def test_a_workbook_reads_as_its_csv_and_a_sheet_can_be_chosen(tmp_path):
    path = tmp_path / "a.xlsx"
    with xlsxwriter.Workbook(path) as book:
        first, second = book.add_worksheet("Prices"), book.add_worksheet("Days")
        rows = [["Title"], [], ["id", "name", "price"], ["007", "Café Noir", "1,50"], [8, "Mill, Old"]]
        for number, row in enumerate(rows):
            first.write_row(number, 1, row)
        second.write_row(0, 0, ["id", "day", "note"])
        second.write_row(1, 0, [5901234123457, None, "NULL"])
        second.write(1, 1, 45292, book.add_format({"num_format": "dd/mm/yyyy"}))
    assert triples(path) == TRIPLES
    assert read_rows(path, TableOptions(sheet="Days")).rows() == [("5901234123457", "2024-01-01", "NULL")]
    with pytest.raises(InputError, match="Its sheets: Prices, Days"):
        triples(path, sheet="Other")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ('id,name\n1,"two\nlines"\n\n,Ash\n', 5, "no id"),
        ('id,name\n1,"Oak\n2,"Ash"\n', 2, "never closed"),
        ("id,name\n1,Oak\n2,Ash, grey\n3,Elm\n", 3, "more cells"),
        ("id,name\n" + "1,Oak\n" * SAMPLE + "2,Ash, grey\n", SAMPLE + 2, "more cells"),
        (b"PK\x03\x04 cut", None, "not a workbook"),
    ],
    ids=range(5),
)
def test_a_fault_names_its_line(saved, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(saved(content))
    assert (refusal.value.problem.file, refusal.value.problem.line) == ("a.csv", line)


def test_loose_ntriples_is_read_as_turtle_with_a_note(saved, tmp_path):
    path = saved('<urn:a> <urn:p> "1" .\n<urn:a> <urn:p> "2" . <urn:a> <urn:p> "3" .\n', "a.nt")
    report = ingest(path, tmp_path / "t")
    assert (report.triples, report.duplicates, report.formats) == (3, 0, {"a.nt": "Turtle"})
    assert [note.line for note in report.notes] == [2]


@given(
    st.lists(
        st.text(min_size=1).filter(lambda one: one == normalize("NFC", one.strip()) and ":" not in one),
        min_size=1,
    )
)
def test_ids_and_cells_are_spelled_canonically_and_come_back(ids):
    terms = from_written(pl.col("id"), BASE)
    found = pl.DataFrame({"id": [*ids, None]}).select(
        s=terms, back=as_written(terms, BASE), o=literal(pl.col("id"))
    )
    expected = [(str(NamedNode(f"{BASE}row/{quote(one, safe='')}")), one, str(Literal(one))) for one in ids]
    assert found.rows() == [*expected, (None, None, None)]


@given(st.lists(st.lists(st.from_regex(r'x[a",;\n ]{0,4}y', fullmatch=True), min_size=3, max_size=3)))
def test_what_a_csv_writer_wrote_is_read(rows):
    content = io.StringIO()
    csv.writer(content, lineterminator="\n").writerows([["a", "b", "c"], *rows])
    assert read_delimited(content.getvalue(), "a.csv", TableOptions()).grid.rows()[1:] == list(
        map(tuple, rows)
    )


@given(st.text('a1,;\t" \n'))
def test_any_text_gives_cells_or_a_refusal(content):
    try:
        cells = read_delimited(content, "a.csv", TableOptions())
    except InputError as error:
        named = error.problem.line
    else:
        named = max(cells.lines, default=1)
    assert 1 <= named <= content.count("\n") + 1


def test_published_tables_load_with_no_option(shared, tmp_path):
    paths = [path for side in ("source", "target") for path in shared.glob(f"data/linking/*/{side}.csv")]
    assert {ingest(path, tmp_path / "t").id_column for path in paths} == {"id"}


def test_each_character_that_needs_an_escape_gets_it_in_a_column_of_its_own(tmp_path):
    cells = [f"a{chr(code)}b" for code in (*range(1, 13), *range(14, 32), 34, 92, 0x7F, 0xFFFE, 0xFFFF)]
    quoted = ['"{}"'.format(cell.replace('"', '""')) for cell in cells]
    path = tmp_path / "table.csv"
    path.write_text(",".join(f"c{at}" for at in range(len(cells))) + "\n" + ",".join(quoted) + "\n")
    found = read(path, ReadOptions(format="csv", table=TableOptions(separator=",", id_column="")))
    assert (
        found["o"].to_list() == pl.DataFrame({"cell": cells}).select(o=literal(pl.col("cell")))["o"].to_list()
    )
