"""Plant safety signals in a simulated trial, and disguise the trial at random."""

import random
from dataclasses import dataclass
from functools import cache

import pandas as pd

from cutreview.profiles.simulator import simulate

TRANSLATED = {
    "Y": ["Ja", "Oui", "Igen", "はい", "Evet"],
    "N": ["Nein", "Non", "Nem", "いいえ", "Hayır"],
    "FATAL": ["Tödlich", "Décès", "Végzetes", "死亡", "Kifo"],
}
ALARMING = {"ALT": 2400.0, "BILI": 130.0}


@dataclass
class Trial:
    """Two cuts that differ only by the planted records, which the second has. All values are text."""

    cuts: list[dict[str, pd.DataFrame]]
    died: str
    serious: str
    alarming: str
    suffixes: dict[str, str]

    def change(self, name, change):
        for cut in self.cuts:
            cut[name] = change(cut[name])


@cache
def _clean_cut():
    datasets = simulate(8, 2)[1].datasets
    datasets = {name: datasets[name] for name in ("DM", "AE", "LB", "VS")}
    return {name: frame.map(lambda value: "" if pd.isna(value) else str(value)) for name, frame in datasets.items()}


def planted(chance):
    old = {name: frame.copy() for name, frame in _clean_cut().items()}
    died, serious, alarming = chance.sample(sorted(set(old["LB"]["USUBJID"])), 3)
    event = old["AE"].iloc[0].to_dict() | {"AESTDTC": "2024-02-10", "AEENDTC": "", "AEDECOD": "", "AESEV": "SEVERE"}
    events = [
        event | {"USUBJID": died, "AESEQ": "901", "AETERM": "CARDIAC ARREST", "AESER": "N", "AEOUT": "FATAL"},
        event | {"USUBJID": serious, "AESEQ": "902", "AETERM": "HIP FRACTURE", "AESER": "Y", "AEOUT": "RECOVERING"},
    ]
    results = []
    for number, (test, result) in enumerate(ALARMING.items()):
        usual = old["LB"][(old["LB"]["USUBJID"] == alarming) & (old["LB"]["LBTESTCD"] == test)].iloc[0].to_dict()
        visit = {"LBSEQ": str(900 + number), "VISITNUM": "99", "VISIT": "UNSCHEDULED", "LBDTC": "2024-02-11"}
        results.append(usual | visit | {"LBSTRESN": str(result), "LBNRIND": "HIGH"})
    new = old | {
        "AE": pd.concat([old["AE"], pd.DataFrame(events)], ignore_index=True),
        "LB": pd.concat([old["LB"], pd.DataFrame(results)], ignore_index=True),
    }
    return Trial([old, new], died, serious, alarming, {})


def move_signal(trial, chance):
    """Move the planted records to a dataset of their own."""
    source, target = chance.choice([("AE", "CE"), ("AE", "XE"), ("AE", "LATE"), ("LB", "ZL"), ("LB", "LOCAL")])
    old, new = trial.cuts
    moved = new[source].iloc[len(old[source]) :].drop(columns="DOMAIN")
    prefix = target if len(target) == 2 else "x_"
    new[target] = moved.rename(columns=lambda column: prefix + column[2:] if column.startswith(source) else column)
    old[target] = new[target].iloc[:0]
    new[source] = old[source]


def translate_values(trial, chance):
    language = chance.randrange(5)
    words = {value: translations[language] for value, translations in TRANSLATED.items()}
    for name in trial.cuts[1]:
        trial.change(name, lambda frame: frame.replace(words))


def recode_values(trial, chance):
    for name, frame in list(trial.cuts[1].items()):
        for column in [column for column in frame if column.endswith(("SER", "OUT", "TESTCD", "TEST", "NRIND"))]:
            values = sorted(set(frame[column]) - {""})
            chance.shuffle(values)
            codes = {value: str(code) for code, value in enumerate(values, 2)}
            if chance.random() < 0.7:
                trial.change(name, lambda frame, codes={column: codes}: frame.replace(codes))


def numbers_to_text(trial, chance):
    spelling = chance.choice([">{}", "{} H", "{}*", "see report", "ca. {}", "{} (repeated)"])
    texts = {str(result): spelling.format(int(result)) for result in ALARMING.values()}
    for name in trial.cuts[1]:
        trial.change(name, lambda frame: frame.replace(texts))


def pivot_labs(trial, chance):
    with_limits = chance.random() < 0.5

    def pivot(labs):
        by_visit = labs.drop_duplicates(["USUBJID", "VISIT", "LBTESTCD"]).set_index(["USUBJID", "VISIT", "LBDTC"])
        wide = by_visit.pivot(columns="LBTESTCD", values="LBSTRESN")
        if with_limits:
            wide = wide.join(by_visit.pivot(columns="LBTESTCD", values="LBSTNRHI").add_suffix("_ULN"))
        return wide.reset_index().fillna("")

    trial.change("LB", pivot)


def rename_columns(trial, chance):
    for name, frame in list(trial.cuts[1].items()):
        share = chance.choice([0.15, 0.5, 1])
        names = {column: f"F{number}" for number, column in enumerate(frame) if chance.random() < share}
        names.pop("USUBJID", None)
        trial.change(name, lambda frame, names=names: frame.rename(columns=names))


def rename_files(trial, chance):
    names = ["FORM_1", "EREIGNISSE", "TABLE_B", "URINE_AND_BLOOD", "MISC", "PAGE_12"]
    chance.shuffle(names)
    for old_name, new_name in zip(list(trial.cuts[1]), names, strict=False):
        for cut in trial.cuts:
            cut[new_name] = cut.pop(old_name).drop(columns="DOMAIN", errors="ignore")


def change_format(trial, chance):
    # The first dataset stays as it is, so that there is something to read.
    for name in list(trial.cuts[1])[1:]:
        trial.suffixes[name] = chance.choice([".xlsx", ".parquet", ".txt", ".pkl", ".html", ".csv.gz", ".json"])


DISGUISES = (
    move_signal,
    pivot_labs,
    translate_values,
    recode_values,
    numbers_to_text,
    rename_columns,
    rename_files,
    change_format,
)


def write(frame, path):
    writers = {
        ".xlsx": lambda: frame.to_excel(path, index=False),
        ".parquet": lambda: frame.to_parquet(path),
        ".txt": lambda: frame.to_csv(path, index=False, sep="\t"),
        ".pkl": lambda: frame.to_pickle(path),
        ".html": lambda: frame.to_html(path, index=False),
        ".json": lambda: frame.to_json(path, orient="records"),
    }
    writers.get(path.suffix, lambda: frame.to_csv(path, index=False))()


def disguised_trial(seed, landing):
    """Land a trial's two cuts under two to four disguises. Each disguise has its turn in any eight seeds."""
    chance = random.Random(seed)
    trial = planted(chance)
    chosen = {DISGUISES[seed % len(DISGUISES)], *chance.sample(DISGUISES, chance.randint(1, 3))}
    for disguise in DISGUISES:
        if disguise in chosen:
            disguise(trial, chance)
    for date, cut in zip(("20240101", "20240212"), trial.cuts, strict=True):
        (landing / date).mkdir(parents=True)
        (landing / date / "acrf.pdf").write_text("%PDF")
        for name, frame in cut.items():
            write(frame, landing / date / f"{name.lower()}{trial.suffixes.get(name, '.csv')}")
    return trial
