"""Run a study as its user would, and read the priorities from its overview."""

import html
import json
import re
import shutil

import yaml

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.propose import init_study
from tests.inline import run_inline

DEATHS = "New deaths"
POSSIBLE = "Possible deaths"
SERIOUS = "New serious events"
HYS_LAW = "Possible Hy's law"
GRADES = "New or worsened grade 3 or 4 labs"
# These make a run quicker, and have no bearing on the priorities.
FEW_OUTPUTS = {"output": {"formats": ["html"]}, "patient_profiles": {"formats": []}, "data_files": False}


def init(folder):
    """Write the profile from the study's first cut, and return what `init` says."""
    first = min((folder / "data").iterdir())
    proposal = init_study(folder, first, StudyProfile(study="X"), lambda name: None)
    return "\n".join(proposal.remarks)


def configure(folder, **settings):
    path = folder / "study.yaml"
    profile = yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader)
    profile["datasets"] = {name: entry or {} for name, entry in profile["datasets"].items()}
    profile.pop("derived", None)
    profile.pop("listings", None)
    path.write_text(json.dumps(profile | settings, ensure_ascii=False), encoding="utf-8")


def run_case(case, folder):
    for name, cut in (("old", "20240101"), ("new", "20240201")):
        if (case / name).exists():
            shutil.copytree(case / name, folder / "data" / cut)
    init(folder)
    return Overview(folder, run_inline(folder))


class Overview:
    def __init__(self, folder, result):
        self.result = result
        self.html = (folder / result.overview).read_text(encoding="utf-8")

    def card(self, title):
        """Return a card's text, with bars between its parts."""
        cards = re.findall(r'<(a|div) class="card[ "].*?>(.*?)</\1>', self.html, re.DOTALL)
        (text,) = (text for _, text in cards if title in html.unescape(text))
        parts = (part.strip() for part in re.split(r"<.*?>", html.unescape(text)))
        return "|".join(part for part in parts if part and part != title)

    def listed(self, title):
        """Return the subjects in a priority's list."""
        for summary, rows in re.findall(
            r'<details id="first-.*?<summary>(.*?)</summary>(.*?)</table>', self.html, re.S
        ):
            if html.unescape(summary).startswith(title):
                return _subjects(rows)
        return set()

    def not_examined(self, priority_id):
        """Return the subjects of the records that are listed as not examined for a priority."""
        lists = re.findall(r"<details data-priorities='(.*?)'>(.*?)</table>", self.html, re.DOTALL)
        return {subject for ids, rows in lists if priority_id in json.loads(ids) for subject in _subjects(rows)}

    def counts(self):
        """Return each priority's records, found, ruled out and not examined."""
        table = self.html.partition('id="examined"')[2].partition("</table>")[0]
        rows = [re.findall(r"<td.*?>(.*?)</td>", row) for row in table.split("<tr>")[2:]]
        return {html.unescape(row[0]): [int(cell.replace(",", "")) for cell in row[2:]] for row in rows}


def _subjects(rows):
    return {
        html.unescape(subject).strip() for subject in re.findall(r'<tr><td class="tight">(?:<a .*?>)?([^<]*)', rows)
    }
