"""The worklist: one workbook with all that a reviewer has yet to review, by subject."""
