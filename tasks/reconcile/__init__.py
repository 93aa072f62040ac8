"""Compare the safety database's cases and the vendors' samples with the EDC. The manual is docs/reconciliation.md.

Serious events go through `events.py`, `pairing.py`, `fields.py` and `serious_events.py`. `listing.py` and `findings.py`
then put the result into words. Samples go through `sample_logs.py` and `samples.py`.
"""
