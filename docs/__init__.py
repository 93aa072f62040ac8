"""The pages of the manual, which are installed with cutreview."""
