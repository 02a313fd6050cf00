def cells(column):
    """Return a column's values, with None for every kind of missing value."""
    return column.astype(object).where(column.notna(), None).tolist()


def table(frame):
    return {name: cells(column) for name, column in frame.items()}
