"""Comparing the cells of matched records."""
