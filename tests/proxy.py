"""Stand-ins on loopback: a proxy that forwards nothing, and a Prefect server that is busy."""

import socketserver
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def logging_proxy():
    """Yields the environment that points programs at it, and the list of requests."""
    requests = []

    class Refuse(socketserver.StreamRequestHandler):
        def handle(self):
            requests.append(self.rfile.readline().decode(errors="replace").strip())
            self.wfile.write(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Refuse) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{proxy.server_address[1]}"
        names = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY")
        environment = {spelling: address for name in names for spelling in (name, name.lower())}
        try:
            yield {**environment, "NO_PROXY": "", "no_proxy": ""}, requests
        finally:
            proxy.shutdown()


@contextmanager
def busy_server(api, refusals):
    """Yields the API's address of a server that answers 503 so many times for each path, and then asks the real one."""
    attempts = Counter()

    class Busy(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            attempts[self.path] += 1
            status = 503
            content = b"{}"
            if attempts[self.path] > refusals:
                headers = {"Content-Type": "application/json"}
                real = api.client.request(self.command, f"{api.address}{self.path}", content=body, headers=headers)
                status = real.status_code
                content = real.content
            self.send_response(status)
            self.send_header("Retry-After", "0")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PATCH = answer

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}/api"
        finally:
            server.shutdown()
