"""The plot of the accounts of selection shows the fit's own table."""

import numpy as np
import pytest

import gpdcm_stan as gp
from tests.analysis.files import linear_fit, split, units


def test_the_bars_and_cells_are_those_of_the_table():
    frame = units(300, 1).sort_values("y1").rename(columns={"x1": "$x"})
    a, b = split(frame, 150)
    fit = linear_fit(a.rename(columns={"y1": "probability"}), b, method="lvm-nmar")
    ax, table = gp.plot_selection(fit), fit.selection
    labels = [label.get_text() for label in ax.get_yticklabels()]
    shown = table.iloc[[0, 1, 2, *(list(table.index).index(name) for name in labels[3:])]]
    widths = np.array([bar.get_width() for bar in ax.patches])
    assert widths / widths.sum() == pytest.approx(shown.iloc[:, 0].to_numpy())
    assert np.allclose(ax.collections[0].get_array(), shown.iloc[:, 1:])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["probability", "y2"]


def test_a_fit_that_weighs_nothing_is_refused():
    with pytest.raises(gp.InputError, match="weighs no accounts"):
        gp.plot_selection(gp.fuse(*split(units(60, 1), 30), method="gower", seed=1))
