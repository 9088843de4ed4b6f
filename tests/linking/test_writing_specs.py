import json
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from linking.lsl import read_spec, validate, write_spec
from linking.rule import (
    Aggregate,
    Compare,
    LanguageFilter,
    Missing,
    Path,
    PropertyFilter,
    Rule,
    Scale,
    Side,
    Step,
    Transform,
)
from linking.spec import SAME_AS, Cardinality, DataSource, Interlink, Output, PreMatching, Selection, Spec

EX = "http://example.org/"
one_of = st.sampled_from
texts = st.text("ab é'\"<>&\\/[]\n\r\t", max_size=5)
scores = one_of([0, 1, 0.5]) | st.floats(-1, 1)
counts = st.none() | st.integers(1, 10**6)
terms = one_of([f"<{EX}p>", f"<{EX}a/b#c>", "<urn:x:1>", "<name>", "<first name>", "<2>", SAME_AS])


def tuples(items, least=0, most=2):
    return st.lists(items, min_size=least, max_size=most).map(tuple)


params = tuples(st.tuples(one_of(["note", "other"]), texts))
literals = texts.map(lambda text: json.dumps(text, ensure_ascii=False))
values = terms | literals | st.floats(allow_nan=False, allow_infinity=False)
steps = tuples(
    st.builds(Step, terms, st.booleans())
    | st.builds(LanguageFilter, one_of(["=", "!="]), one_of(["", "en-GB"]))
    | st.builds(PropertyFilter, terms, one_of(["=", "!=", "<", ">", "<=", ">="]), values)
)


def inputs_of(side):
    constants = texts.map(lambda text: Transform("constant", (), (("value", text),)))
    return st.recursive(
        st.builds(Path, st.just(side), steps, texts) | constants,
        lambda inner: (
            st.builds(Transform, st.just("lowerCase"), st.tuples(inner), params, texts)
            | st.builds(Transform, st.just("concat"), st.tuples(inner, inner))
        ),
        max_leaves=2,
    )


inputs = inputs_of(Side.SOURCE) | inputs_of(Side.TARGET)
operand = {"weight": st.floats(0, 100), "required": st.booleans(), "default": st.none() | scores, "id": texts}
compares = st.builds(
    Compare,
    one_of(["equality", "jaro"]),
    st.tuples(inputs, inputs),
    params,
    st.just(0) | st.floats(0),
    st.booleans(),
    **operand,
)
trees = st.recursive(
    compares,
    lambda inner: (
        st.builds(Aggregate, one_of(["min", "average"]), tuples(inner, 1), params, **operand)
        | st.builds(replace, compares, metric=st.just("setSimilarity"), submetric=inner)
    ),
    max_leaves=3,
)
outputs = tuples(
    st.builds(Output, one_of(["file", "sparul"]), params, st.none() | scores, st.none() | scores, texts)
)


@st.composite
def interlinks(draw):
    def selection():
        var = draw(one_of(["a", "b", "item1"]))
        restriction = draw(one_of(["", " ", f"?{var} a <{EX}T>", f"\n ?{var} ?p ?o\r\n FILTER(?o < 3) "]))
        return Selection("data", var, restriction, draw(st.none() | terms))

    source, target = (st.builds(Path, st.just(side), steps) for side in Side)
    search = st.builds(
        PreMatching, source, tuples(target, 1), st.integers(1, 99), one_of(["sparse", "whoosh"])
    )
    verify, accept = sorted([draw(scores), draw(scores)])
    return Interlink(
        id=draw(texts),
        source=selection(),
        target=selection(),
        rule=Rule(draw(trees), draw(one_of(Scale)), draw(one_of(Missing))),
        accept=accept,
        verify=verify,
        link_type=draw(one_of([SAME_AS, f"<{EX}near>"])),
        limit=draw(counts),
        unambiguous=draw(st.booleans()),
        link_limit=draw(counts),
        cardinality=draw(one_of(Cardinality)),
        prematching=draw(st.none() | search),
        outputs=draw(outputs),
    )


specs = st.builds(
    Spec,
    interlinks=st.lists(interlinks(), min_size=1, max_size=2, unique_by=lambda link: link.id).map(tuple),
    prefixes=tuples(one_of([("ex", EX), ("owl", EX), ("col", ""), ("ex", f"{EX}a/b#")])),
    sources=tuples(st.builds(DataSource, st.just("data"), one_of(["file", "csv"]), params), most=1),
    outputs=outputs,
    blocking=one_of([None, (), (("blocks", "10"),)]),
)


@given(specs)
def test_a_spec_survives_writing_and_reading(spec):
    assert read_spec(write_spec(spec)) == spec


def test_a_plain_spec_is_written_as_plain_silk():
    compare = Compare("jaro", tuple(Path(side, (Step(f"<{EX}p>"),)) for side in Side), threshold=0.25)
    rule = Rule(compare, Scale.DISTANCE, Missing.FAIL_MIN)
    link = Interlink(
        id="x", source=Selection("s", "a"), target=Selection("t", "b"), rule=rule, accept=0, verify=0
    )
    assert """
      <LinkageRule>
        <Compare metric="jaro" threshold="0.25">
          <Input path="?a/ex:p"/>
          <Input path="?b/ex:p"/>
        </Compare>
      </LinkageRule>
      <Filter/>
    </Interlink>
""" in write_spec(Spec(interlinks=(link,), prefixes=(("ex", EX),)))


def test_real_specs_validate_and_survive_writing(shared):
    silk = shared / "data" / "silk"
    files = [*silk.glob("specs/*.xml"), *silk.glob("*/config.xml"), *silk.glob("movies/*inkSpec.xml")]
    results = [validate(file) for file in files]
    refused = [error for result in results for error in result.errors]
    assert [str(error) for error in refused if "“taxrefNormalize" not in error.cause] == []
    assert len({error.file for error in refused}) == 4
    read = [result.spec for result in results if result.spec]
    assert len(read) >= 59
    assert [read_spec(write_spec(spec)) for spec in read] == read
