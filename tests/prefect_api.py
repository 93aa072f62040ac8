"""A Prefect server's API on loopback, read without Prefect's client."""

import time

import httpx

# Settings for a server that a test starts. By default Prefect writes each state of each task on its own, and lets
# events wait for five seconds.
BATCHED_WRITES = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
}


class Api:
    def __init__(self, address, **options):
        self.address = address
        # After an error the server drops its connection unannounced, so none is used twice.
        fresh = httpx.Limits(max_keepalive_connections=0)
        self.client = httpx.Client(base_url=f"{address}/api", trust_env=False, timeout=60, limits=fresh, **options)

    def is_up(self):
        try:
            return self.client.get("/health").is_success
        except httpx.TransportError:
            return False

    def post(self, path, **body):
        """Post a request and return its JSON, trying again while the server answers 503.

        A server on SQLite does so while another writer has the database. Prefect's client tries again too.
        """
        deadline = time.monotonic() + 60
        answer = self.client.post(path, json=body)
        while answer.status_code == 503 and time.monotonic() < deadline:
            time.sleep(0.5)
            answer = self.client.post(path, json=body)
        return answer.raise_for_status().json()

    def find(self, kind, **query):
        return self.post(f"/{kind}/filter", **query)

    def runs(self, tag):
        return self.find("flow_runs", flow_runs={"tags": {"all_": [tag]}}, sort="START_TIME_ASC")

    def of_run(self, kind, run):
        if kind in ("logs", "artifacts"):
            return self.find(kind, **{kind: {"flow_run_id": {"any_": [run["id"]]}}})
        return self.find(kind, flow_runs={"id": {"any_": [run["id"]]}})

    def events(self, study):
        """Return the name and the cut of each of cutreview's events for a study."""
        query = {"event": {"prefix": ["cutreview."]}, "resource": {"id": [f"cutreview.study.{study}"]}, "order": "ASC"}
        events = self.find("events", filter=query)["events"]
        return [(event["event"], event["payload"]["cut"]) for event in events]
