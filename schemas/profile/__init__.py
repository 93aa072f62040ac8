"""The study profile: everything that `study.yaml` can say."""

from cutreview.schemas.profile.study import Gate, StudyProfile, replaced

__all__ = ["Gate", "StudyProfile", "replaced"]
