import json
import subprocess
from contextlib import ExitStack

import paretoflow_solver as pf
import pytest


@pytest.fixture
def serve():
    """Starts servers on free loopback ports. Each call gives an address and the lines of the log."""
    with ExitStack() as stack:

        def start(*flags):
            command = [pf.find_program(), "serve", "all", "--listen", "127.0.0.1:0", *map(str, flags)]
            server = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
            stack.callback(server.kill)
            events = map(json.loads, server.stderr)
            return next(event for event in events if event["message"] == "listening")["address"], events

        yield start


@pytest.fixture
def lanes():
    return [
        {"from": "mill", "to": "shop", "capacity": 4, "cost": 2},
        {"from": "mill", "to": "shop", "capacity": None, "cost": 5},
    ]


@pytest.fixture
def nodes():
    return [{"node": "mill", "supply": 7}, {"node": "shop", "supply": -7}]


@pytest.fixture
def hard_model(tmp_path):
    """A file whose search finds flows at once, and is far from a proof."""
    path = tmp_path / "hard.json"
    path.write_bytes(subprocess.check_output([pf.find_program(), "generate", "contested", "1", "200", "1000"]))
    return path
