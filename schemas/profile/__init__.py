"""The study profile: everything that `study.yaml` can say."""

from cutreview.schemas.profile.sources import Gate
from cutreview.schemas.profile.study import StudyProfile, replaced

__all__ = ["Gate", "StudyProfile", "replaced"]
