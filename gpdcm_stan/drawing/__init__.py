"""Axes and colours, and the figures that need a table alone."""
