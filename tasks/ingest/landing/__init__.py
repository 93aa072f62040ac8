"""The landing folder: the cuts in it, their files, and which cuts need a run. No dataset is read here."""
