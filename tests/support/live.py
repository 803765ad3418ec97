"""`peers up` in a process of its own."""

import contextlib
import http.client
import json
import os
import re
import subprocess
import sys

PEERS = [sys.executable, "-m", "peers"]


class Live:
    def __init__(self, process):
        self.process = process
        seen = ""
        while not (match := re.search(r"127\.0\.0\.1:(\d+)", seen)):
            line = process.stderr.readline()
            assert line, seen
            seen += line
        self.port = int(match[1])

    def request(self, method, path, body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, json.load(response)

    def command(self, line):
        return self.request("POST", "/api/command", json.dumps({"command": line}))


@contextlib.contextmanager
def up(*arguments, command="up", port=0):
    with subprocess.Popen(
        [*PEERS, command, *map(str, arguments), "--port", str(port)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield Live(process)
        finally:
            if "COVERAGE_PROCESS_CONFIG" in os.environ:  # a killed process saves no coverage
                process.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(10)
            process.kill()
