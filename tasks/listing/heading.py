"""What a listing says about itself: its names, its notices and where its data came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version

from cutreview.schemas.tracked import CHANGE_WORDS
from cutreview.tasks.diff.comparison import Aligned

MATCHED_BY = "Records matched by"


@dataclass(frozen=True)
class Heading:
    """The text of a listing that does not come from its rows or its settings."""

    study: str
    name: str
    cut: str
    # None for a first cut.
    baseline: str | None
    ages: str = ""
    notices: tuple[str, ...] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)
    # Further names that titles and footnotes can use in braces.
    words: Mapping[str, str] = field(default_factory=dict)
    # What the column `Change` says for each status.
    change_words: tuple[str, ...] = CHANGE_WORDS


def provenance(aligned: Aligned, dataset: str) -> dict[str, str]:
    """Return labelled lines that say where a listing's data came from, and how it was compared."""
    settings = aligned.settings
    ignored = [aligned.find(name) for name in settings.ignore]
    lines = {
        "Dataset": dataset,
        MATCHED_BY: " + ".join(settings.keys) or "content, then natural key, then similarity",
        "Not compared": ", ".join(column for column in ignored if column),
        "Tolerance": ", ".join(f"{column} {limit:g}" for column, limit in settings.tolerance.items()),
        "Files": aligned.new.source_text(),
        "Baseline files": aligned.old.source_text(),
        "Made by": f"cutreview {version('cutreview')}",
    }
    return {label: text for label, text in lines.items() if text}
