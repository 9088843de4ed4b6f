import json
from html.parser import HTMLParser

import polars as pl
import pytest
import rdflib
from hypothesis import given, settings
from markdown_it import MarkdownIt
from pyoxigraph import RdfFormat, Store, parse

from evolution import Delta, DeltaKind, Release, apply_changes, compare, read_changes, write_release
from evolution.delta import explicit_delta
from evolution.exports import EXPORTS, FORMATS
from evolution.exports.sparql import write_sparql
from evolution.matching import DECISIONS
from linking.linksets import read_links
from tests.triples.graphs import EX, as_set, canonical, ex, ntriples, random_graphs, rows_of, table, turtle
from triples.describe import catalogue

MACHINE_READABLE = ["", "changes.rdfp", "changes.ru", "changes.trig", "live"]
AWKWARD = r'"a\\u0041 \u0001beef \" . \n } ; <_:b> ?x", "01"^^xsd:integer, "é"@fr, ""'
VERSIONS = [
    ("", ""),
    (f":a :p {AWKWARD} .", f":a :q {AWKWARD} ."),
    (f":a :p [ :q {AWKWARD} ] .", ":a :p 1 ."),
    (":a :p [ :q 1 ], [ :q 1 ], [ :q 1 ] .", ":a :p [ :q 1 ] ."),
    (":a :p [ :q 1 ] .", ":a :p [ :q 1 ], [ :q 1 ] ."),
    (":a :p [ :q 1 ; :r 2 ], :b, [ :q 1 ] . :b :q 1 .", ":a :p [ :q 1 ; :r 2 ], :b . :b :q 1 ."),
    (":a :p _:x, [ :q 1 ] . _:x :q 1 . :b :p _:x .", ":a :p _:x . _:x :q 1 . :b :p _:x ."),
    ("_:z :p _:z . _:x :p _:y . _:y :p _:x .", "_:z :p _:z ."),
    (":a :p (1 2 3) ; :seen 1 . [] :p 1 . :b :seen 1 .", ":a :p (1 3) ; :seen 2 . [] :p 2 . :b :seen 2 ."),
]


def exported(folder, old, new, formats=FORMATS, **options):
    labels = pl.concat([catalogue(old), catalogue(new)])
    write_release(Release(compare(old, new, **options), catalogue=labels), folder, formats)


def run_by_rdflib(old, request):
    graph = rdflib.Graph().parse(data=ntriples(old.rows()), format="nt")
    graph.update(request)
    return canonical(rows_of(graph.serialize(format="nt"), RdfFormat.N_TRIPLES))


@pytest.mark.parametrize(("old", "new"), VERSIONS)
def test_every_export_of_triples_gives_the_new_version(tmp_path, monkeypatch, old, new):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    old, new = turtle(old), turtle(new)
    exported(tmp_path, old, new, ignore=[ex("seen")])
    for name in MACHINE_READABLE:
        assert as_set(apply_changes(old, read_changes(tmp_path / name)).triples) == as_set(new), name
    assert run_by_rdflib(old, (tmp_path / "changes.ru").read_text()) == canonical(new.rows())


@settings(max_examples=25)
@given(random_graphs, random_graphs)
def test_the_update_gives_the_new_version_of_any_graph(tmp_path_factory, kept, others):
    old, new = (table([row for row in rows if "01" not in row[2]]) for rows in (kept + others, kept))
    write_sparql(explicit_delta(old, new), path := tmp_path_factory.mktemp("update") / "changes.ru")
    store = Store()
    store.load(ntriples(old.rows()), RdfFormat.N_TRIPLES)
    store.update(path.read_text())
    assert canonical([tuple(map(str, quad.triple)) for quad in store]) == canonical(new.rows())
    assert as_set(apply_changes(old, read_changes(path)).triples) == as_set(new)


def test_the_kind_travels_with_the_delta(tmp_path):
    chosen = Delta(turtle(":a :p 1 ."), turtle(":c :p 3 ."), DeltaKind.DENSE, applicable=False)
    release = Release(compare(turtle(":a :p 1 ."), turtle(":a :p 2 .")), chosen=chosen)
    write_release(release, tmp_path, FORMATS)
    EXPORTS["live.zip"].write(release, tmp_path / "live.zip")
    for name in [*MACHINE_READABLE, "live.zip"]:
        (found,) = read_changes(tmp_path / name)
        assert (found.kind, found.applicable, as_set(found.added)) == ("dense", False, as_set(chosen.added))
    assert json.loads((tmp_path / "delta.json").read_text()) == {"kind": "dense", "applicable": False}


def test_the_change_model_has_a_graph_for_each_class(tmp_path):
    old, new = ':a :p 1 . :b :name "Old mill" . :c :seen 1 . [] :p 1 .', ":a :p 2 . :c :seen 2 . :d :q :a ."
    exported(tmp_path, turtle(old), turtle(new), ["trig"], ignore=[ex("seen")])
    graphs = {
        str(quad.graph_name).strip(">").split(":")[-1] for quad in parse(path=tmp_path / "changes.trig")
    }
    assert graphs == {"DEFAULT", "created", "removed", "updated", "ignored", "anonymous"}


def moved(folder, *pairs):
    old, new = (
        table([(f"<{pair[end]}>", ex("n"), f'"{n}"') for n, pair in enumerate(pairs)]) for end in (0, 1)
    )
    rows = [(f"<{a}>", f"<{b}>", "accept") for a, b in pairs]
    exported(folder, old, new, decisions=pl.DataFrame(rows, DECISIONS, orient="row"))


def test_the_moves_as_tables(tmp_path):
    moved(tmp_path, (f"{EX}a", f"{EX}z"))
    assert pl.read_csv(tmp_path / "moves.csv").drop("confidence").rows() == [(f"{EX}a", f"{EX}z", "moved")]
    assert read_links(tmp_path / "moves.sssom.tsv").select("source", "target").rows() == [(ex("a"), ex("z"))]


def test_sssom_keeps_its_curies_ascii_and_its_iris_whole(tmp_path):
    moved(tmp_path, (f"{EX}café", f"{EX}Zürich_(city)"))
    assert (tmp_path / "moves.sssom.tsv").read_text().splitlines()[-1].isascii()
    links = read_links(tmp_path / "moves.sssom.tsv")
    assert links.select("source", "target").rows() == [(ex("café"), ex("Zürich_(city)"))]


def test_redirect_rules_are_escaped_and_say_what_they_cannot_do(tmp_path):
    impossible = [(f"{EX}o#a", f"{EX}b"), ("urn:x:a", f"{EX}c"), (f"{EX}d", "https://example.org/d")]
    moved(tmp_path, (f"{EX}é(1).x?id=1", f"{EX}$1%20é#it"), *impossible)
    apache, nginx = ((tmp_path / f"redirects.{name}.conf").read_text() for name in ("apache", "nginx"))
    assert "RewriteCond %{QUERY_STRING} ^id=1$\n" in apache
    assert rf"RewriteRule ^/?\xC3\xA9\(1\)\.x$ {EX}\$1\%20\%C3\%A9#it [" in apache
    assert rf'"~^example\.org /\xC3\xA9\(1\)\.x id=1$" "{EX}${{moorline_dollar}}1%20%C3%A9#it";' in nginx
    assert apache.count("# Cannot be redirected") == nginx.count("# Cannot be redirected") == 3


def test_a_host_cannot_end_a_redirect_rule(tmp_path):
    moved(tmp_path, (f"{EX}a", "http://x\uff02\uff1b\u3000y.example/"))  # full-width: quote, semicolon, space
    target = "http://x%EF%BC%82%EF%BC%9B%E3%80%80y.example/"
    assert f' "{target}";\n' in (tmp_path / "redirects.nginx.conf").read_text()
    assert f" {target} [".replace("%", r"\%") in (tmp_path / "redirects.apache.conf").read_text()


def test_labels_stay_text_in_the_reports(tmp_path):
    label = "1. www.x.example <img src=x> *Mill* [a](b) `c` &amp; | #"
    old, new = (
        turtle(f':a rdfs:label "{label}" ; :state "{s}" . :b :state "{s}" .') for s in ("<i>", "_new_")
    )
    exported(tmp_path, old, new)
    notes = MarkdownIt().render((tmp_path / "release-notes.md").read_text())
    for page in (notes, (tmp_path / "report.html").read_text()):
        words, parser = [], HTMLParser()
        parser.handle_data = words.append
        parser.feed(page)
        assert label in words
        assert "state changed from “<i>” to “_new_” on 2 resources" in words
