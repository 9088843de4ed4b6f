import gzip

import polars as pl
import pytest

from tests.triples.graphs import EX, PREFIXES, as_set, canonical, ex, ntriples, rows_of
from triples import InputError, ReadOptions, ingest, read, write_ntriples
from triples.terms import RDF, SCHEMA, XSD

ROWS = [
    (ex("mill"), ex("name"), '"Mühle \\"am\\" Bach\\nNord"@de-at'),
    (ex("mill"), ex("wheels"), f'"01"^^<{XSD}int>'),
    (ex("mill"), ex("site"), "_:site"),
    ("_:site", ex("river"), ex("aire")),
]
STATEMENTS = r""":mill :name "Mühle \"am\" Bach\nNord"@de-AT ;
  :wheels "01"^^xsd:int ;
  :site [ :river :aire ] .
"""
RDF_XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns="{EX}">\n%s</rdf:RDF>\n'
TRIX = '<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/">\n%s</TriX>\n'
SAMPLES = {
    "mill.nt": ntriples(ROWS),
    "mill.nq": ntriples(ROWS).replace(" .\n", f" {ex('g')} .\n"),
    "mill.ttl": PREFIXES + STATEMENTS,
    "mill.trig": f"{PREFIXES} :g {{ {STATEMENTS} }}",
    "mill.n3": PREFIXES + STATEMENTS,
    "mill.rdf": RDF_XML
    % f"""<rdf:Description rdf:about="{EX}mill">
      <name xml:lang="de-AT">Mühle "am" <!-- a remark -->Bach\nNord</name>
      <wheels rdf:datatype="{XSD}int">01</wheels>
      <site rdf:nodeID="site"/></rdf:Description>
      <rdf:Description rdf:nodeID="site"><river rdf:resource="{EX}aire"/></rdf:Description>""",
    "mill.jsonld": f"""{{"@context": {{"@vocab": "{EX}"}}, "@id": "{EX}mill",
      "name": {{"@value": "Mühle \\"am\\" Bach\\nNord", "@language": "de-AT"}},
      "wheels": {{"@value": "01", "@type": "{XSD}int"}}, "site": {{"river": {{"@id": "{EX}aire"}}}}}}""",
    "mill.trix": TRIX
    % f"""<graph><uri>{EX}g</uri>
      <triple><uri>{EX}mill</uri><uri>{EX}name</uri>
        <plainLiteral xml:lang="de-AT">Mühle "am" <!-- a remark -->Bach\nNord</plainLiteral></triple>
      <triple><uri>{EX}mill</uri><uri>{EX}wheels</uri>
        <typedLiteral datatype="{XSD}int">01</typedLiteral></triple>
      <triple><uri>{EX}mill</uri><uri>{EX}site</uri><id>x</id></triple>
      <triple><id>x</id><uri>{EX}river</uri><uri>{EX}aire</uri></triple></graph>""",
}
SAVED = {
    "plain": str.encode,
    "gzipped": lambda content: gzip.compress(content.encode()),
    "bom-crlf": lambda content: content.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda content: content.encode("utf-16"),
}


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_triples(file, name, saved):
    found = as_set(read(file(name + ".gz" * (saved == "gzipped"), SAVED[saved](SAMPLES[name]))))
    assert canonical(found) == canonical(ROWS)
    assert found == as_set(read(file("reference.nt", ntriples(ROWS))))


@pytest.mark.parametrize("called", ["download", "mill.owl"])
@pytest.mark.parametrize("name", SAMPLES)
def test_content_tells_the_format_when_the_name_does_not(file, name, called):
    assert canonical(as_set(read(file(called, SAMPLES[name])))) == canonical(ROWS)


def test_a_property_called_trix_does_not_make_a_file_trix(file):
    body = f'<rdf:Description rdf:about="{EX}a"><trix>yes</trix></rdf:Description>'
    assert read(file("a.rdf", '<?xml version="1.0"?>' + RDF_XML % body)).rows() == [
        (ex("a"), ex("trix"), '"yes"')
    ]


def test_an_xml_literal_takes_only_the_namespaces_that_it_uses(file):
    body = '<rdf:Description><p rdf:parseType="Literal">a <b xmlns="urn:h">&amp;</b> c</p></rdf:Description>'
    literal = f'"a <b xmlns=\\"urn:h\\">&amp;</b> c"^^<{RDF}XMLLiteral>'
    assert read(file("a.rdf", RDF_XML % body))["o"].to_list() == [literal]


def test_a_namespace_may_have_letters_beyond_ascii(file):
    content = RDF_XML.replace(EX, f"{EX}données#") % '<Mill rdf:about="urn:a"/>'
    assert read(file("a.rdf", content))["o"].to_list() == [ex("données#Mill")]


def test_trix_is_recognised_after_a_prolog(file):
    prolog = '<?xml version="1.0"?>\n<!-- <a> -->\n<!DOCTYPE TriX [<!ENTITY a "b">]>\n'
    assert canonical(read(file("a.xml", prolog + SAMPLES["mill.trix"])).rows()) == canonical(ROWS)


def test_json_ld_keys_that_give_no_triples_are_reported(file, tmp_path):
    report = ingest(file("a.jsonld", '{"@id": "urn:a", "urn:p": 1, "built in": 1820}'), tmp_path / "t")
    assert report.triples == 1
    assert list(map(str, report.problems)) == [
        "a.jsonld: keys that no @context maps give no triples: built in"
    ]


def test_xml_is_read_in_its_declared_encoding_with_its_entities(file):
    head = f'<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE rdf:RDF [<!ENTITY ex "{EX}">]>'
    body = '<rdf:Description rdf:about="&ex;a"><name>Mühle</name></rdf:Description>'
    path = file("a.rdf", (head + RDF_XML % body).encode("latin-1"))
    assert read(path).rows() == [(ex("a"), ex("name"), '"Mühle"')]


@pytest.mark.parametrize("name", ["a.nt", "a.ttl"])
def test_literal_forms_survive_reading_and_writing(file, tmp_path, name):
    typed = [("01", "integer"), ("1", "integer"), ("1", "int"), ("1.50", "decimal"), ("many", "integer")]
    forms = [f'"{form}"^^<{XSD}{datatype}>' for form, datatype in typed]
    forms += ['""', '" a  b "', '"a"@en', '"a <urn:g> ."', '"\\\\"', '"\\t\\u0000"', '"\u2028\x85😀"']
    rows = {(ex("a"), ex("p"), form) for form in forms}
    found = read(file(name, ntriples(rows)))
    assert as_set(found) == rows
    write_ntriples(found, tmp_path / "out.nt")
    assert set(rows_of((tmp_path / "out.nt").read_bytes())) == rows


def test_spellings_of_one_term_are_duplicates(file, tmp_path):
    forms = ['"é"', '"\\u00E9"', f'"é"^^<{XSD}string>', '"é"@EN', '"é"@en']
    report = ingest(file("a.nt", ntriples((ex("a"), ex("p"), form) for form in forms)), tmp_path / "t")
    assert (report.triples, report.duplicates, report.formats) == (2, 3, {"a.nt": "N-Triples"})
    assert set(pl.read_parquet(tmp_path / "t")["o"]) == {'"é"', '"é"@en'}


def test_relative_iris_resolve_against_the_base_whatever_the_file_is_called(file):
    one, other = (file(name, "<a> <p> <b> .") for name in ("one.ttl", "other.ttl"))
    assert read(one).rows() == read(other).rows()
    assert read(one, ReadOptions(base=EX)).rows() == [(ex("a"), ex("p"), ex("b"))]


def test_blank_nodes_of_two_files_stay_apart(file):
    found = read([file(f"{n}.nt", f'_:x {ex("p")} "{n}" .\n') for n in range(2)])
    assert found["s"].n_unique() == 2


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((name, "") for name in ["a.nt", "a.nq", "a.ttl", "a.trig", "a.n3"]),
        ("a.nt", "# nothing\n\n"),
        ("a.nt.gz", gzip.compress(b"", mtime=0)),
        ("a.rdf", RDF_XML % ""),
        ("a.trix", TRIX % ""),
        ("a.jsonld", "[]"),
        ("a.jsonld", '{"@context": {}, "@graph": []}'),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "packed",
)
def test_a_file_without_statements_gives_an_empty_table(file, tmp_path, name, content):
    found = read(file(name, content))
    assert (found.height, found.schema) == (0, SCHEMA)
    write_ntriples(found, tmp_path / "out.nt")
    assert (tmp_path / "out.nt").read_bytes() == b""


GRAPHS = PREFIXES + ':a :p "default" . :g { :a :p "both", "in g" } :h { :a :p "both" }'


def test_graphs_are_united_and_reported(file, tmp_path):
    report = ingest(file("a.trig", GRAPHS), tmp_path / "t")
    assert (report.triples, report.duplicates, report.graphs) == (3, 1, {ex("g"): 2, ex("h"): 1})
    assert report.prefixes["xsd"] == XSD


@pytest.mark.parametrize("graph", [EX + "g", ex("g")])
def test_one_graph_can_be_chosen(file, graph):
    assert set(read(file("a.trig", GRAPHS), ReadOptions(graph=graph))["o"]) == {'"both"', '"in g"'}


def test_a_missing_graph_is_refused_with_the_names_of_the_others(file):
    with pytest.raises(InputError, match=f"no graph {ex('x')}.*{ex('g')}, {ex('h')}"):
        read(file("a.trig", GRAPHS), ReadOptions(graph=EX + "x"))


GOOD = f'{ex("a")} {ex("p")} "good" .\n'
FAULTS = [
    ("a.nt", GOOD + f"{ex('a')} {ex('p')} <http://example.org/a b> .\n", 2, "IRI"),
    ("a.nq", GOOD * 2 + f'"a" {ex("p")} "b" .\n', 3, "subject"),
    ("a.ttl", PREFIXES + "\n:a :p :b .\n:a nope:p :b .\n", 3, "nope"),
    ("a.trig", PREFIXES + "\n:g { :a :p }\n", 2, "object"),
    ("a.n3", PREFIXES + "\n:a nope:p :b .\n", 2, "nope"),
    ("a.n3", PREFIXES + "{ :a :p :b } => { :a :q :b } .", None, "formulas"),
    ("a.ttl", PREFIXES + ":a :p <<( :a :p :b )>> .", 1, "triple term"),
    ("a.ttl", PREFIXES + ":a :p :b {| :since 1820 |} .", None, "triple term"),
    ("a.nt", GOOD + "<urn:a> <urn:p> <<( <urn:a> <urn:p> <urn:b> )>> .\n", 2, "triple term"),
    ("a.nt", GOOD + GOOD[:-6], 2, "cut short"),
    ("a.ttl", PREFIXES + "\n:a :p :b ;", 2, "cut short"),
    ("a.jsonld", '{"@id": "urn:a",\n"urn:p": [1,', 2, "cut short"),
    (
        "a.rdf",
        '<!DOCTYPE a [<!ENTITY x SYSTEM "good.nt">]>' + RDF_XML % "<Mill><p>&x;</p></Mill>",
        None,
        "external entity",
    ),
    ("a.rdf", '<!DOCTYPE a SYSTEM "good.nt">' + RDF_XML % '<Mill rdf:about="&x;a"/>', 2, "'x' not defined"),
    ("a.rdf", '<?xml version="1.0" encoding="runic"?>' + RDF_XML % "", 1, "no known encoding"),
    ("a.rdf", RDF_XML.replace(EX, "a b") % "<Mill/>", 2, "IRI"),
    ("a.owl", "format-version: 1.2\n\n[Term]\nid: GO:1\n", None, "OBO.*ROBOT"),
    ("a.owl", f"Prefix(:=<{EX}>)\nOntology()", None, "functional syntax"),
    ("a.csv", "version https://git-lfs.github.com/spec/v1\noid sha256:0\n", None, "git lfs pull"),
    ("a.nt", b"7z\xbc\xaf'\x1c\0\4", None, "7z"),
    ("a.rdf", RDF_XML % "<rdf:Description>\n</Wrong>", 3, "not well-formed"),
    ("a.rdf", RDF_XML % '<Mill/>\n<Mill rdf:about="http://example.org/a b"/>', 3, "IRI"),
    ("a.owl", '<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', None, "OWL/XML"),
    ("a.trix", TRIX % f"<graph>\n<triple><uri>{EX}a</uri></triple></graph>", 3, "three terms"),
    ("a.trix", TRIX % "<graph><x:uri/></graph>", 2, "x:uri"),
    ("a.trix", "<mills><mill/></mills>", 1, "TriX"),
    ("a.jsonld", '{"@id": "urn:a",\n"urn:p": oops}', 2, "Unexpected"),
    ("a.jsonld", f'{{"@context": "{EX}context", "name": "a"}}', None, "context is remote"),
    ("a.jsonld", '{"@id": "http://example.org/a b", "urn:p": 1}', None, "IRI.*example.org/a b"),
    ("a.jsonld", '{"urn:p": {"@value": "a", "@language": "en_GB"}}', None, "en_GB"),
    ("a.rdf", RDF_XML % '<Mill><p rdf:parseType="Literal" rdf:resource="urn:a"/></Mill>', 2, "description"),
    ("a.json", '[{"id": 1, "name": "Old Mill"}]', None, "@context"),
    ("a.ttl", "<!DOCTYPE html><html></html>", None, "web page"),
    ("a.odd", "Dear reader", None, "no format"),
    ("a.nt.gz", gzip.compress(GOOD.encode() * 50)[:-12], None, "cut short"),
]


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"), FAULTS, ids=[f"{fault[0]}-{fault[3]}" for fault in FAULTS]
)
def test_a_fault_gives_file_line_and_cause_and_leaves_no_table(file, tmp_path, name, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        ingest([file("good.nt", GOOD), file(name, content)], tmp_path / "store" / "triples.parquet")
    assert (refusal.value.problem.file, refusal.value.problem.line) == (name, line)
    assert str(refusal.value).startswith(f"{name}, line {line}: " if line else f"{name}: ")
    assert list((tmp_path / "store").iterdir()) == []


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.nt: cannot be opened"):
        read(tmp_path / "gone.nt")


@pytest.mark.parametrize("block", [50, 1 << 20])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_skipping_loses_only_the_invalid_lines(file, tmp_path, monkeypatch, ending, block):
    monkeypatch.setattr("triples.syntaxes.ntriples.BLOCK", block)
    objects = ['"one"', '"unclosed', '"two"@EN', "<no scheme>", '"three"']
    content = ("# trees\n\n" + ntriples((ex("a"), ex("p"), o) for o in objects)).replace("\n", ending)
    report = ingest(file("a.nt", content), tmp_path / "t", ReadOptions(skip_invalid=True))
    assert set(pl.read_parquet(tmp_path / "t")["o"]) == {'"one"', '"two"@en', '"three"'}
    assert report.skipped == 2
    assert [(problem.file, problem.line) for problem in report.problems] == [("a.nt", 4), ("a.nt", 6)]


def test_skipping_does_not_excuse_a_turtle_error(file):
    with pytest.raises(InputError, match="line 2"):
        read(file("a.ttl", PREFIXES + "\n:a :p ."), ReadOptions(skip_invalid=True))


def test_a_callback_that_raises_stops_the_import(file, tmp_path):
    def cancel(stage, done):
        if done > 0.85:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        ingest(file("a.nt", GOOD), tmp_path / "store" / "t", progress=cancel)
    assert list((tmp_path / "store").iterdir()) == []
