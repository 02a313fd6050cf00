"""Run a method on reconciled files."""
