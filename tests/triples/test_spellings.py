import gzip
import io
import tarfile
import zipfile
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from triples import InputError, ReadOptions, TableOptions, read
from triples.tables.converting import parse_table, read_cells
from triples.tables.delimited import read_delimited
from triples.tables.heads import HEAD, unpack_head
from triples.tables.spellings import SAMPLE


def parsed(text, **options):
    options = TableOptions(**options)
    return parse_table(read_delimited(text, "a.csv", options), "a.csv", options)


def table(cells, header="value", separator=";", **options):
    rows = "".join(f'{number}{separator}"{cell}"\n' for number, cell in enumerate(cells))
    return parsed(f"id{separator}{header}\n{rows}", **options)


def values(cells, **options):
    found = table(cells, **options)
    assert not found.questions
    return found.rows.to_series(1).to_list()


@pytest.mark.parametrize(
    "cells",
    [
        ["1234.50", "-3.25", "15"],
        ["1234,50", "-3,25", "15"],
        ["1,234.50", "(3.25)", "15"],
        ["1.234,50 €", "-3,25 €", "15 €"],
        ["1\u202f234,50", "3,25-", "15"],
        ["CHF 1'234.50", "CHF -3.25", "CHF 15"],
        ["$1,234.50", "-$3.25", "$15"],
        ["$1,234.50", "($3.25)", "$ 15"],
        ["1234.50", "\N{MINUS SIGN}3.25", "\uff11\uff15"],
    ],
)
def test_numbers_have_one_spelling(cells):
    assert values([*cells, "n/a"]) == ["1234.50", "-3.25", "15", "n/a"]


@pytest.mark.parametrize(
    "cells",
    [
        ["31/01/2024", "03/02/1999"],
        ["1/31/2024", "2/3/1999"],
        ["1/31/24", "2/3/99"],
        ["31.01.2024", "3. 2. 1999"],
        ["2024/01/31", "1999-2-3"],
        ["31 Jan 2024", "03-Feb-99"],
        ["Wednesday, January 31, 2024", "Feb. 3rd, 1999"],
        ["31. Januar 2024", "3 février 1999"],
        ["2024-01-31", "3 de febrero de 1999"],
    ],
)
def test_dates_have_one_spelling(cells):
    assert values(cells) == ["2024-01-31", "1999-02-03"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("value", ["007", "1,50", "2,50"]),
        ("value", ["1,2", "3,4", "5,6,7"]),
        ("value", ["1.10", "1.2.10", "2.1.11"]),
        ("value", ["612 345 678", "699 000 111"]),
        ("value", ["(2004)", "1950-", "1999", "2000", "2001", "2002"]),
        ("value", ["12-11-10", "20-01-12"]),
        ("value", ["$5 off", "1,5 kg", "12,5"]),
        ("productCode", ["1,50", "01/02/2024"]),
        ("phone", ["12 345", "7 654"]),
    ],
)
def test_codes_and_text_stay_as_typed(header, cells):
    assert values(cells, header=header) == cells


def test_ids_stay_as_typed():
    assert parsed("n;x\n1,50;a\n2,50;b\n", id_column="n").ids.to_list() == ["1,50", "2,50"]


def test_several_currencies_keep_their_signs():
    assert values(["$1,200.5", "3,5 €"]) == ["1200.5 $", "3.5 €"]


@pytest.mark.parametrize(
    ("cell", "option", "choice", "meant"),
    [
        ("01/02/2024", "date_order", "day-first", "2024-02-01"),
        ("01/02/2024 9:30", "date_order", "month-first", "2024-01-02 9:30"),
        ("1.234", "decimal_mark", "comma", "1234"),
        ("1,234", "decimal_mark", "comma", "1.234"),
        ("1,234", "decimal_mark", "point", "1234"),
    ],
)
def test_what_is_ambiguous_is_asked_and_the_answer_kept(tmp_path, cell, option, choice, meant):
    (path := tmp_path / "a.csv").write_text(f"id;value\n1;\n2;{cell}\n")
    with pytest.raises(InputError, match=f"a.csv, line 3: “{cell}”.*--{option.replace('_', '-')}.*{option}"):
        read(path)
    assert read(path, ReadOptions(table=TableOptions(**{option: choice}))).item(0, "o") == f'"{meant}"'
    answered = table([cell], **{option: choice}).report
    assert values([cell], earlier=table([cell], earlier=answered).report) == [meant]


def test_a_clean_table_is_asked_nothing():
    assert values(["1.234", "2.500"], separator=",") == ["1.234", "2.500"]


def test_a_cell_outside_the_sample_decides_and_is_respelt():
    assert values(["01/02/2024"] * (2 * SAMPLE + 1) + ["01/13/2024"])[0] == "2024-01-02"
    assert values(["15"] * (2 * SAMPLE + 1) + ["1,234.5"])[-1] == "1234.5"


def test_another_column_decides():
    assert parsed("id;a;b\n1;1.234;2,5\n").rows.row(0) == ("1", "1234", "2.5")


def test_a_choice_that_the_column_contradicts_is_questioned():
    [question] = table(["01/02/2024", "01/31/2024"], spellings=(("value", "day-first"),)).questions
    assert question.line == 3


def test_a_column_kept_as_text_stays_so():
    first = table(["1,5"], spellings=(("Value", "text"),))
    assert values(["2,5"], earlier=first.report) == ["2,5"]


def test_dates_that_a_spreadsheet_turned_into_counts_come_back():
    assert values(["45322"], earlier=table(["2024-01-31"]).report) == ["2024-01-31"]


@pytest.mark.parametrize(
    ("before", "now", "read"),
    [
        (["3.50", "12.00"], ["3.5", "12", "0.125", "n/a"], ["3.50", "12.00", "0.125", "n/a"]),
        (["3.5", "100"], ["$3.50", "$100.00"], ["3.5", "100"]),
        (["1.1", "1.2"], ["1.10", "1.2"], ["1.10", "1.2"]),
    ],
)
def test_zeros_that_a_whole_column_gained_or_lost_are_no_change(before, now, read):
    assert values(now, earlier=table(before).report) == read


def test_another_script_is_not_taken_for_western_letters(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,name\n1,Oak\n2,Берёза\n", "cp1251")
    with pytest.raises(InputError, match=r"line 3.*--encoding"):
        read(path)


def test_the_layout_of_the_version_before_is_followed():
    first = parsed("made:by:me\nkey:name:size\n1:Oak:3\n", separator=":", header_row=2)
    later = parsed("a:b:c\nd:e:f\nKEY:Name:Size\n1:Oak:3\n", earlier=first.report)
    assert later.rows.equals(first.rows)


def test_a_code_page_applies_only_to_text_that_is_not_unicode(tmp_path):
    for encoding in ("cp1251", "utf-8"):
        (path := tmp_path / "a.csv").write_text("id,name\n1,Дуб\n", encoding)
        assert read_cells(path, TableOptions(code_page="cp1251")).grid.row(1) == ("1", "Дуб")


def test_decomposed_accents_and_guarded_formulas_read_as_plain(tmp_path):
    (plain := tmp_path / "a.csv").write_text("id,café\né,Léa B\n2,=1+1\n")
    (saved := tmp_path / "b.csv").write_text("id,cafe\u0301\ne\u0301,Le\u0301a\u00a0B\n2,'=1+1\n")
    assert read(saved).equals(read(plain))


def test_a_long_cell_names_its_limit(monkeypatch):
    monkeypatch.setenv("MOORLINE_MAX_TERM_LENGTH", "10")
    with pytest.raises(InputError, match=r"line 3.*term length"):
        table(["short", "x" * 11])


@pytest.mark.parametrize("packing", ["gz", "zip", "tar.gz"])
def test_the_head_of_a_packed_table_is_read_from_the_head_of_its_file(tmp_path, packing):
    content = b"id,n\n" + b"".join(b"%d,%d\n" % (n, n * n) for n in range(250_000))
    packed = io.BytesIO()
    if packing == "zip":
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("README.md", "Squares")
            archive.writestr("data/a.csv", content)
    elif packing == "gz":
        packed.write(gzip.compress(content, 1))
    else:
        (tmp_path / "a.csv").write_bytes(content)
        with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
            archive.add(tmp_path / "a.csv", "a.csv")
    (path := tmp_path / f"a.{packing}").write_bytes(packed.getvalue()[:-1000])
    assert unpack_head(path)[1] == content[:HEAD]


@settings(max_examples=25)
@given(
    st.lists(st.dates(date(1000, 1, 1)), min_size=1, max_size=5), st.sampled_from(["%d/%m/%Y", "%d %B %Y"])
)
def test_any_date_comes_back(days, layout):
    assert values([day.strftime(layout) for day in days], date_order="day-first") == [*map(str, days)]


@settings(max_examples=50)
@given(st.lists(st.text("0123.,/-( )$€e'", min_size=1, max_size=10), min_size=1, max_size=4))
def test_respelling_never_empties_a_cell(cells):
    found, typed = table(cells), table(cells, as_typed=True)
    assert found.rows.null_count().equals(typed.rows.null_count())
