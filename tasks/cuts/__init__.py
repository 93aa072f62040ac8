"""Stored cuts under today's profile, the identity of their records, and the stages that work on them."""
