import pandas as pd
import pytest

from gpdcm_stan.data import assemble


@pytest.mark.filterwarnings("error")
def test_curled_quotes_and_long_dashes_are_the_same_levels():
    a = pd.DataFrame({"group": ["Master's", "18-24", "other"] * 4, "y1": range(3, 39, 3)})
    b = pd.DataFrame({"group": ["Master\u2019s", "18\u201324", "other"] * 4, "y2": [0.5, 2, 7] * 4})
    assert list(assemble(a, b).frame.loc["b", "group"][:3]) == ["Master's", "18-24", "other"]
