"""What the timeline and the laboratory plots share: their width, the axis of days, and the legend."""

from dataclasses import dataclass

from cutreview.tasks.render.svg import SOFT, STATUS_COLOURS, Drawing, ticks

# In points.
WIDTH = 720


@dataclass(frozen=True)
class DayAxis:
    """An axis of study days."""

    # Day 1, in days since 1970, as all dates of the charts are.
    origin: float
    title: str

    def ticks(self, low: float, high: float, count: int) -> list[tuple[float, str]]:
        """Return about `count` dates between two dates, each with its study day as text."""
        round_numbers = ticks(low - self.origin, high - self.origin, count)
        # There is no day 0, so day 1 takes its tick.
        study_days = [int(number) or 1 for number in round_numbers if number == int(number)]
        found = []
        for study_day in dict.fromkeys(study_days):
            offset = study_day - 1 if study_day > 0 else study_day
            found.append((self.origin + offset, str(study_day)))
        return found


def draw_legend(drawing: Drawing, x: float, explanation: str, *, has_baseline: bool) -> None:
    """Draw the marks for new, updated and deleted records if there is a baseline, and then the explanation."""
    if has_baseline:
        for status in STATUS_COLOURS:
            drawing.mark(x + 4, 7, status)
            drawing.text(x + 11, 10, status.name.capitalize(), fill=SOFT)
            x += 52
    drawing.text(x, 10, explanation, fill=SOFT)
