"""The default imputer: a file's outcomes one after another, each from donors or from the model."""
