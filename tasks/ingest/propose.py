"""Propose a study profile from what a transfer holds."""

import json
import re
from collections import Counter
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.derived import PRESETS
from cutreview.tasks.columns import domains
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.files import safe_name, write_text
from cutreview.tasks.history.layout import PROFILE, make_folders
from cutreview.tasks.ingest.transfer import read_transfer

_ROW_IDS = ("RECORDID", "DATAPAGEID", "..SPID", "(LOG|ROW|LINE|RECORD)_?(NO|NUM|NUMBER|POSITION|ID)")
_EXPORT_STAMPS = r"(EXPORT|EXTRACT|DOWNLOAD|TRANSFER)(ED)?[_ ]?(AT|ON|DATE|TIME|DATETIME|TIMESTAMP|DT|DTC|TS)|SAVETS"
_WORST = ("..SER", "..SEV", "ASEV", "..TOXGR", "ATOXGR", "..REL", "..ACN", "..OUT", "..CONTRT")
_CRITERIA = r"AES(CAN|CONG|DISAB|DTH|HOSP|LIFE|OD|MIE)"


def init_study(study: Path, transfer: Path, given: StudyProfile, on_file: Callable[[str], None]) -> list[str]:
    """Write the profile and the folders, and say what was guessed. `given` has the settings for reading."""
    if (study / PROFILE).exists():
        raise ProfileError(
            "it exists already, and was not changed.", file=study / PROFILE, fix="Edit it, or name a new folder."
        )
    datasets = read_transfer(transfer, given, on_file).datasets
    text, guesses = _profile_text(study.resolve().name, datasets, given)
    parse_profile(text, study / PROFILE)
    make_folders(study)
    write_text(study / PROFILE, text)
    return guesses


def _yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_yaml(own)}' for key, own in value.items())}}}"
    is_plain = re.fullmatch(r"[A-Za-z_][\w.-]*", str(value)) and str(value).lower() != "null"
    return str(value) if is_plain else json.dumps(str(value), ensure_ascii=False)


def _keys(dataset: Dataset, subject: str | None) -> tuple[list[str], bool]:
    """Columns that are unique in this transfer, and whether an EDC system assigns them for good."""
    frame = dataset.frame
    redcap = [column for name in domains.REDCAP_KEY if (column := find_column(frame, name))]
    certain = [[column] for pattern in _ROW_IDS[:1] if (column := domains.matching(frame.columns, pattern))]
    certain += [redcap] if redcap or (subject or "").lower() == "record_id" else []
    possible = [[column] for pattern in _ROW_IDS[1:] if (column := domains.matching(frame.columns, pattern))]
    for own in (*certain, *possible):
        key = [*([subject] if subject else []), *own]
        if len(frame) and not repeated(frame, key).any():
            return key, own in certain
    return [], False


def _episodes(datasets: dict[str, Dataset], subject: str | None) -> dict[str, Any] | None:
    source = next((name for name in ("AE", "ADAE") if name in datasets), None)
    if source is None or "AE_EPISODES" in datasets:
        return None
    frame = datasets[source].frame
    subject = domains.subject_column(frame, subject)
    term, start, end = (
        domains.matching(frame.columns, *own) for own in ((*domains.CODED_TERM, "..TERM"), domains.START, domains.END)
    )
    if not (subject and term and start and end):
        return None
    worst = [column for pattern in _WORST if (column := domains.matching(frame.columns, pattern))]
    dosed = (
        name
        for name in ("DM", "ADSL")
        if name in datasets and domains.matching(datasets[name].frame.columns, *domains.FIRST_DOSE)
    )
    has_own = domains.matching(frame.columns, "TRTEMFL", "ASTDY", "AENDY")
    timing = None if has_own else next(dosed, None)
    system, severity = (domains.matching(frame.columns, *own) for own in (domains.BODY_SYSTEM, domains.SEVERITY))
    flags = [
        flag
        for flag in PRESETS
        if not find_column(frame, flag)
        and (flag[4] not in "SP" or (system and domains.matching([term], *domains.CODED_TERM)))
        and (severity or not flag.endswith("IFL"))
    ]
    days = ("ASTDY", "AENDY", "TRTEMFL") if timing else (None, None, find_column(frame, "TRTEMFL"))
    shown = [
        subject,
        system,
        term,
        domains.matching(frame.columns, "..TERM"),
        start,
        days[0],
        end,
        days[1],
        *worst,
        days[2],
    ]
    return {
        "source": source,
        "by": [subject, term],
        "start": start,
        "end": end,
        "worst": [
            *worst,
            *(column for column in frame.columns if re.fullmatch(_CRITERIA, column)),
            *filter(None, [find_column(frame, "TRTEMFL")]),
        ],
        "timing": timing,
        "flags": flags,
        "columns": list(dict.fromkeys(filter(None, [*shown, "NRECS", "SRCRECS", "JOINEDBY", *flags]))),
    }


def _profile_text(folder: str, datasets: dict[str, Dataset], given: StudyProfile) -> tuple[str, list[str]]:
    subjects = {name: domains.subject_column(own.frame) for name, own in datasets.items()}
    subject = next((column for column, _ in Counter(filter(None, subjects.values())).most_common(1)), None)
    stated = [own.frame[column] for own in datasets.values() if (column := find_column(own.frame, "STUDYID"))]
    study_ids = sorted({value for values in stated for value in as_text(values).unique().drop_null().to_pylist()})
    ignore = sorted(
        {
            column
            for own in datasets.values()
            for column in own.frame.columns
            if re.fullmatch(_EXPORT_STAMPS, column.upper())
        }
    )
    guesses = [
        f"The subject column is {subject}."
        if subject
        else f"No subject column was found. Name it under 'subject' in {PROFILE}."
    ]
    guesses += [f"Not compared, as export timestamps: {', '.join(ignore)}."] if ignore else []
    entries, splits = [], dict[str, list[str]]()
    for name, dataset in datasets.items():
        keys, are_certain = _keys(dataset, subjects[name])
        domain = domains.domain_of(name, dataset.frame)
        if domain != name and domain not in datasets:
            splits.setdefault(domain, []).append(dataset.sources[0].name)
        own_subject = subjects[name] or (
            "none" if domain in ("DM", "AE", "CM", "EX", "DS", "MH", "SV", "LB", "VS") else None
        )
        entries.append(
            {
                "name": name,
                "listing": safe_name(name.lower()),
                "rows": f"{len(dataset.frame):,}",
                "files": given.dataset(name).files,
                "subject": own_subject if own_subject != subject else None,
                "key_columns": keys if are_certain else [],
                "possible_keys": keys,
            }
        )
        how = f"keys {' + '.join(keys)}, guessed" if are_certain else "matched by content"
        guesses.append(
            f"{name}: {len(dataset.frame):,} rows, {how}"
            + (f" ({' + '.join(keys)} could be keys)." if keys and not are_certain else ".")
        )
        guesses += dataset.remarks
    if episodes := _episodes(datasets, subject):
        guesses.append(
            f"{episodes['source']} is also collapsed by {' + '.join(episodes['by'])}, as the listing ae-episodes."
        )
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["yaml"] = _yaml
    template = environment.from_string(
        files("cutreview.profiles").joinpath("study.yaml.j2").read_text(encoding="utf-8")
    )
    text = template.render(
        study=re.sub(r"[^\w-]+", "-", study_ids[0] if len(study_ids) == 1 else folder).strip("-")[:40].strip("-")
        or "study",
        subject=subject,
        read=given.read.model_dump(exclude_defaults=True),
        ignore=ignore,
        study_ids=study_ids,
        datasets=entries,
        splits={domain: names for domain, names in splits.items() if len(names) > 1},
        episodes=episodes,
    )
    return text, guesses
