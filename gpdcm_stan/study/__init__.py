"""Studies of accuracy: make two files with a known truth, and compare methods on them."""
