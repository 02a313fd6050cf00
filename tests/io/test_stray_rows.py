"""Rows that are no respondents are left out with a warning, and odd respondents are kept."""

import csv
import warnings

import numpy as np
import openpyxl
import pytest

from gpdcm_stan.core.errors import FusionWarning
from gpdcm_stan.io import count_rows, read_table

HEAD = ["id", "sex", "age", "income"]
BODY = [[1001 + i, "FM"[i % 3 > 0], 20 + i, 2000.5 + 37 * i] for i in range(30)]
AGES, INCOMES = (sum(row[j] for row in BODY) for j in (2, 3))

ABOVE = {
    "labels": [["Respondent", "Gender", "Age in years", "Monthly income"]],
    "numbered questions": [[None, "1. Your gender", "2. Your age", "3. What you earn"]],
    "units": [[None, None, "years", "1000 EUR"]],
    "one unit": [[None, None, None, "EUR"]],
    "column numbers": [["(1)", "(2)", "(3)", "(4)"]],
    "survey tool": [
        ["Response ID", "Sex?", "How old are you?", "Income"],
        [f'{{"ImportId":"QID{k}"}}' for k in range(4)],
    ],
    "types": [[None, "Response", "Open-Ended Response", "Open-Ended Response"]],
}
BELOW = {
    "notes": [[], ["Notes"], ["1. Provisional."], ["Source: a statistical office"]],
    "notes with no gap": [["Provisional"], ["a) estimated"]],
    "many notes": [[], *([f"Note {k}"] for k in range(45))],
    "special values": [[], ["Special value"], [":", "not available"]],
    "a legend of codes": [[], ["Legend"], [1, "Female"], [2, "Male"]],
    "a note to the right": [[None, None, None, "provisional figures"]],
    "a total with no label": [[None, None, AGES, INCOMES]],
    "a rounded total": [[None, None, None, round(INCOMES + 0.4)]],
    "a total and a mean": [[None, None, AGES / 30, INCOMES]],
    "a numbered total": [[1031, "M", AGES, INCOMES]],
    "a total in any language": [["Yhteensä", None, AGES, INCOMES], [], ["Lähde: toimisto"]],
    "statistics": [["Total", None, AGES, INCOMES], ["Mean", None, 34.5, 2537]],
}
ODD = {
    "no answers": [1031, None, None, None],
    "no identifier": [None, "F", 44, 2100.5],
    "very rich": [1031, "F", 44, 10 * INCOMES],
    "very rich and no identifier": [None, None, 44, 10 * INCOMES],
    "answers like years": [1031, None, 2001, 2002],
    "a rare level": [1031, "X", None, None],
}


@pytest.fixture(params=["csv", "xlsx"])
def save(request, tmp_path):
    def write(rows, merged=()):
        path = tmp_path / f"table.{request.param}"
        if request.param == "csv":
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
            return path
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path)
        return path

    return write


@pytest.mark.parametrize("form", ABOVE)
def test_rows_under_the_names(save, form):
    with pytest.warns(FusionWarning, match="under the column names"):
        frame = read_table(save([HEAD, *ABOVE[form], *BODY]))
    assert (list(frame), frame.to_numpy().tolist()) == (HEAD, BODY)


@pytest.mark.parametrize("form", BELOW)
def test_rows_under_the_data(save, form):
    first = len(BODY) + 2 + (not BELOW[form][0])
    with pytest.warns(FusionWarning, match=f"footer from line {first} on"):
        frame = read_table(save([HEAD, *BODY, *BELOW[form]]))
    assert frame.to_numpy().tolist() == BODY


def test_both_at_once(save):
    rows = [["Table 1"], [], HEAD, *ABOVE["survey tool"], *BODY, *BELOW["many notes"]]
    with pytest.warns(FusionWarning):
        frame = read_table(save(rows))
    assert frame.to_numpy().tolist() == BODY


@pytest.mark.parametrize("form", ODD)
def test_odd_respondents_are_kept(save, form):
    assert len(read_table(save([HEAD, ODD[form], *BODY]))) == len(BODY) + 1
    assert len(read_table(save([HEAD, *BODY, ODD[form]]))) == len(BODY) + 1


def test_a_respondent_who_refused_is_kept(save):
    rows = [["age", "income"], ["Refused", "-"], *(row[2:] for row in BODY), ["Refused"] * 2]
    assert len(read_table(save(rows), missing="Refused")) == len(BODY) + 2
    with pytest.warns(FusionWarning, match="'Refused' is not a number"):
        assert len(read_table(save(rows))) == len(BODY) + 2


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        (["id", "Pay", None], [None, 2022, 2023], ["id", "Pay 2022", "Pay 2023"]),
        (["id", "Pay", "Pay"], ["no.", 2022, 2023], ["id", "Pay 2022", "Pay 2023"]),
        (["id", "Pay", "Rent"], [None, 2022, 2022], ["id", "Pay", "Rent"]),
        (["id", "Pay", None], ["no.", "net", "gross"], ["no.", "net", "gross"]),
        (["id", "Pay", None], [None, "net", "gross"], ["id", "net", "gross"]),
        (
            ["id", "Pay", None, "Rent", None],
            [None, 2022, 2023, 2022, 2023],
            ["id", "Pay 2022", "Pay 2023", "Rent 2022", "Rent 2023"],
        ),
    ],
)
def test_two_rows_of_names(save, upper, lower, names):
    body = [[1001 + i, *(2000.5 + i + j for j in range(len(upper) - 1))] for i in range(30)]
    with pytest.warns(FusionWarning):
        frame = read_table(save([upper, lower, *body], ["B1:C1"] * (upper[2] is None)))
    assert (list(frame), frame.to_numpy().tolist()) == (names, body)


@pytest.mark.parametrize(("excess", "kept"), [(0, 0), (500, 1)])
def test_a_total_is_checked_against_every_block(tmp_path, monkeypatch, excess, kept):
    monkeypatch.setattr("gpdcm_stan.io.splitter.BLOCK_CHARACTERS", 3000)
    cents = np.random.default_rng(1).integers(-5000, 90000, 3000)
    lines = [f"{i};{value / 100:.2f}" for i, value in enumerate(cents, 5)]
    total = f";{cents.sum() / 100 + excess:.2f}"
    (path := tmp_path / "long.csv").write_text(
        "\n".join(["id;pay", *lines, total]).replace(".", ",")
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(read_table(path)) == count_rows(path) == 3000 + kept
    assert len(caught) == 1 - kept


def test_notes_under_a_first_column_of_prose(save):
    body = [[f"Museum of the {'very ' * k}old", 100 + k, 2.5 * k] for k in range(20)]
    with pytest.warns(FusionWarning, match="footer from line 22"):
        frame = read_table(save([["name", "a", "b"], *body, ["Notes"], ["1. Provisional."]]))
    assert frame.to_numpy().tolist() == body
