"""Patient profiles."""
