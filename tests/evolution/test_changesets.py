import gzip
import shutil

import pytest

from evolution import apply_changes, read_changes
from evolution.delta import explicit_delta
from evolution.exports.sparql import write_sparql
from tests.triples.graphs import as_set, ex, turtle
from triples import InputError

A, B, P = ex("a"), ex("b"), ex("p")


def patch(folder, rows, encoding="utf-8"):
    (folder / "changes.rdfp").write_text(rows.replace("|", "\n"), encoding)
    return read_changes(folder / "changes.rdfp")


@pytest.mark.parametrize(
    ("rows", "new"),
    [
        (f'H id <uuid:1> .|TX .|PA "ex" "urn:x:" .|PD ex .|D {A} {P} "1" . # why|TC .', ""),
        (f'TX .|D {A} {P} "1" .|TA .|TX .|A {B} {P} 2 .|TC .', ':a :p "1" . :b :p 2 .'),
        (f'A {A} {P} "1" .|D {A} {P} "1" .', ""),
        (f'D {A} {P} "1" .|A {A} {P} "1" {B} .', ':a :p "1" .'),
        (f'A {B} {P} <_:x> .|A _:x {P} "<_:x>" .', ':a :p "1" . :b :p [ :p "<_:x>" ] .'),
        (
            f'TX .|A {B} {P} <_:x:y> .|A <_:x:y> {P} "2" .|TC .|TX .|D <_:x:y> {P} "2" .|A <_:x:y> {P} "3" .|TC .',
            ':a :p "1" . :b :p [ :p "3" ] .',
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_patch_is_applied_row_by_row(tmp_path, rows, new, encoding):
    applied = apply_changes(turtle(':a :p "1" .'), patch(tmp_path, rows, encoding))
    assert as_set(applied.triples) == as_set(turtle(new))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"TX .|A {A} {P} .|TC .", "line 2: "),
        ("TX .||X .|TC .", "line 3: a row of an RDF Patch starts with"),
        (f"# cut|TX .|A {A} {P} {B} .", "line 2: this transaction has no TC"),
        ("TX .|TX .", "line 2: TX comes inside"),
        ("TC .", "line 1: TC ends"),
        ('H delta "thin" .', "line 1: “thin” is no kind"),
        ("DELETE WHERE { ?s ?p ?o }", "is a SPARQL Update, and Moorline runs none"),
        ("", "holds no changes"),
    ],
)
def test_bad_changes_are_refused_by_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        patch(tmp_path, rows)


def test_the_first_misfit_is_named_and_force_counts_them(tmp_path):
    changes = patch(tmp_path, f'TX .|D {A} {P} "1" .|D {B} {P} "9" .|D {A} {P} "8" .|A {B} {P} "2" .|TC .')
    with pytest.raises(InputError, match=r'line 3: .* "9"'):
        apply_changes(turtle(':a :p "1" .'), changes)
    forced = apply_changes(turtle(':a :p "1" .'), changes, force=True)
    assert (as_set(forced.triples), forced.removed, forced.skipped) == (as_set(turtle(':b :p "2" .')), 1, 2)


def test_a_live_tree_is_applied_in_order_from_a_folder_or_a_zip(tmp_path):
    files = {
        "2024/03/09/07/000012.added": f'{A} {P} "3" .\n{B} {P} "3" .',
        "2024/03/09/11/000000.reinserted": f'{A} {P} "4" .',
        "2024/03/09/11/000000.clear": f"{A} ?p ?o .",
        "2024/03/09/11/000000.removed": f'{A} {P} "1" .\n{B} {P} "3" .',
    }
    for name, content in files.items():
        (path := tmp_path / f"feed/{name}.nt.gz").parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(content.encode()))
    shutil.make_archive(tmp_path / "feed", "zip", tmp_path, "feed")
    for name in ("feed", "feed.zip"):
        changesets = read_changes(tmp_path / name)
        assert [step.added.height for step in changesets] == [2, 1]
        applied = apply_changes(turtle(':a :p "1", "2", [ :q 1 ] . :c :p 1 .'), changesets)
        assert as_set(applied.triples) == as_set(turtle(':a :p "4" . [] :q 1 . :c :p 1 .'))


def test_an_edited_update_is_refused(tmp_path):
    write_sparql(explicit_delta(turtle(":a :p [] ."), turtle("")), path := tmp_path / "changes.ru")
    path.write_text(path.read_text().replace(" LIMIT 1", ""))
    with pytest.raises(InputError, match="unedited"):
        read_changes(path)
