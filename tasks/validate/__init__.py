"""The validate stage: rules within each dataset, and checks across datasets.

Trial data always has faults, so findings are shown and stop nothing.

Only the module `findings` loads pandera. It is imported on first use, since a run with no new data has no need of it.
"""
