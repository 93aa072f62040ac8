"""Reviewers' notes, and how they follow their records from cut to cut."""
