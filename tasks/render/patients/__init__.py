"""Patient profiles."""

from cutreview.tasks.render.patients.profiles import publish_patients

__all__ = ["publish_patients"]
