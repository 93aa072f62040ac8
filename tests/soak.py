"""`serve` over many cuts of three studies while runs are killed, files held and folders taken away: `make soak`.

It needs a mount namespace of its own. A file mounted on itself can be neither replaced nor deleted, as one that is open
on Windows, and an empty read-only file system over a study's folder is a share that has dropped.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.unfinished import unfinished_cuts
from cutreview.tasks.history.verify import verify
from tests.prefect_api import Api
from tests.studies import AE, NOTES, Study, Workbook, added, edited
from tests.support import COMMAND, end_session, free_port, fresh_environment, processes_in_session, wait_for

TIMEOUT_SECONDS = 1500
NAMES = "ABC"
# The first round fills the server's caches. The other two have equal histories, so only a leak tells them apart.
ROUNDS = 3
# Of the server's memory, between the last two rounds.
MOST_GROWTH = 0.005


class Server:
    def __init__(self, folder, studies):
        self.folder = folder
        self.studies = studies
        self.port = free_port()
        self.api = Api(f"http://127.0.0.1:{self.port}")
        self.restarting = threading.Lock()
        self.start()

    def start(self):
        command = [COMMAND, "serve", *self.studies, "--port", str(self.port)]
        with (self.folder / "serve.txt").open("a") as output:
            options = {"stdout": output, "stderr": output, "env": fresh_environment(self.folder / "home")}
            self.process = subprocess.Popen(command, start_new_session=True, **options)
        wait_for(lambda: self.api.is_up() or self.process.poll() is not None, "the server", TIMEOUT_SECONDS)
        assert self.process.poll() is None, "the server did not start"

    def restart(self):
        with self.restarting:
            end_session(self.process)
            self.start()

    def run_holding(self, study):
        """Return the process of this server that has the study's lock open."""
        for pid in processes_in_session(self.process.pid):
            with suppress(OSError):
                if any(
                    file.readlink() == study.path / "history/study.lock" for file in Path(f"/proc/{pid}/fd").iterdir()
                ):
                    return pid
        return None

    def size(self):
        """Return the server's megabytes, threads and open files."""
        with self.restarting:
            process_folder = Path(f"/proc/{self.process.pid}")
            status = dict(line.split(":", 1) for line in (process_folder / "status").read_text().splitlines())
            megabytes = round(int(status["VmRSS"].split()[0]) / 1024, 1)
            return megabytes, int(status["Threads"]), len(list((process_folder / "fd").iterdir()))


@contextmanager
def mounted(path, *how):
    subprocess.run(["mount", *how, path], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


def held(path):
    return mounted(path, "--bind", path)


class Team:
    """Lands a study's cuts one after another, reviews every third, and causes faults."""

    def __init__(self, study, server, count, seed):
        self.study = study
        self.server = server
        self.seed = seed
        self.random = random.Random(seed)
        self.cuts = [f"{date(2024, 1, 1) + timedelta(number):%Y%m%d}" for number in range(count)]
        self.events = AE
        self.notes = {}
        self.faults = Counter()
        self.sizes = []

    def work(self):
        faults = [None, self.kill_the_run, self.hold_a_file, self.drop_the_share, self.hold_an_output]
        for number, cut in enumerate(self.cuts):
            if number % 3 == 2:
                self.review(self.cuts[number - 1], f"EVENT {number - 1}")
            self.events = added(self.events, AETERM=f"EVENT {number}", AESEQ=str(10 + number))
            self.land(cut)
            # Early in the first round, so that one server lives through the rest and its memory can be followed.
            if self.seed < len(NAMES) and number == 2 + 3 * self.seed:
                self.kill_the_server(cut)
            elif number:
                (fault,) = self.random.choices(faults, [72, 10, 8, 6, 4])
                if fault:
                    fault(cut)
            wait_for(lambda cut=cut: self.is_done(cut), f"cut {cut} of {self.study.path.name}", TIMEOUT_SECONDS)
            self.sizes.append(self.server.size())
            print(f"{time.strftime('%X')} {self.study.path.name} {cut} {self.sizes[-1]}", file=sys.stderr, flush=True)

    def land(self, cut):
        self.events.to_csv(self.study.path / "arriving.csv", index=False)
        (self.study.path / "arriving.csv").replace(self.study.land(cut) / "ae.csv")

    def workbook(self, cut):
        return Workbook(next(path for path in self.study.waiting() if cut in path.name))

    def review(self, cut, term):
        self.notes[term] = f"a note on {term}"
        self.workbook(cut).note(**{term: self.notes[term]}).complete()

    def is_done(self, cut):
        time.sleep(0.75)
        history = self.study.history
        if not history.find(cut) or unfinished_cuts(history):
            return False
        has_all_rows = history.cut(cut).datasets["AE"].rows == len(self.events)
        return has_all_rows and all(is_whole(self.study.path, file) for file in next(history.runs(cut)).outputs)

    def while_it_runs(self, cut):
        wait_for(lambda: self.server.run_holding(self.study) or self.is_done(cut), "a run", TIMEOUT_SECONDS)
        time.sleep(self.random.uniform(0, 4))
        return self.server.run_holding(self.study)

    def kill_the_run(self, cut):
        pid = self.while_it_runs(cut)
        if pid:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
                self.faults["runs killed"] += 1

    def kill_the_server(self, cut):
        self.while_it_runs(cut)
        self.server.restart()
        self.faults["servers killed"] += 1

    def hold_a_file(self, cut):
        paths = [self.study.path / "history/audit.jsonl", self.study.path / "history/audit.head", *self.study.waiting()]
        with held(self.random.choice(paths)):
            self.while_it_runs(cut)
            time.sleep(self.random.uniform(5, 20))
        self.faults["logs or workbooks held"] += 1

    def drop_the_share(self, cut):
        self.while_it_runs(cut)
        with mounted(self.study.path, "-t", "tmpfs", "-o", "ro", "none"):
            time.sleep(self.random.uniform(2, 25))
        self.faults["shares dropped"] += 1

    def hold_an_output(self, cut):
        """The cut is sent again, corrected, while its listing is open."""
        wait_for(lambda: self.is_done(cut), f"cut {cut}", TIMEOUT_SECONDS)
        with held(self.study.output(cut, "*_ae_*.xlsx")):
            self.events = edited(self.events, "RASH", AEDECOD=f"Rash {cut}")
            self.land(cut)
            wait_for(lambda: next(self.study.history.runs(cut)).revision == 2, "the correction", TIMEOUT_SECONDS)
        self.faults["outputs held"] += 1

    def problems(self):
        history = self.study.history
        finished = {run.cut for run in history.runs() if run.outcome == "finished"}
        pages = {path.parent.name for path in self.study.path.glob("outputs/*/index.html")}
        yield from (f"cut {cut} was not rendered" for cut in self.cuts if cut not in finished & pages)
        found = self.workbook(self.cuts[-1]).column(NOTES)
        if found != self.notes:
            yield f"the notes differ: {set(found.items()) ^ set(self.notes.items())}"
        yield from verify(self.study.path).damage


def new_studies(folder):
    settings = {"operations": {"settle_seconds": 0.5}, "output": {"formats": "xlsx"}}
    return [Study(folder / name, study=name, **settings) for name in NAMES]


def one_round(server, studies, cuts, number):
    """Run one round, and return its problems and the server's median megabytes."""
    started = time.monotonic()
    teams = [Team(study, server, len(range(at, cuts, 3)), seed=3 * number + at) for at, study in enumerate(studies)]
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(Team.work, teams))
    with suppress(AssertionError):
        wait_for(lambda: len(processes_in_session(server.process.pid)) == 1, "the last runs to end")
    left = len(processes_in_session(server.process.pid)) - 1
    problems = [f"{team.study.path.name}: {problem}" for team in teams for problem in team.problems()]
    if left:
        problems.append(f"{left} processes are left")
    megabytes, threads, files = map(median, zip(*(size for team in teams for size in team.sizes), strict=True))
    notes = sum(len(team.notes) for team in teams)
    seconds = time.monotonic() - started
    print(f"Round {number + 1}: {cuts} cuts and {notes} notes in {seconds:.0f} s")
    print(f"  Faults: {dict(sum((team.faults for team in teams), Counter()))}")
    print(f"  The server's medians: {megabytes:.1f} MB, {threads} threads, {files} open files", flush=True)
    return [f"Round {number + 1}: {problem}" for problem in problems], megabytes


def soak(folder, cuts):
    studies = new_studies(folder)
    problems = []
    megabytes = []
    server = Server(folder, [study.path for study in studies])
    try:
        for number in range(ROUNDS):
            if number:
                for study in studies:
                    study.path.rename(f"{study.path}-round-{number}")
                studies = new_studies(folder)
            found, size = one_round(server, studies, cuts, number)
            problems += found
            megabytes.append(size)
        count = server.api.post("/flow_runs/count")
        pages = (server.api.find("flow_runs", offset=offset, limit=200) for offset in range(0, count, 200))
        states = Counter(run["state_name"] for page in pages for run in page)
    finally:
        end_session(server.process)
    print(f"Runs: {dict(states)}")
    if "Running" in states:
        problems.append("runs still show as running")
    if megabytes[-1] > megabytes[-2] * (1 + MOST_GROWTH):
        problems.append("the server's memory grew")
    print("\n".join(problems) or "Every cut is rendered, every note present, every history whole, and no check failed.")
    return bool(problems)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cuts", type=int, nargs="?", default=200, help="in each round")
    folder = Path(tempfile.mkdtemp(prefix="cutreview-soak-"))
    print(f"The studies and the server's output are in {folder}", flush=True)
    sys.exit(soak(folder, parser.parse_args().cuts))
