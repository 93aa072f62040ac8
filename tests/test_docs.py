"""The manual's commands, programs and profiles run, and it names every key."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest
import yaml
from pydantic import BaseModel

from cutreview.profiles.loader import _models_in
from cutreview.profiles.simulator import simulate
from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.profile import StudyProfile
from tests.studies import Study
from tests.support import COMMAND, ROOT, cutreview

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, pages=PAGES):
    code_block = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in pages for block in code_block.findall(page.read_text("utf-8"))]


def test_the_commands_and_programs(tmp_path, server):
    for cut, name in zip(simulate(5, 2), ("first", "second"), strict=True):
        cut = replace(cut, datasets={name: cut.datasets[name] for name in ("AE", "DM")})
        cut.write(tmp_path / "transfers").rename(tmp_path / "transfers" / name)
    options = {"cwd": tmp_path, "capture_output": True, "text": True}
    environment = {**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    replace(cut, datasets={"LB": simulate(5, 2)[1].datasets["LB"]}).write(tmp_path).rename(tmp_path / "transfers/lab")
    started_first = sorted(PAGES, key=lambda page: page.name != "getting-started.md")
    lines = [line for block in blocks("sh", started_first) for line in block.splitlines()]
    assert len(lines) > 10
    for line in lines:
        if line == "mkdir mystudy/data/lab":
            with (tmp_path / "mystudy/study.yaml").open("a") as profile:
                profile.write(blocks("yaml", started_first)[0])
        run = subprocess.run(line, shell=True, env=environment, **options)
        assert run.returncode == line.startswith("cutreview compare"), (line, run.stderr)
    for program in blocks("python"):
        run = subprocess.run([sys.executable, "-c", program], **options)
        assert run.returncode == 0 and run.stdout, run.stderr


@pytest.fixture(scope="module")
def small_cuts():
    return simulate(2, 2)


@pytest.mark.slow
@pytest.mark.parametrize("profile", blocks("yaml"), ids=lambda text: text.split(":")[0])
def test_the_profiles(tmp_path, profile, small_cuts):
    study = Study(tmp_path / "study")
    for cut in small_cuts:
        study.land(cut.name, **{name: cut.datasets[name] for name in ("DM", "AE", "LB", "DS")})
    defaults = {"study": "S", "list_other_datasets": False, "data_files": False, "patient_profiles": {"formats": []}}
    stated = yaml.safe_load(profile)
    unstated = {key: value for key, value in defaults.items() if key not in stated}
    (study.path / "study.yaml").write_text(profile + yaml.safe_dump(unstated))
    (criteria,) = (block for block in blocks("text") if "direction: high" in block)
    (study.path / "scale.yaml").write_text(criteria)
    result = study.run_steps()
    # An example may name a dataset or a column of its own, and every run of a blinded study has a warning.
    expected = r"datasets\.\w+: no cut has a dataset|blinding\.mask: no cut has|^The study is blinded"
    warnings = [warning for warning in result.warnings if not re.search(expected, warning)]
    assert warnings == [] and result.listings.keys() == stated.get("listings", {}).keys()


def test_the_three_first_pages_are_short():
    pages = ("README.md", "docs/getting-started.md", "docs/reviewers-guide.md")
    assert sum(len((ROOT / page).read_text("utf-8").split()) for page in pages) < 2500


def test_the_json(server):
    counts, trigger = map(json.loads, blocks("json"))
    assert counts["datasets"]["AE"].keys() <= ChangeCounts.model_fields.keys()
    automation = {"name": "trouble", "trigger": trigger, "actions": [{"type": "do-nothing"}], "enabled": False}
    assert server.post("/automations/", **automation)["trigger"]["match"] == trigger["match"]


def test_every_key_and_command_is_described():
    def keys(model: type[BaseModel]):
        for name, field in model.model_fields.items():
            # The loader fills in the text of the criteria file. No person writes it.
            if name != "criteria_text":
                yield field.alias or name
            for inner in _models_in(field.annotation):
                yield from keys(inner)

    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    assert sorted({key for key in keys(StudyProfile) if not re.search(rf"`{key}\b|## {key}\n", text)}) == []
    commands = re.findall(r"^  (\w+)  ", cutreview("--help").stdout.partition("Commands:")[2], re.MULTILINE)
    described = (ROOT / "docs/commands.md").read_text("utf-8")
    assert commands and [command for command in commands if f"| `{command} " not in described] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
