"""Whether a dataset is unmapped: it may hold deaths, events or lab results, and no rule can read them.

The numbered cases are those of the table "Datasets" in docs/coverage.md.
"""

import re
from collections.abc import Iterable
from typing import Literal, get_args

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import NotCheckedReason
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced, squeezed
from cutreview.tasks.columns.meanings.names import is_supplemental

# What a standard priority is about.
Topic = Literal["deaths", "events", "labs"]


def is_unmapped(meanings: Meanings, topic: Topic) -> bool:
    """Return whether a dataset may hold data on a topic that no rule can read. The first case that applies decides."""
    if meanings.kind == "queries" or (topic == "labs" and meanings.holds_labs):
        return False

    # Case 1. Its columns or tests show more than its kind: a form of demographics that also has ALT, for example.
    if topic != "labs" and _asks_about_serious_events(meanings):
        return True
    if topic == "labs" and _has_lab_tests(meanings):
        return True

    # Case 2. It is a standard domain. In CE, a column that is not standard may be the seriousness or the outcome.
    if is_standard(meanings) and not (meanings.domain == "CE" and _has_other_columns(meanings)):
        return False

    # Case 3. It is any other domain of events. It needs a column that can say no.
    if meanings.is_event_domain:
        answer = meanings.died if topic == "deaths" else meanings.serious
        return topic != "labs" and not answer.judged

    # Case 4. It is a custom domain of findings, so its tests may be lab tests.
    if meanings.kind == "findings":
        return topic == "labs"

    # Case 5. Its kind is known, or else it is unmapped.
    return meanings.kind == "other"


def is_standard(meanings: Meanings) -> bool:
    """Return whether a dataset is one that CDISC defines. A name of two letters is not enough."""
    domains = convention("domains")
    domain = meanings.domain
    if domain in ("DM", *domains["design"]) or is_supplemental(list(meanings.frame.columns)):
        return True
    if meanings.is_analysis and domain.startswith("AD"):
        return domain[2:].startswith((*domains["standard"], *domains["analysis"]))
    # A split domain, such as QSCG, starts with its domain's code.
    code = domain[:2]
    has_its_columns = fits(f"{re.escape(code)}({domains['column_endings']})", *map(squeezed, meanings.frame.columns))
    is_named_by_code = len(domain) == 2 or (len(domain) <= 4 and f"{code}SEQ" in meanings.frame.columns)
    return code in domains["standard"] and is_named_by_code and has_its_columns


def unmapped_names(datasets: Iterable[Meanings]) -> list[str]:
    """Return the names of the datasets that are unmapped for any topic."""
    return [
        meanings.dataset.name for meanings in datasets if any(is_unmapped(meanings, topic) for topic in get_args(Topic))
    ]


def unmapped_reason(*names: str) -> NotCheckedReason:
    """Return the reason that the records of these unmapped datasets are not examined."""
    verb = "contains" if len(names) == 1 else "contain"
    return NotCheckedReason(
        reason=f"It is not known whether {', '.join(names)} {verb} deaths, events or lab results.",
        line=f"no_safety_data: {as_yaml(list(names))}",
        advice="Add this only for a dataset with no such data. For any other, set its kind and roles.",
        is_about_unmapped_datasets=True,
    )


def _asks_about_serious_events(meanings: Meanings) -> bool:
    """Return whether a dataset that is not read for events has a column, or a test, about serious ones."""
    if meanings.holds_events or meanings.domain == "MH" or meanings.is_analysis:
        return False
    pattern = convention("domains")["serious_column"]
    names = [squeezed(column) for column in meanings.frame.columns]
    labels = [squeezed(meanings.column_info(column).label) for column in meanings.frame.columns]
    tests = [squeezed(test) for test in _tests(meanings)]
    return fits(pattern, *names, *labels, *tests) or bool(meanings.column("serious"))


def _has_other_columns(meanings: Meanings) -> bool:
    """Return whether a domain has a column with no role that is neither named after it nor a merged qualifier."""
    return any(
        meanings.role_of(column) is None
        and not squeezed(column).startswith(meanings.domain)
        and not meanings.column_info(column).qualifier
        for column in meanings.content
    )


def _tests(meanings: Meanings) -> list[str]:
    """Return the names and codes of a dataset's tests."""
    return [
        test for column in meanings.columns("test", "test_code") for test in meanings.distinct(column).worded if test
    ]


def _has_lab_tests(meanings: Meanings) -> bool:
    """Return whether a dataset has a test, or a column of results, that is named as a lab test."""
    pattern = convention("domains")["lab_test"]
    if fits(pattern, *map(spaced, _tests(meanings))):
        return True
    for column in meanings.frame.columns:
        is_named_as_test = fits(f"{pattern}( .*)?", spaced(column), spaced(meanings.column_info(column).label))
        # An entry criterion such as "ALT over 3 times the limit?" is answered with yes or no.
        if is_named_as_test and meanings.understood(column, "yes or no").not_understood.any():
            return True
    return False
