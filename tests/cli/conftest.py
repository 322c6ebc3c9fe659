import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from files.makers import saved, scene

import tdltcodec
from tdltcodec._cli.main import run


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Every test starts in a folder that holds a.png, and the same picture as b.tdl."""
    monkeypatch.chdir(tmp_path)
    Path("a.png").write_bytes(saved(scene(), "PNG"))
    Path("b.tdl").write_bytes(tdltcodec.encode(scene(), bpp=2, effort=1))


@pytest.fixture
def tdlt(capsys):
    """Runs a command line in this process, and checks its exit status."""

    def command(line, *more, status=0):
        actual = run([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert actual == status, err
        records = [json.loads(line) for line in out.splitlines()] if "--json" in line else None
        return SimpleNamespace(out=out, err=err, records=records)

    return command


@pytest.fixture
def refused(tdlt):
    """Runs a command line that must fail in one line and change no file, and gives that line."""

    def command(line, *more, status=1):
        def snapshot():
            return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

        before, result, after = snapshot(), tdlt(line, *more, status=status), snapshot()
        assert (result.out, result.err.count("\n"), after) == ("", 1, before), result.err
        assert "unexpected" not in result.err
        return result.err

    return command


@pytest.fixture
def spawn():
    """Starts the command as a process of its own, after running `prelude` in it."""

    def command(line, prelude="", **options):
        script = f"{prelude}\nfrom tdltcodec._cli.main import main\nmain()"
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen([sys.executable, "-c", script, *line.split()], **pipes | options)

    return command
