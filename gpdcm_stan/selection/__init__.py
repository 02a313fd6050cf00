"""Why the files differ: the accounts of selection, and how well each explains the gap in X."""
