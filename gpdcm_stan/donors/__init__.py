"""What a file's own rows show about its outcomes: scores, forests, and rules that all keep."""
