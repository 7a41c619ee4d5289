"""Running the real command in a subprocess."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-P", "-m", "matchproof"]


def matchproof(*words, cwd=None, status=None):
    done = subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, cwd=cwd, timeout=300)
    assert "Traceback" not in done.stderr, done.stderr
    assert status is None or done.returncode == status, (done.returncode, done.stdout, done.stderr)
    return done


def json_lines(*words, **keywords):
    return [json.loads(line) for line in matchproof(*words, "--json", **keywords).stdout.splitlines()]
