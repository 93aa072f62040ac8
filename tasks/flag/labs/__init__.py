"""Laboratory results: their CTCAE grades, and liver signals."""
