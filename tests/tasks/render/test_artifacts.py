import base64
import re

from cutreview.schemas.results import PriorityCount
from cutreview.tasks.render.artifacts import priorities_markdown


def test_deaths_and_serious_events_come_first_and_in_red():
    counts = {"<Rash> ](": 3, "New deaths": 1, "Deleted serious events": 0, "New serious events": 2}
    picture, none = priorities_markdown(
        {title: PriorityCount(records=count, subjects=count) for title, count in counts.items()}
    ).split("\n\n")
    svg = base64.b64decode(re.search(r"base64,(.*)\)$", picture)[1]).decode()
    assert re.findall(r'<rect [^>]*fill="#(\w+)" /><text[^>]*>(.*?)<', svg) == [
        ("B3261E", "New deaths"),
        ("B3261E", "New serious events"),
        ("FFE699", "&lt;Rash&gt; ]("),
    ]
    assert none == r"None found\: Deleted serious events\."
