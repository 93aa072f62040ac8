"""Editors accept by the JSON Schema what the loader accepts, and find its mistakes."""

import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from cutreview.profiles.json_schema import schema_text
from cutreview.profiles.loader import _models_in, parse_profile, shipped
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from tests.studies import AE, DM, Study
from tests.support import ROOT, cutreview

SCHEMA = json.loads(schema_text())


def problems(text, schema=SCHEMA):
    return [error.message for error in Draft7Validator(schema).iter_errors(yaml.safe_load(text))]


def test_the_schema_is_valid_and_refers_only_to_itself():
    Draft7Validator.check_schema(SCHEMA)
    assert set(re.findall(r'"\$ref": "(.*)"', schema_text())) == {
        f"#/definitions/{name}" for name in SCHEMA["definitions"]
    }


def test_the_shipped_profiles_and_those_in_the_manual():
    files = [
        *ROOT.glob("profiles/demo*.yaml"),
        *ROOT.glob("profiles/examples/*"),
        *ROOT.glob("tests/fixtures/*/*.yaml"),
    ]
    texts = [file.read_text("utf-8") for file in files]
    for page in ROOT.glob("docs/*.md"):
        blocks = re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        texts += [block if "study" in yaml.safe_load(block) else f"study: S\n{block}" for block in blocks]
    assert len(texts) > 10
    assert [problem for text in texts for problem in problems(text)] == []


def test_init_writes_it_beside_a_profile_that_names_it_and_fits_it(tmp_path):
    transfer = Study(tmp_path / "source").land("20240101", ae=AE, dm=DM)
    study = tmp_path / "study"
    assert cutreview("init", study, "--from", transfer).returncode == 0
    text = (study / "study.yaml").read_text("utf-8")
    named = re.match(r"# yaml-language-server: \$schema=(\S+)\n", text)[1]
    assert problems(text, json.loads((study / named).read_text("utf-8"))) == []


@pytest.mark.parametrize(
    "text",
    [
        "version: 1\ntitle:\nbaseline: 20240115\nblinded: yes\nignore: A, B\nskip: specs/*",
        "datasets: {AE: , LB: {keys: 'USUBJID, LBSEQ', roles: {term: X}, values: {AESER: {1: Yes}}}}",
        "output: {formats: pdf, style: redline}\nreviewer_columns: [Status]",
        "listings: {a: {dataset: AE, columns: [AETERM], titles: Hello, footnotes: [{center: x}, {centre: y}]}}",
        "listings: {a: {dataset: AE, where: {A: , B: [1, x], any: {C: {gt: {column: D}}}, none: [{E: {not: 1}}]}}}",
        "derived: {E: {from: AE, timing: , flags: [AOCCFL], collapse: {by: A, start: B, end: C, worst: [D]}}}",
        "labs: {ctcae: 4}\nchecks: {own: [{code: c, dataset: AE, message: m, requires: {dataset: CM, match: {A: B}}}]}",
        "derived: {E: {source: AE, collapse: {by: A, start: B, end: C, worst: 'D, E'}}}",
    ],
)
def test_short_forms(text):
    assert parse_profile(f"study: S\n{text}") and problems(f"study: S\n{text}") == []


@pytest.mark.parametrize(
    "text",
    [
        "titel: x",
        "labs: {ctcae: 3}",
        "blinded: perhaps",
        "output: {formats: doc}",
        "output: {style: pink}",
        "gate: {max_row_loss: 2}",
        "datasets: {AE: {roles: {trem: X}}}",
        "derived: {E: {label: x}}",
        "listings: {a: {dataset: AE, columns: [{colum: X}]}}",
        "listings: {a: {dataset: AE, where: {AGE: {over: 65}}}}",
    ],
)
def test_mistakes(text):
    assert problems(f"study: S\n{text}")
    with pytest.raises(ProfileError):
        parse_profile(f"study: S\n{text}")


def test_every_description_is_of_a_key_that_exists():
    def keys(model):
        for name, field in model.model_fields.items():
            yield from ((base.__name__, name) for base in model.__mro__)
            for inner in _models_in(field.annotation):
                yield from keys(inner)

    sections = {model: texts for model, texts in shipped("descriptions.yaml").items() if model != "Condition"}
    described = {(model, key) for model, texts in sections.items() for key in texts}
    assert described - set(keys(StudyProfile)) == set()
    assert SCHEMA["properties"]["title"]["description"] == "The study's title, which the overview shows."
