"""What a listing says about itself: its names, its notices and where its data came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version

from cutreview.schemas.tracked import CHANGE_WORDS
from cutreview.tasks.diff.comparison import Aligned


@dataclass(frozen=True)
class Heading:
    study: str
    name: str
    cut: str
    baseline: str | None
    notices: tuple[str, ...] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)
    # Further names that titles and footnotes can use in braces.
    words: Mapping[str, str] = field(default_factory=dict)
    # What the column `Change` says for each status.
    change_words: tuple[str, ...] = CHANGE_WORDS


def provenance(aligned: Aligned, dataset: str) -> dict[str, str]:
    settings = aligned.settings
    facts = {
        "Dataset": dataset,
        "Records matched by": " + ".join(settings.keys) or "content, then natural key, then likeness",
        "Not compared": ", ".join(column for name in settings.ignore if (column := aligned.find(name))),
        "Tolerance": ", ".join(f"{column} {limit:g}" for column, limit in settings.tolerance.items()),
        "Files": aligned.new.source_text(),
        "Baseline files": aligned.old.source_text(),
        "Made by": f"cutreview {version('cutreview')}",
    }
    return {name: text for name, text in facts.items() if text}
