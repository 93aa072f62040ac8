"""Earlier cuts as they are compared once later cuts are known. What is stored does not change."""

from cutreview.schemas.history import Cut, SubjectLinks


def with_hindsight(revisions: list[Cut]) -> list[Cut]:
    """Return revisions, which are by date, as the last of them sees the others."""
    return _with_latest_links(_with_gaps_filled(revisions))


def _with_gaps_filled(revisions: list[Cut]) -> list[Cut]:
    """Give each cut the datasets that it lacked and that came back later, as they were last sent.

    So a dataset that comes back is compared with its last version, and its records keep their reviews.
    """
    last_step = {name: step for step, cut in enumerate(revisions) for name in cut.datasets}
    filled = revisions[:1]
    for step, cut in enumerate(revisions[1:], start=1):
        earlier = filled[-1]
        gaps = [name for name in earlier.datasets if name not in cut.datasets and last_step[name] > step]
        with_gaps = {
            "datasets": cut.datasets | {name: earlier.datasets[name] for name in gaps},
            "links": cut.links | {name: earlier.links[name] for name in gaps if name in earlier.links},
            "filled": {name: earlier.as_of(name) for name in gaps},
        }
        filled.append(cut.model_copy(update=with_gaps) if gaps else cut)
    return filled


def _with_latest_links(revisions: list[Cut]) -> list[Cut]:
    """Give each subject the ID that they were last linked to, so that linking a subject changes none of their rows."""
    latest = revisions[-1].links
    relinked = []
    for cut in revisions[:-1]:
        links = {name: _relinked(cut.links.get(name), latest[name]) for name in latest if name in cut.datasets}
        relinked.append(cut.model_copy(update={"links": cut.links | links}) if links else cut)
    return [*relinked, revisions[-1]]


def _relinked(then: SubjectLinks | None, later: SubjectLinks) -> SubjectLinks:
    """Return a cut's links with the later ones in their place.

    It has only the IDs that it had, so a new subject leaves all that is cached for an earlier cut valid.
    """
    if then is None:
        return later.model_copy(update={"unlinked": {}})
    if (then.column, then.site_column) != (later.column, later.site_column):
        return then
    ids = {}
    for sent_id in sorted({*then.ids, *then.unlinked}):
        if sent_id in later.ids:
            ids[sent_id] = later.ids[sent_id]
        elif sent_id in then.ids and sent_id not in later.unlinked:
            ids[sent_id] = then.ids[sent_id]
    return then.model_copy(update={"ids": ids})
