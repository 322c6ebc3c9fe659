"""Two tests need a process that compiles the decoder anew. Both start early, and run beside the other tests."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
RUNS = {  # by fixture: the script with its arguments, and its environment
    "generic_run": (["tests/format/hashes.py"], {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}),
    "fuzz_run": (["scripts/fuzz.py", "--count", "1000"], {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}),
}


@pytest.fixture(scope="session", autouse=True)
def processes(request):
    """Only those that a selected test asks for. They write to files, since a full pipe would stall them."""
    wanted = RUNS.keys() & {name for item in request.session.items for name in item.fixturenames}
    with ExitStack() as stack:
        started = {}
        for name in wanted:
            (arguments, settings), output = RUNS[name], stack.enter_context(tempfile.TemporaryFile("w+"))
            options = {"cwd": CHECKOUT, "env": os.environ | settings, "stdout": output, "stderr": output}
            process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **options))
            stack.callback(process.kill)
            started[name] = process, output
        yield started


def finished(process, output):
    status = process.wait()
    output.seek(0)
    return status, output.read()


@pytest.fixture
def generic_run(processes):
    return finished(*processes["generic_run"])


@pytest.fixture
def fuzz_run(processes):
    return finished(*processes["fuzz_run"])
