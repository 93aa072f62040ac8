"""The landing folder: the cuts in it, their files, and which are due. No data is read here."""
