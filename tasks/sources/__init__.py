"""Several sources on their own schedules: the cut that their deliveries make, and how they name subjects."""
