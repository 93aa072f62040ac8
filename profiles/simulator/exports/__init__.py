"""The simulated trial as EDC systems export it. Each layout has `RECORD_IDS`, `table` and `write`."""
