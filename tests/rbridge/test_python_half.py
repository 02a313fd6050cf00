"""The Python half by itself, which needs no R."""

import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

import gpdcm_stan as gp
from gpdcm_stan.rbridge.conversion import Converter
from gpdcm_stan.rbridge.dispatch import serve
from gpdcm_stan.rbridge.r_vectors import from_series, to_series
from gpdcm_stan.rbridge.serial import dumps, loads
from gpdcm_stan.rbridge.wording import in_r_terms


def ask(name, version=gp.__version__, **arguments):
    request = {"name": name, "version": version, "watched": None, "weighted": None}
    message = dumps(Converter().to_r({**request, "arguments": arguments}))
    return Converter().to_python(loads(bytes(serve(message, None))))


def test_two_releases_refuse_each_other_and_give_the_fix():
    reply = ask("example", version="0.0.1")
    assert reply["status"] == "error"
    assert 'r_bridge", repos = NULL' in reply["message"]


def test_an_unexpected_error_is_a_reply_too():
    reply = ask("read_table", colour="red")
    assert reply["class"] == "gpdcm_python_error"
    assert reply["message"].startswith("TypeError: ")


@pytest.mark.parametrize(
    ("column", "kind", "first"),
    [
        (pd.array([-(2**31), None]), "double", -(2**31)),  # as an integer it would be R's NA
        (pd.array([2**53 + 1, None]), "character", "9007199254740993"),
        (pd.array([200, None], "UInt8"), "integer", 200),
        (pd.array([7, None], pd.ArrowDtype(pa.int16())), "integer", 7),
        (pd.array([False, None], pd.ArrowDtype(pa.bool_())), "logical", False),
        ([Decimal("1.5"), None], "double", 1.5),
        ([datetime.date(1500, 1, 2), None], "double", pd.Timestamp("1500-01-02")),
        (pd.cut([1, float("nan")], [0, 2]), "integer", "(0, 2]"),
    ],
)
def test_types_that_r_lacks_keep_their_values(column, kind, first):
    vector = loads(dumps(from_series(pd.Series(column))))
    back = to_series(vector)
    assert (vector.kind, back[0], back.isna().tolist()) == (kind, first, [False, True])


def test_wording_leaves_the_users_own_text_alone():
    message = "Column 'x=True' has the value '{a: None}'."
    assert in_r_terms(message) == message
