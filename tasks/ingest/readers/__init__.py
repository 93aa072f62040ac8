"""One reader for each file format, with their helpers. To add a format, see `registry.py`."""
