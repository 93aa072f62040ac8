"""The priorities that every study has. To add one, define it here and name it in `STANDARD`."""

from cutreview.tasks.flag import ecg
from cutreview.tasks.flag.ecg_intervals import holds_ecgs
from cutreview.tasks.flag.labs import not_examined, signals
from cutreview.tasks.flag.not_checked import Need
from cutreview.tasks.flag.priorities.model import Priority, Rule, reading

_DEATH_DATE = Need("deaths", "death_date", "whether a subject died")
_SERIOUSNESS = Need("adverse events", "serious", "whether an event is serious", deciding_roles=("serious",))
_SERIOUS_CASE = Need("safety cases", "serious", "whether an event is serious")
_RANGE_FLAG = Need("labs", "range_flag", "whether a result is out of range")

DEATHS = Priority(
    id="deaths",
    title="New deaths",
    topic="deaths",
    rules=(Rule("becomes", lambda data, labs: data.died),),
    needs=(
        Need("adverse events", "outcome", "whether an event was fatal", deciding_roles=("outcome", "death_flag")),
        Need("safety cases", "outcome", "whether an event was fatal", deciding_roles=("outcome", "death_criterion")),
        Need("disposition", "reason", "why a subject left the study"),
        _DEATH_DATE,
    ),
    anywhere=_DEATH_DATE,
)

POSSIBLE_DEATHS = Priority(
    id="possible_deaths",
    title="Possible deaths",
    rules=(Rule("mentions", lambda data, labs: data.died),),
)

HYS_LAW = Priority(
    id="hys_law",
    title="Possible Hy's law",
    topic="labs",
    rules=(Rule("becomes", signals.in_hys_pair),),
    needs=(_RANGE_FLAG,),
    reasons_among=not_examined.why_liver_not_checked,
    if_unanswered=not_examined.NO_LIVER_TESTS,
)

SERIOUS = Priority(
    id="serious",
    title="New serious events",
    topic="events",
    rules=(Rule("becomes", lambda data, labs: data.serious),),
    needs=(_SERIOUSNESS, _SERIOUS_CASE),
)

SEVERE_LABS = Priority(
    id="severe_labs",
    title="New or worsened grade 3 or 4 labs",
    topic="labs",
    rules=(
        Rule("becomes", lambda data, labs: signals.at_grade(data, labs, least=3)),
        Rule("becomes", lambda data, labs: signals.at_grade(data, labs, least=4)),
    ),
    needs=(_RANGE_FLAG,),
    reasons_among=not_examined.why_not_graded,
    needs_grades=True,
)

QTC_PROLONGATION = Priority(
    id="qtc_prolongation",
    title="QTc prolongation",
    rules=(
        Rule("becomes", lambda data, labs: ecg.is_too_long(data)),
        Rule("becomes", lambda data, labs: ecg.has_risen_too_far(data)),
    ),
    reasons_among=lambda data, labs, rows: ecg.why_not_examined(data, rows),
    if_unanswered=ecg.NO_QTCF,
    only_if=holds_ecgs,
    explains=ecg.describe_qtcf,
)

RAISED_SEVERITY = Priority(
    id="raised_severity",
    title="Raised severity",
    topic="events",
    rules=(Rule("raised", lambda data, labs: reading(data, data.columns("severity", "grade"))),),
    needs=(Need("adverse events", "severity", "how severe an event is"),),
)

NO_LONGER_SERIOUS = Priority(
    id="no_longer_serious",
    title="Serious changed to non-serious",
    topic="events",
    rules=(Rule("ceases", lambda data, labs: data.serious),),
    needs=(_SERIOUSNESS, _SERIOUS_CASE),
)

DELETED_SERIOUS = Priority(
    id="deleted_serious",
    title="Deleted serious events",
    topic="events",
    rules=(Rule("deleted", lambda data, labs: data.serious),),
    needs=(_SERIOUSNESS, _SERIOUS_CASE),
)

OUT_OF_RANGE = Priority(
    id="out_of_range",
    title="Newly out-of-range labs",
    topic="labs",
    rules=(
        Rule("becomes", lambda data, labs: signals.out_of_range(data, labs, "high")),
        Rule("becomes", lambda data, labs: signals.out_of_range(data, labs, "low")),
        Rule("becomes", lambda data, labs: signals.out_of_range(data, labs, "abnormal")),
    ),
    needs=(_RANGE_FLAG,),
    reasons_among=not_examined.why_range_not_checked,
    # Most results that are merely out of range mean little.
    has_card=False,
)

# In the order of the overview: the most urgent first.
STANDARD = (
    DEATHS,
    POSSIBLE_DEATHS,
    HYS_LAW,
    SERIOUS,
    SEVERE_LABS,
    QTC_PROLONGATION,
    RAISED_SEVERITY,
    NO_LONGER_SERIOUS,
    DELETED_SERIOUS,
    OUT_OF_RANGE,
)
