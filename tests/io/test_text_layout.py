"""Encodings, separators, headers and stray rows: each messy file reads as the clean one."""

import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import read_table
from tests.io.values import table

CLEAN = "name,age,income\nZoë,34,1234.5\nBo,51,80.25\nAl,29,7\n"
EXPECTED = {"name": ["Zoë", "Bo", "Al"], "age": [34, 51, 29], "income": [1234.5, 80.25, 7]}
LINES = CLEAN.splitlines()


def prefixed(*starts):
    return "".join(f"{start}{line}\n" for start, line in zip(starts, LINES, strict=True))


SAME = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "separate accents": CLEAN.replace("ë", "e\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "  "),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "padded": CLEAN.replace(",", " , "),
    "padded with NUL": CLEAN.replace("Bo", "Bo\0\0"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in LINES),
    "quoted after a space": "".join('"' + line.replace(",", '", "') + '"\n' for line in LINES),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in LINES),
    "rows end in a separator": LINES[0] + "\n" + ",\n".join([*LINES[1:], ""]),
    "pandas row numbers": prefixed(",", "0,", "1,", "2,"),
    "pandas row numbers twice": prefixed(",Unnamed: 0,", "0,0,", "1,1,", "2,2,"),
    "write.csv row numbers": prefixed('"",', '"1",', '"2",', '"3",'),
    "write.table row numbers": prefixed("", '"1",', '"2",', '"3",'),
}
SAME_WITH_WARNING = {
    "Windows-1252": CLEAN.encode("cp1252"),
    "title": "Survey, 2024\n\n" + CLEAN,
    "title above": "Survey,,\nExported:,2024-01-01,\n,,\n" + CLEAN,
    "from line 2": "# one, two, three, four\n" + CLEAN,
    "line 3 is empty": CLEAN.replace("Bo", ",,\nBo"),
    "repeats the header": CLEAN.replace("Bo", LINES[0] + "\nBo"),
    "Total": CLEAN + "Total,114,1321.75\n",
    "Source": CLEAN + "\nSource: our panel\n",
    "units": CLEAN.replace("Zoë", ",(years),(EUR)\nZoë"),
    "---, ---": CLEAN.replace("Zoë", "---,---,---\nZoë"),
    "===": CLEAN.replace("Zoë", "====,===,======\nZoë"),
    "labels": CLEAN.replace("Zoë", "Your name,How old are you?,What do you earn?\nZoë"),
}


@pytest.mark.parametrize("form", SAME)
def test_reads_as_the_clean_file(read, form):
    assert table(read(SAME[form])) == EXPECTED


@pytest.mark.parametrize("message", SAME_WITH_WARNING)
def test_reads_as_the_clean_file_and_says_what_it_assumed(read, message):
    with pytest.warns(FusionWarning, match=message):
        assert table(read(SAME_WITH_WARNING[message])) == EXPECTED


@pytest.mark.parametrize("dash", ["-", "--"])
def test_a_first_row_of_short_dashes_is_a_unit_without_answers(read, dash):
    with pytest.warns(FusionWarning, match="line 2 has only dashes"):
        frame = read(f"age,pay\n{dash},{dash}\n30,1.5\n41,2.5\n")
    assert frame.isna().sum(axis=1).tolist() == [2, 0, 0]


def test_shift_jis(read):
    with pytest.warns(FusionWarning, match="Shift-JIS"):
        frame = read("性別,年齢\n男,34\n女,51\n".encode("cp932"))
    assert table(frame) == {"性別": ["男", "女"], "年齢": [34, 51]}


def test_curly_apostrophes_are_not_taken_for_kanji(read):
    with pytest.warns(FusionWarning, match="Windows-1252"):
        assert read("a,b\nDon\u2019t know,1\n".encode("cp1252")).a[0] == "Don\u2019t know"


@pytest.mark.parametrize(("word", "encoding"), [("Москва", "cp1251"), ("北京市", "gbk")])
def test_other_code_pages_must_be_named(read, word, encoding):
    content = f"city,n\n{word},1\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2.*option encoding"):
        read(content)
    assert read(content, encoding=encoding).city[0] == word


def test_row_names_become_the_index(read):
    frame = read(prefixed(",", "x,", "y,", "z,"))
    assert (frame.index.name, list(frame.index), table(frame)) == ("row", list("xyz"), EXPECTED)


def test_quotes_separators_and_line_breaks_inside_cells(read):
    frame = read('note,n\n"a, ""b""\nc",1\n5\'11" tall,2\n')
    assert table(frame) == {"note": ['a, "b"\nc', "5'11\" tall"], "n": [1, 2]}


def test_absent_and_repeated_names(read):
    with pytest.warns(FusionWarning, match="several columns named 'a'"):
        frame = read("a,,a ,a_2\n1,2,3,4\n5,6,7,8\n")
    assert list(frame) == ["a", "column_2", "a_3", "a_2"]


def test_a_file_cut_short_is_reported(read):
    with pytest.warns(FusionWarning, match="line 4 has 2 cells"):
        assert table(read(CLEAN[:-3]))["income"] == [1234.5, 80.25, None]


def test_rows_of_little_but_text_are_data(read):
    frame = read("name,a,b\nAl,NA,\nBo,1,2\nCy,3,4\nJo Smith,,\n")
    assert list(frame.name) == ["Al", "Bo", "Cy", "Jo Smith"]


def test_odd_first_and_last_answers_are_data(read):
    frame = read("kids,cars,note\nno kids,no car,\n1,2,\n2,1,a\x01b\n,,I would rather not say\n")
    assert len(frame) == 4


def test_options_overrule_the_guesses(read):
    assert table(read("x:y:z\n1:2:3\n4:5:6\n", sep=":", header_row=2)) == {
        "1": [4],
        "2": [5],
        "3": [6],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n \n", "holds no table"),
        ("a,b\n", "no rows"),
        ("1.5,20\n2.5,30\n", "line 1.*header_row"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells"),
        ('a,b\n1,"x\n2,y\n3,z\n', "line 2.*quote is not closed"),
        ("a,b\n" + "1,x\n" * 300 + '1,"x\n2,y\n', "line 302.*quote is not closed"),
        ("a,b\nG\udceb Fébî,1\n".encode(errors="surrogateescape"), "line 2.*option encoding"),
        (bytes(range(1, 128)), "not a text table"),
    ],
    ids=range(9),
)
def test_refused_files(read, content, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "option",
    [
        {"sep": ";;"},
        {"decimal": ";"},
        {"header_row": 0},
        {"header_row": 9},
        {"encoding": "klingon"},
        {"text": ["nobody"]},
        {"missing": {"age": [9]}},
    ],
    ids=str,
)
def test_refused_options(read, option):
    with pytest.raises(InputError, match=next(iter(option))):
        read(CLEAN, **option)


def test_an_option_for_another_format_is_reported(read):
    with pytest.warns(FusionWarning, match="sheet does not apply"):
        read(CLEAN, sheet=2)


def test_paths_that_are_not_tables(tmp_path, read):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="not a regular file"):
        read_table(tmp_path)
    with pytest.raises(InputError, match=r"cannot read \.pdf"):
        read(CLEAN, "table.pdf")


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "sav", "dta", "sas7bdat", "xpt", "rds"])
def test_a_damaged_file_gives_a_plain_error(read, ending):
    with pytest.raises(InputError, match=rf"Cannot read .*table\.{ending}"):
        read(CLEAN, f"table.{ending}")


def test_a_file_beyond_memory_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr("gpdcm_stan.io.read._memory", lambda: 10)
    with pytest.raises(InputError, match="gpdcm apply"):
        read(CLEAN)
