import polars as pl
import pytest
import rdflib

from evolution.repair import Step, repair
from evolution.repair.files import read_step, write_patch


def term(name):
    return name and f"<urn:x:{name}>"


def step(*changes, doubtful=""):
    rows = [(kind, term(old), term(new)) for kind, old, new in changes]
    table = pl.DataFrame(rows, dict.fromkeys(["type", "old", "new"], pl.String), orient="row")
    return Step(table, pl.Series([term(name) for name in doubtful], dtype=pl.String))


def links(*pairs):
    return pl.DataFrame(
        [(term(s), term("is"), term(t)) for s, t in pairs], ["source", "link_type", "target"], orient="row"
    )


def short(frame):
    return [source[-2] + target[-2] for source, target in frame.select("source", "target").rows()]


def test_both_ends_are_followed_across_versions():
    source = [step(("moved", "a", "b")), step(("renewed", "b", "c"))]
    target = [step(("updated", "y", "y"), ("removed", "z", None), ("moved", "x", "w"))]
    found = repair(links("ax", "dy", "dz", "dv"), source=source, target=target)
    assert short(found.links) == ["cw", "dy", "dv"]
    assert found.to_check["reason"].to_list() == ["renewed", "updated"]
    assert found.summary() == {
        "links": 3,
        "deleted": 1,
        "rewritten": 1,
        "folded": 0,
        "held": 0,
        "to_check": 2,
    }


def test_a_merge_is_followed_and_no_link_is_doubled():
    merge = [step(("removed", "x", "z"), ("removed", "y", "z"))]
    found = repair(links("ax", "az", "bx", "by", "xy"), source=merge, target=merge)
    assert short(found.links) == ["az", "bz"]
    assert found.plan["action"].to_list() == ["fold", "keep", "rewrite", "fold", "fold"]


def test_an_end_that_awaits_review_is_held_where_it_got_to():
    steps = [step(("moved", "x", "y")), step(("removed", "y", None), doubtful="y"), step(("moved", "y", "q"))]
    found = repair(links("ax"), target=steps)
    assert (short(found.links), found.plan["action"].item()) == (["ay"], "hold")


def test_a_reused_iri_does_not_revive_a_deleted_link():
    assert repair(
        links("ax"), target=[step(("removed", "x", None)), step(("moved", "w", "x"))]
    ).links.is_empty()


def test_the_patch_makes_the_same_repair_in_a_store(tmp_path):
    before = links("ax", "ay", "bz")
    found = repair(before, target=[step(("moved", "x", "w"), ("removed", "z", None))])
    write_patch(*found.patch, tmp_path / "repair.ru")
    store = rdflib.Graph().parse(data="".join(" ".join(row) + " .\n" for row in before.rows()), format="nt")
    store.update((tmp_path / "repair.ru").read_text())
    assert {tuple(part.n3() for part in triple) for triple in store} == set(found.links.rows())


def test_a_negative_link_is_followed_but_never_inserted():
    found = repair(links("ax").with_columns(positive=False), target=[step(("moved", "x", "w"))])
    assert (short(found.links), [part.height for part in found.patch]) == (["aw"], [0, 0])


@pytest.mark.parametrize(
    ("table", "action"),
    [
        ("type,old,new,confidence\nremoved,urn:x:x,,1.0", "hold"),
        ("type,old,new,confidence\nremoved,urn:x:x,urn:x:y,1.0", "rewrite"),
        ("type,old,new,confidence\nremoved,urn:x:x,,", "delete"),
        ('type,old,new,confidence\n"removed","urn:x:x","",""', "delete"),
        ("type,old,new,confidence\nremoved, urn:x:x, , ", "delete"),
        ("type,old,new\nremoved,urn:x:x,", "delete"),
        ("type,old,new,confidence", "keep"),
        ("type,old,new", "keep"),
    ],
)
def test_a_split_is_told_from_a_merge_and_a_removal_in_changes_csv(tmp_path, table, action):
    (tmp_path / "changes.csv").write_text(table + "\n")
    assert repair(links("ax"), target=[read_step(tmp_path, "urn:base/")]).plan["action"].item() == action
