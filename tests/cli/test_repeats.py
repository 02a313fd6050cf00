"""A flag that is given twice loses nothing in silence."""

import pytest

from gpdcm_stan.cli import build_parser, fitting, reading
from gpdcm_stan.core.errors import FusionWarning


def parsed(line):
    return build_parser().parse_args(f"fuse a.csv b.csv -o out.csv {line}".split())


def test_weights_given_file_by_file_add_up():
    keywords = fitting.keywords(parsed("--weights a=w --weights b=wt"))
    assert keywords == {"weights": {"a": "w", "b": "wt"}}


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("--weights w --weights wt", "wt"),
        ("--weights w --weights b=wt", {"b": "wt"}),
        ("--weights a=w,a=wt", {"a": "wt"}),
        ("--rename x=y --rename x=z", {"x": "z"}),
        ("--types x=count,x=ordinal", {"x": "ordinal"}),
        ("--recode x:1=M,1=F", {"x": {"1": "F"}}),
        ("--recode b:x:1=M,2=F --recode b:x:1=", {"b": {"x": {"1": None, "2": "F"}}}),
    ],
)
def test_a_value_that_is_overruled_gets_a_warning(line, kept):
    with pytest.warns(FusionWarning, match="Only the last"):
        [value] = fitting.keywords(parsed(line)).values()
    assert value == kept


@pytest.mark.parametrize("codes", ["-,?", "--,-9", "-9,-"])
def test_a_list_of_missing_codes_may_start_with_a_dash(codes):
    assert reading.options(parsed(f"--missing {codes}"), "a") == {"missing": codes.split(",")}


def test_an_empty_new_name_is_used_with_a_warning():
    with pytest.warns(FusionWarning, match="leaves column 'age' without a name"):
        assert fitting.keywords(parsed("--rename age=")) == {"rename": {"age": ""}}
