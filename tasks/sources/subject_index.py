"""Find which of the study's subjects another system means by an ID."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import product

_Parts = tuple[str, ...]


def _parts(text: str) -> _Parts:
    """Split an ID into its runs of letters and of digits. Letter case, punctuation and leading zeros do not count."""
    return tuple(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", text.upper()))


def _endings(parts: _Parts) -> list[_Parts]:
    return [parts[start:] for start in range(len(parts))]


class SubjectIndex:
    """The study's subjects, by each of the ways in which another system may name them.

    Each of `subjects` is a subject's ID, their site, and then their other IDs. What is not known is empty.
    """

    def __init__(self, subjects: Iterable[Sequence[str]]) -> None:
        self._sites: dict[str, _Parts] = {}
        self._by_id: dict[_Parts, set[str]] = defaultdict(set)
        self._by_site_and_id: dict[_Parts, set[str]] = defaultdict(set)
        self._by_ending: dict[_Parts, set[str]] = defaultdict(set)
        for subject, site, *other_ids in subjects:
            self._sites[subject] = _parts(site)
            for ending in _endings(_parts(subject)):
                self._by_ending[ending].add(subject)
            for known_id in filter(None, (subject, *other_ids)):
                self._by_id[_parts(known_id)].add(subject)
                if site:
                    self._by_site_and_id[_parts(f"{site}-{known_id}")].add(subject)
                    self._by_site_and_id[_parts(site + known_id)].add(subject)
        self._patterns: dict[str, dict[str, set[str]]] = {}
        self._known_sites = set(self._sites.values()) - {()}

    def candidates(self, sent_id: str, site: str = "", pattern: str | None = None) -> list[str]:
        """Return the subjects that an ID may stand for. The cases are those of "Subjects" in docs/sources.md."""
        if sent_id in self._sites:
            return [sent_id]
        if pattern:
            return self._at_site(self._by_pattern(pattern).get(sent_id.upper(), set()), site)
        parts = _parts(sent_id)
        cases = [
            self._by_id.get(parts),
            *(self._by_site_and_id.get(ending) for ending in _endings(parts)),
            self._by_ending.get(parts),
        ]
        return self._at_site(next(filter(None, cases), set()) if parts else set(), site)

    def _by_pattern(self, pattern: str) -> dict[str, set[str]]:
        """Return the subjects by each text that `{id}` can stand for in their ID, in upper case."""
        if pattern not in self._patterns:
            before, _, after = pattern.upper().partition("{ID}")
            by_text = defaultdict(set)
            for subject in self._sites:
                text = subject.upper()
                starts = [start for start in range(len(text)) if fnmatchcase(text[:start], before)]
                ends = [end for end in range(len(text) + 1) if fnmatchcase(text[end:], after)]
                for start, end in product(starts, ends):
                    by_text[text[start:end]].add(subject)
            self._patterns[pattern] = by_text
        return self._patterns[pattern]

    def _at_site(self, subjects: set[str], site: str) -> list[str]:
        """Leave out the subjects of other sites. A site that the study does not know may be in another code."""
        site_parts = _parts(site)
        if site_parts not in self._known_sites:
            return sorted(subjects)
        return sorted(subject for subject in subjects if self._sites[subject] in (site_parts, ()))
