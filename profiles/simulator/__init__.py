"""A seeded simulator of a trial's data cuts, which knows the true changes between them."""

from cutreview.profiles.simulator.cuts import LAYOUTS, SimulatedCut, simulate, true_status

__all__ = ["LAYOUTS", "SimulatedCut", "simulate", "true_status"]
