"""However a file was saved, it reads as the clean one does, and so gives the same changes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, parse, serialize

from tests.triples.graphs import EX, PREFIXES, as_set, ex, ntriples
from tests.triples.packing import PACKED
from triples import InputError, ReadOptions, ingest, read
from triples.files.encodings import as_utf8
from triples.terms import RDF, XSD

TURTLE = f'''{PREFIXES}
:mill :name "Mühle – €5" ;
  :story """Built in 1820.
Burnt in 1901.""" ;
  :site [ :river :aire ] .
'''
CLEAN = {
    "ttl": TURTLE,
    **{
        syntax.file_extension: serialize(parse(TURTLE, RdfFormat.TURTLE), format=syntax).decode()
        for syntax in (RdfFormat.N_TRIPLES, RdfFormat.RDF_XML, RdfFormat.JSON_LD)
    },
}
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


def resaved(name, text):
    yield from ((name, text.encode(encoding)) for encoding in ENCODINGS)
    yield from ((name, text.replace("\n", ending).encode()) for ending in ("\r\n", "\r"))
    if name.endswith(("ttl", "rdf")):  # one syntax for each way of opening a file
        yield from ((f"{name}.{way}", pack(name, text.encode())) for way, pack in PACKED.items())
    for other in (name.upper(), "download", "a.owl", "a.nt", "a.ttl", "a.json", "a.csv"):
        yield other, text.encode()


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("extension", CLEAN)
def test_a_resaved_file_gives_the_triples_and_labels_of_the_clean_one(file, extension):
    clean = read(file("clean.ttl", TURTLE))
    assert clean.height == 4
    for name, content in resaved(f"a.{extension}", CLEAN[extension]):
        assert as_set(read(file(name, content))) == as_set(clean), (name, content)


def test_a_carriage_return_in_a_literal_stays_if_the_files_lines_do_not_end_so(file):
    assert read(file("a.ttl", PREFIXES + '\n:a :p """b\r\nc""" .\n'))["o"].to_list() == ['"b\\r\\nc"']


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_windows_1252_that_shows_late_is_read_and_noted(file, tmp_path, name):
    content = "# only ASCII so far\n" * 60_000 + ntriples([(ex("a"), ex("p"), '"Mühle"')])
    report = ingest(file(name, content.encode("cp1252")), tmp_path / "t")
    assert read(tmp_path / name)["o"].to_list() == ['"Mühle"']
    assert [note.cause for note in report.notes] == [
        "is not plain UTF-8, and was read as Windows-1252. Check that letters such as “ü” are right."
    ]


@given(st.text("a\né€😀", min_size=1), st.sampled_from(["utf-8", "utf-16"]), st.integers(1, 5))
def test_text_survives_being_cut_into_pieces_anywhere(text, encoding, size):
    content = f"head\n{text}".replace("\n", "\r\n").encode(encoding)
    pieces = [content[:4], *(content[at : at + size] for at in range(4, len(content), size))]
    assert b"".join(as_utf8(iter(pieces), "a")).decode() == f"head\n{text}"


@pytest.mark.parametrize(
    ("encoding", "word"), [("KOI8-R", "мельница"), ("Shift_JIS", "水車"), ("UTF-16", "ü")]
)
def test_xml_is_read_in_its_declared_encoding_unless_its_bytes_belie_that(file, encoding, word):
    body = f'<Mill xmlns="{EX}" xmlns:r="{RDF}" r:about="a"><name>{word}</name></Mill>'
    content = f'<?xml version="1.0" encoding="{encoding}"?>{body}'
    for saved in (encoding, "utf-8-sig", *["utf-8"] * (encoding == "UTF-16")):
        assert f'"{word}"' in read(file("a.rdf", content.encode(saved)))["o"]


@pytest.mark.parametrize(
    ("name", "content", "syntax"),
    [
        ("a.nt", "<urn:a> <urn:p> <urn:b> <urn:g> .\n", "N-Quads"),
        ("a.nt", "<urn:a> <urn:p> <urn:b> .\n<urn:a> <urn:p> <urn:b> <urn:g> .\n", "N-Quads"),
        ("a.ttl", PREFIXES + ":g { :a :p :b }", "TriG"),
        ("a.nq", "<urn:a> <urn:p> 1 .\n", "Turtle"),
        ("a.nt", "id,name\n1,Old Mill\n", "CSV"),
    ],
)
def test_a_misnamed_file_is_read_with_a_note_and_nothing_is_skipped(file, tmp_path, name, content, syntax):
    report = ingest(file(name, content), tmp_path / "t", ReadOptions(skip_invalid=True))
    assert (report.triples, report.skipped, report.formats) == (1, 0, {name: syntax})
    assert [syntax in note.cause for note in report.notes] == [True]


def test_a_dump_without_a_name_can_have_its_bad_lines_skipped(file, tmp_path):
    content = "<urn:a> <urn:p> <urn:b> .\n<urn:a> <urn:p> <a b> .\n"
    assert ingest(file("download", content), tmp_path / "t", ReadOptions(skip_invalid=True)).skipped == 1


def test_skipping_does_not_hide_that_a_file_is_cut_short(file):
    with pytest.raises(InputError, match=r"line 2: .*cut short"):
        read(file("a.nt", "<urn:a> <urn:p> <urn:b> .\n<urn:a> <urn:p"), ReadOptions(skip_invalid=True))


def test_ill_typed_literals_are_kept_and_counted(file, tmp_path):
    values = '"many"^^xsd:int, "1820-13-01"^^xsd:date, "1820-12-01"^^xsd:date, 1.5, 1e3, true, "x"^^:own'
    report = ingest(file("a.ttl", f"{PREFIXES} :a :p {values} ."), tmp_path / "t")
    assert report.triples == 7
    assert report.notes[0].cause.endswith(f'kept as written: 2, such as "many"^^<{XSD}int>.')


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_a_text_direction_is_kept_and_so_is_text_that_looks_like_a_triple_term(file, name):
    rows = [(ex("a"), ex("p"), '"cout <<( 1 )>>"@en--ltr')]
    assert read(file(name, ntriples(rows))).rows() == rows


def test_every_file_of_the_linking_datasets_loads_without_options(shared):
    files = [path for path in (shared / "data/linking").glob("*/*") if path.stem not in ("SOURCE", "meta")]
    assert files
    for path in files:
        assert read(path).height, path
