import datetime
import re

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Store

from linking.linksets import LINK_FORMATS, LINKS, SAME_AS, About, read_links, write_links
from triples import InputError, read
from triples.tables.converting import TableOptions, from_written, read_rows
from triples.terms import SKOS

BASES = {"source_base": "http://example.org/s/", "target_base": "http://example.org/t/"}
ABOUT = About(rule='a "rule" {x}\n', date=datetime.date(2024, 3, 1), source="Mills & co", **BASES)
SAMPLE = pl.DataFrame(
    [
        ("<http://example.org/s/row/007>", "<http://example.org/t/row/a%2C%22b%C3%A9>", SAME_AS, 1 / 3, True),
        ("<http://example.org/a?x=1&y='2'>", "<urn:x:é>", f"<{SKOS}exactMatch>", 1e-9, True),
        ("<http://example.org/a/>", "<http://example.org>", "<http://example.org/near>", None, True),
        ("<urn:x:a>", "<urn:x:b>", SAME_AS, 0.0, False),
        ("<urn:x:a>", "<urn:x:c>", f"<{SKOS}broadMatch>", None, False),
        ("<urn:x:a>", "<urn:x:d>", f"<{SKOS}broadMatch>", 1.0, True),
    ],
    schema=LINKS,
    orient="row",
)
PAIRS = [(f"<http://example.org/s/row/{a}>", f"<http://example.org/t/row/{b}>") for a, b in ("12", "34")]


def parsed(tmp_path, content, name="links.csv"):
    (tmp_path / name).write_text(content)
    return read_links(tmp_path / name, **BASES)


@pytest.mark.parametrize("size", [0, 1, SAMPLE.height])
@pytest.mark.parametrize("name", sorted(LINK_FORMATS.keys() - {"sparql-update"}))
def test_what_is_written_reads_back(tmp_path, name, size):
    path, links = tmp_path / f"links{LINK_FORMATS[name].extension}", SAMPLE.head(size)
    write_links(links, path, name, ABOUT)
    if name in ("ntriples", "turtle", "n3"):
        links = links.with_columns(score=None)
    found = read_links(path, **BASES)
    assert found.schema == LINKS
    assert set(found.rows()) == set(links.rows())


@pytest.mark.parametrize("name", sorted(LINK_FORMATS.keys() - {"sparql-update"}))
def test_awkward_ids_and_comments_read_back(tmp_path, name):
    texts = [
        "=1+1",
        "'=1",
        "@x",
        "-2",
        "+a",
        "#1",
        'a"b',
        "a,b;c\td",
        "a\nb",
        "007",
        "NA",
        "<b>",
        "source",
        "100%",
    ]
    links = pl.DataFrame({"comment": texts, "author": texts}).with_columns(
        source=from_written(pl.col("comment"), BASES["source_base"]),
        target=from_written(pl.col("comment").reverse(), BASES["target_base"]),
    )
    write_links(links, path := tmp_path / f"links{LINK_FORMATS[name].extension}", name, ABOUT)
    assert set(read_links(path, **BASES).select("source", "target").rows()) == set(
        links["source", "target"].rows()
    )
    if name in ("csv", "sssom"):
        assert not re.search(r'(?m)(^|[,\t])"?[=@]', path.read_text())
    if name == "sssom":
        header = sum(line.startswith("#") for line in path.read_text().splitlines())
        assert read_rows(path, TableOptions(skip_lines=header))["comment"].to_list() == texts


def test_reified_links_carry_date_and_rule(tmp_path):
    write_links(SAMPLE, tmp_path / "a.ttl", "reified", ABOUT)
    values = set(read(tmp_path / "a.ttl")["o"])
    assert {'"2024-03-01"^^<http://www.w3.org/2001/XMLSchema#date>', r'"a \"rule\" {x}\n"'} <= values


def test_an_alignment_is_rdf(tmp_path):
    write_links(SAMPLE, tmp_path / "a.rdf", "alignment", ABOUT)
    assert read(tmp_path / "a.rdf")["o"].str.ends_with("#Cell>").sum() == SAMPLE.height


def test_an_update_inserts_into_its_graph(tmp_path):
    write_links(SAMPLE.head(3), tmp_path / "a.ru", "sparql-update", About(graph="urn:x:g"))
    store = Store()
    store.update((tmp_path / "a.ru").read_text())
    assert {(str(quad.subject), quad.graph_name.value) for quad in store} == {
        (source, "urn:x:g") for source in SAMPLE["source"][:3]
    }


def test_sssom_has_curies_and_the_extra_columns(tmp_path):
    links = SAMPLE[3].with_columns(
        justification=pl.lit("ManualMappingCuration"), author=pl.lit("curator"), comment=pl.lit("a\tb")
    )
    write_links(links, tmp_path / "a.tsv", "sssom", About(prefixes={"x": "urn:x:"}))
    last = (tmp_path / "a.tsv").read_text().splitlines()[-1]
    assert last == 'x:a\towl:sameAs\tNot\tx:b\tsemapv:ManualMappingCuration\tcurator\t0.0\t"a\tb"'


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n3,4\n",
        "idAbt,idBuy\n1,2\n3,4\n",
        "Score;TARGET;Source\n0,5;2;1\n90%;4;3\n",
        "old,new\n1,2\n3,4\n1,2\n",
        "type,old,new,confidence\nmoved,1,2,1\ncreated,,9,\nupdated,5,5,\nremoved,6,2,\nrenewed,3,4,0.8\n",
        "source,target,decision\n1,2,accept\n3,4,Yes\n5,6,unsure\n7,8,\n",
        "source,label,target\n1,Oak,2\n3,Ash,4\n",
        "1\towl:sameAs\t2\t0.9\n3\towl:sameAs\t4\t1\n",
    ],
)
def test_a_table_of_pairs_is_read_in_any_layout(tmp_path, content):
    assert parsed(tmp_path, content).drop("score").rows() == [(*pair, SAME_AS, True) for pair in PAIRS]


@pytest.mark.parametrize("content", ["oak,eiche\nash,esche\n", "id1,id2\nid3,id4\n", "a1,b1\na2,b2\n"])
def test_ids_are_not_taken_for_a_header(tmp_path, content):
    assert parsed(tmp_path, content).height == 2


def test_relative_iris_are_rows(tmp_path):
    links = parsed(tmp_path, f"<1> {SAME_AS} <2> .\n<3> {SAME_AS} <4> .\n", "links.nt")
    assert links.select("source", "target").rows() == PAIRS


def test_alignment_relations(tmp_path):
    cell = (
        '<map><Cell><entity1 r:resource="1"/><entity2 r:resource="{}"/><relation>{}</relation></Cell></map>'
    )
    content = (
        '<r:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment"'
        ' xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Alignment>'
        + "".join(cell.format(*pair) for pair in enumerate(["=", "!=", "%", "?"]))
        + "</Alignment></r:RDF>"
    )
    assert parsed(tmp_path, content, "a.xml")["positive"].to_list() == [True, False, False]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("source,target,score\n1,2,0.5\n3,4,high\n", 3, "“high” is not a number"),
        ("source,target,score\n1,2,87\n", 2, "from 0 to 1"),
        ("source,target\n1,2\n3,\n", 3, "no target"),
        ("source,target,decision\n1,2,perhaps\n", 2, "“perhaps”"),
        ("source,target,link_type\n1,2,a bit\n", 2, "link type"),
        ("#curie_map:\n#  a: urn:a\nsubject_id\tpredicate_id\tobject_id\na:1\towl:sameAs\tb:1\n", 4, "“b:1”"),
    ],
)
def test_a_fault_names_its_line(tmp_path, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parsed(tmp_path, content)
    assert refusal.value.problem.line == line


PIECES = ["source", "target", "score", "label", "subject_id\tpredicate_id\tobject_id\n", "#curie_map:"]


@given(st.lists(st.sampled_from([*PIECES, *',,\t\n\n"1#<: ', "<urn:a>", "owl:sameAs", "0.5"]), max_size=14))
def test_any_text_gives_links_or_a_refusal(tmp_path_factory, pieces):
    try:
        links = parsed(tmp_path_factory.mktemp("links"), "".join(pieces))
    except InputError:
        return
    assert links.drop("score").null_count().row(0) == (0, 0, 0, 0)
