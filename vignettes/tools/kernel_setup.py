"""Runs unseen before a notebook's first cell, to make its outputs fit for a page."""

import os
import warnings
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython


def _as_markdown(table: pd.DataFrame) -> str:
    labelled = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
    if labelled:
        table = table.rename_axis([name or " " for name in table.index.names]).reset_index()
    # As objects, integers stay integers beside floats, and a gap can be left blank.
    cells = table.astype(object).where(table.notna(), None)
    places = [_format(column) for _, column in table.items()]
    return cells.to_markdown(index=False, floatfmt=places, missingval="")


def _format(column: pd.Series) -> str:
    """The fewest decimals, up to three, that show every value of a column."""
    if not pd.api.types.is_float_dtype(column):
        return "g"
    return f".{next((k for k in range(3) if column.round(k).equals(column)), 3)}f"


# Under any other backend that the environment names, the page would lose its figures.
os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
shell: Any = get_ipython()
shell.display_formatter.formatters["text/markdown"].for_type(pd.DataFrame, _as_markdown)
# A warning's usual form names a temporary file, and goes to stderr with the progress bars.
warnings.showwarning = lambda message, category, *_: print(f"{category.__name__}: {message}")
warnings.filterwarnings("ignore", "IProgress not found")
