"""Benchmark what the checks across datasets, the findings listing, grading and the liver signals add to a whole run."""

import json
import resource
import shutil
from dataclasses import replace
from typing import get_args

import yaml

from benchmarks.data import write_study
from benchmarks.studies import init, next_cut, server
from benchmarks.timing import apart, within
from cutreview.schemas.profile.checks import CheckCode


def _turn_off(study):
    """Turn off the checks, the findings listing and grading in a study's profile.

    As a dataset of other findings, LB is read and compared as before, but nothing asks about its labs.
    """
    profile = yaml.safe_load((study / "study.yaml").read_text(encoding="utf-8"))
    datasets = profile.get("datasets") or {}
    listings = profile.get("listings") or {}
    profile |= {
        "checks": {"turn_off": list(get_args(CheckCode))},
        "datasets": datasets | {"LB": (datasets.get("LB") or {}) | {"kind": "findings"}},
        "listings": listings | {"findings": {"dataset": "FINDINGS", "formats": []}},
    }
    (study / "study.yaml").write_text(yaml.safe_dump(profile, sort_keys=False), encoding="utf-8")


def _processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _second_cut(study):
    """Run two cuts, and return the processor time of the second."""
    next_cut(study)
    before = _processor_seconds()
    timing = next_cut(study)
    return replace(timing, seconds=_processor_seconds() - before, result=json.loads(timing.result))


def checks(folder, subjects=14_000):
    """Yield the result for a run with checks and grading, against a run without them."""
    rows = apart(write_study, folder / "checked", subjects)
    init(folder / "checked")
    _turn_off(shutil.copytree(folder / "checked", folder / "unchecked"))
    with server(folder):
        checked, unchecked = (_second_cut(folder / name) for name in ("checked", "unchecked"))
    assert "Possible Hy's law" in checked.result["priorities"].keys() - unchecked.result["priorities"].keys()
    assert checked.result["datasets"]["LB"]["updated"] >= unchecked.result["datasets"]["LB"]["updated"] > 0
    yield within(f"Checks and grading, {rows:,} rows, by processor time", checked, "without them", unchecked, 1.15)
