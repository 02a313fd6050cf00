"""Text whose columns are lined up with spaces."""

import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from tests.io.values import table

TOWNS = """\
town          head count   mean age
New York           8,300       36.5
Ulm                            41.0
San Luis Rey         120
"""
EXPECTED = {
    "town": ["New York", "Ulm", "San Luis Rey"],
    "head count": [8300, None, 120],
    "mean age": [36.5, 41, None],
}


@pytest.mark.parametrize("blank", [0, 7, 299])
@pytest.mark.parametrize("column", ["rank", "income", "age"])
@pytest.mark.parametrize("index", [False, True])
def test_a_blank_stays_in_its_column(read, blank, column, index):
    n = np.arange(300.0)
    frame = pd.DataFrame({"rank": 1001 + n, "income": 0.5 + 37 * n, "age": 18 + n % 60})
    frame.loc[blank, column] = np.nan
    assert table(read(frame.to_string(index=index, na_rep=""), "a.txt")) == table(frame)


def test_names_and_cells_may_hold_spaces(read):
    assert table(read(TOWNS, "a.txt", decimal=".")) == EXPECTED


def test_a_title_a_rule_and_a_note(read):
    names, rest = TOWNS.split("\n", 1)
    text = (
        f"Three towns and who lives there\n\n{names}\n{'-' * 35}\n{rest}Source: a count of heads\n"
    )
    with pytest.warns(FusionWarning):
        assert table(read(text, "a.txt", decimal=".")) == EXPECTED


def test_a_late_row_out_of_line_is_named(read):
    text = "  a    b    c\n" + "  1    2    3\n" * 250 + "  123456    7\n"
    with pytest.raises(InputError, match=r"line 252 .* does not keep to the columns"):
        read(text, "a.txt")


def test_spaces_that_line_nothing_up_still_separate(read):
    frame = read("a  b  c\n1  22  3\n4444  5  6\n7  8  9999\n", "a.txt")
    assert table(frame) == {"a": [1, 4444, 7], "b": [22, 5, 8], "c": [3, 6, 9999]}
