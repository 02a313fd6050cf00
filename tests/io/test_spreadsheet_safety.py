import codecs
import csv

import pandas as pd
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import ChunkWriter, read_table, write_table

RUN = ["=1+1", "@x", "+A1", "-2+3", "\t=1"]
HARMLESS = ["a=b", "-", "++", "-5", "+4915112345678", "'=1"]


def written(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [row[0] for row in csv.reader(file)]


@pytest.mark.parametrize("text", RUN)
def test_a_formula_is_written_as_it_is_with_one_warning(tmp_path, text):
    path, frame = tmp_path / "o.csv", pd.DataFrame({"note": pd.Categorical([text])})

    def write_twice():
        with ChunkWriter(path) as writer:
            writer.write(frame)
            writer.write(frame)

    with pytest.warns(FusionWarning, match="column 'note'.*escape_formulas=True") as caught:
        write_twice()
    assert (written(path), len(caught)) == (["note", text, text], 1)


def test_harmless_text_and_numbers_get_no_warning(tmp_path):
    write_table(pd.DataFrame({"note": HARMLESS, "n": -1e-9}), path := tmp_path / "o.csv")
    assert written(path) == ["note", *HARMLESS]


def test_escaping_changes_formulas_alone(tmp_path):
    frame = pd.DataFrame({"=name": [*RUN, *HARMLESS, None], "n": -1})
    write_table(frame, path := tmp_path / "o.csv", escape_formulas=True)
    assert written(path) == ["'=name", *(f"'{text}" for text in RUN), *HARMLESS, ""]
    assert set(read_table(path).n) == {-1}


def test_the_byte_order_mark_comes_once(tmp_path):
    with ChunkWriter(path := tmp_path / "o.csv", bom=True) as writer:
        for _ in range(2):
            writer.write(pd.DataFrame({"é": ["ü"]}))
    assert path.read_bytes() == codecs.BOM_UTF8 + 'é\n"ü"\n"ü"\n'.encode()


def test_options_that_do_not_apply(tmp_path):
    frame = pd.DataFrame({"x": [1]})
    with pytest.warns(FusionWarning, match="bom=True does not apply to Excel"):
        write_table(frame, tmp_path / "o.xlsx", bom=True)
    with pytest.raises(InputError, match="bom must be"):
        write_table(frame, tmp_path / "o.csv", bom="no")
