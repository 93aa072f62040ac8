"""Stored cuts under today's profile: what is derived from them, and which record is which."""
