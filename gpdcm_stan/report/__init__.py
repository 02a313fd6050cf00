"""A fit as HTML: the full report in `page`, and the short form for notebooks in `overview`."""
