"""`validate`: test a fit on the user's own data, and end in a verdict."""
