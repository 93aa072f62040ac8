"""The edits of data cleaning. Each is given a `Cleaning` and a record, and says whether, or which, it edited."""

import numpy as np
import pandas as pd

SUBJECT = "USUBJID"


def ended(own, key):
    if own.lead(own.old[key], "end") is None:
        return False
    own.old[key] |= dict.fromkeys(own.form.end) | dict.fromkeys(own.form.outcome, "NOT RECOVERED/NOT RESOLVED")
    return True


def coded(own, key):
    if own.lead(own.old[key], "coding") is None:
        return False
    own.old[key] |= dict.fromkeys(own.form.coding)
    return True


def recoded(own, key):
    return own.borrow(key, "coding", own.old)


def respelt(own, key):
    if len(term := own.lead(own.old[key], "term") or "") < 4:
        return False
    at = int(own.rng.integers(1, len(term) - 1))
    slips = (term[:at] + term[at + 1 :], term[:at] + term[at] + term[at:], f"{term} (WORSENING)")
    own.old[key][own.form.term[0]] = own.pick(slips)
    return True


def letter_case(own, key):
    columns = own.form.term or own.form.test
    changed = {column: own.old[key][column].swapcase() for column in columns if isinstance(own.old[key][column], str)}
    own.old[key] |= changed
    return bool(changed)


def corrected(own, key):
    return any(own.borrow(key, part, own.old) for part in ("result", "severity", "dose"))


def units_converted(own, key):
    if own.lead(row := own.old[key], "unit") is None:
        return False
    for column in own.form.unit[1:]:
        if isinstance(row[column], float):
            row[column] = round(row[column] * 0.0555, 4)
    row[own.form.unit[0]] = "OTHER/L"
    return True


def date_moved(own, key):
    return own.redate(own.old[key], "date", lambda day: day + pd.Timedelta(days=own.pick([-7, -3, -2, -1, 1, 2, 5])))


def date_slip(own, key):
    def wrong_year(day):
        return day.replace(year=day.year - 1)

    slip = own.pick([wrong_year, lambda day: day.replace(month=day.day, day=day.month)])
    done = own.redate(own.old[key], "date", slip)
    if done and slip is wrong_year and own.rng.random() < 0.3:
        own.redate(own.old[key], "end", slip)
    return done


def two_edits(own, key):
    simple = [ended, recoded, respelt, corrected, own.pick([date_moved, date_slip])]
    before, done = dict(own.old[key]), 0
    for number in own.rng.permutation(len(simple)):
        done += done < 2 and simple[number](own, key)
    if done < 2:
        own.old[key] = before
    return done == 2


def _is_event(own, key):
    return own.form.severity and own.form.term and own.lead(own.old[key], "date") is not None


def diagnosis(own, key):
    if not _is_event(own, key):
        return False
    other = own.source[own.pick(own.of_test[None])]
    own.old[key] |= {column: other[column] for column in (*own.form.term, *own.form.coding)}
    return own.lead(other, "term") != own.lead(own.new[key], "term")


def term_split(own, key):
    if not _is_event(own, key):
        return False
    other, row = own.source[own.pick(own.of_test[None])], own.new[key]
    if own.lead(other, "term") == own.lead(row, "term"):
        return False
    half = own.add(row | {column: other[column] for column in (*own.form.term, *own.form.coding)})
    both = own.pick([" AND ", ", ", "/"]).join(own.lead(one, "term") for one in (row, other))
    own.old[key] |= dict.fromkeys(own.form.coding) | {own.form.term[0]: both}
    own.halves[half] = key
    return True


def _unscheduled(own, row, tenths):
    number = round(np.floor(own.lead(row, "visit")) + 0.6 + tenths / 10, 1)
    return dict(zip(own.form.visit, (number, f"UNSCHEDULED {number}"), strict=False))


def late_visit(own, key):
    row = own.source[key]
    if own.lead(row, "result") is None or own.lead(row, "visit") is None or len(own.lead(row, "date") or "") < 10:
        return False
    visit = [k for k in own.of_subject[row[SUBJECT]] if own.lead(own.source[k], "visit") == own.lead(row, "visit")]
    visit = [k for k in visit if own.is_free(k)][:5]
    for one in visit:
        own.old[one] |= _unscheduled(own, row, 1)
        own.new[one] |= _unscheduled(own, row, 2)
        late = own.add(dict(own.old[one]))
        own.redate(own.new[late], "date", lambda day: day - pd.Timedelta(days=4))
        own.borrow(late, "result", own.new)
    return visit


def _repeat(own, key):
    """The row of a second result on the day of a corrected one, with its own time if times are recorded."""
    trial = {"wrong": dict(own.old[key]), "repeat": dict(own.new[key])}
    if own.lead(own.old[key], "visit") is None or not all(own.borrow(one, "result", trial) for one in trial):
        return None
    # A repeat that is the earlier record to the letter could be told from it by no one.
    if own.lead(trial["wrong"], "result") == own.lead(trial["repeat"], "result"):
        return None
    own.old[key], row = trial["wrong"], own.new[own.add(trial["repeat"])]
    row |= {column: f"{row[column][:10]}T19:40" for column in own.form.date if "T" in str(row[column])}
    return row


def repeat_lab(own, key):
    if row := _repeat(own, key):
        row |= _unscheduled(own, row, 3)
    return bool(row)


def repeat_in_the_visit(own, key):
    return bool(_repeat(own, key))


def replaced(own, key):
    """A record goes, and an unrelated one comes: another of the subject's, or one like another subject's."""
    row = own.source[key]
    others = [other for other in own.of_subject[row[SUBJECT]] if other != key and own.is_free(other)]
    if not others:
        return False
    if own.rng.random() < 0.5:
        del own.old[own.pick(others)]
    else:
        like = own.source[own.pick(list(own.of_subject[own.pick(list(own.of_subject))]))]
        if like[SUBJECT] == row[SUBJECT] or not own.form.term:
            return False
        constant = [name for name in row if all(own.source[other][name] == row[name] for other in others)]
        form = own.form
        telling = {*form.term, *form.coding, *form.date, *form.end, *form.severity, *form.dose, *form.outcome}
        arrived = own.new[own.add(like | {name: row[name] for name in constant if name not in telling})]
        near = own.lead(row, "date") or ""
        if len(near) >= 10 and len(first := own.lead(arrived, "date") or "") >= 10:
            shift = pd.Timestamp(near[:10]) - pd.Timestamp(first[:10]) + pd.Timedelta(days=own.rng.integers(-60, 61))
            for part in ("date", "end"):
                own.redate(arrived, part, lambda day: day + shift)
    del own.new[key]
    return True


def moved_site(own, key):
    subject = own.source[key][SUBJECT]
    keys = own.of_subject[subject]
    if len(own.of_subject) < 10 or len(keys) > 400:
        return False
    for one in keys:
        if one in own.new:
            own.new[one] |= {SUBJECT: f"799-{subject.rpartition('-')[2]}"}
            own.new[one] |= {"SITEID": "799"} if "SITEID" in own.new[one] else {}
    moved = [one for one in keys if own.is_free(one)]
    # A long lab history would outweigh every other edit, so only some of its records are scored.
    own.kinds |= dict.fromkeys(moved[10:])
    return moved[:10]


# These two count as one edit.
HALVES = (repeat_lab, repeat_in_the_visit)
REPLACED = "A deletion and an unrelated new record"
EDITS = {
    "A subject's ID changed on moving site": moved_site,
    "A late unscheduled visit takes another's number": late_visit,
    "A repeat lab on the day of a corrected one, unscheduled": repeat_lab,
    "The same, under the same visit": repeat_in_the_visit,
    "Ended": ended,
    "Coded": coded,
    "Recoded": recoded,
    "Respelt": respelt,
    "A term or test in another letter case": letter_case,
    "Result, severity or dose corrected": corrected,
    "Units converted": units_converted,
    "A date moved by a few days": date_moved,
    "A wrong year, or day and month swapped": date_slip,
    "Two edits at once": two_edits,
    "A symptom replaced by its diagnosis": diagnosis,
    "One term split into two events": term_split,
    REPLACED: replaced,
}
