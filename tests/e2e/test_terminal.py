"""What `burgersd run` prints when its output is a terminal."""

import contextlib
import json
import os
import pty
import re
import subprocess
import termios

from harness import BINARY, FIRST, ROOT, assert_brief_rows, brief_study, clean_environment, cli
from test_systems import PAIR


def on_terminal(document, *flags, width=80):
    """Gives the exit status and the output."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, width))
    with subprocess.Popen([BINARY, "run", "-", *flags], stdin=subprocess.PIPE, stdout=theirs,
                          stderr=subprocess.DEVNULL, env=clean_environment("/nonexistent")) as process:
        os.close(theirs)
        process.stdin.write(json.dumps(document).encode())
        process.stdin.close()
        output = b""
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with EIO.
            while piece := os.read(ours, 65536):
                output += piece
    os.close(ours)
    return process.returncode, output.decode().replace("\r\n", "\n")


def test_a_run_gets_a_summary_a_table_and_a_plot():
    status, output = on_terminal(FIRST)
    u = json.loads(cli("run", "-", stdin=FIRST).stdout)["solution"]["u"]
    assert status == 0 and "by nsfd1, with dx = 0.1 and dt = 0.005" in output and "linf 1.19e-05" in output
    assert re.search(rf"\n +0.5 +{u[0][5]:.6g} +{u[5][5]:.6g} +{u[10][5]:.6g}\n", output)
    assert re.search(rf"u against x\n +{u[0][10]:.4g} \|.*\*\n", output) and "+ t = 1" in output
    assert json.loads(on_terminal(FIRST, "--format", "json")[1])["solution"]["u"] == u


def test_a_system_fits_a_narrow_terminal_and_shows_its_warnings():
    status, output = on_terminal(PAIR, "--field", "u,v,sum,m", width=50)
    assert status == 0 and max(map(len, output.splitlines()[:-1])) <= 50
    assert all(words in output for words in ("with warnings", "Error in v at t = 1", "sum(t=1)", "m against t",
                                             "Warning exact-mismatch"))
    assert "edge" not in output


def test_a_failed_run_says_so():
    status, output = on_terminal({**FIRST, "scheme": "ftcs", "dt": 0.01})
    assert status == 1 and output.startswith("Failed at t = ") and "Warning unstable-step" in output


def test_a_study_gets_a_table_a_plot_and_each_warning_once():
    study = json.loads((ROOT / "api" / "examples" / "study-convergence.json").read_text())
    status, output = on_terminal(study, "--columns", "linf,order_linf")
    assert status == 0 and re.search(r"\n  crank-nicolson +2 +0.0125 +3.125e-05 +\S+ +2.00\n", output)
    assert "linf error against dx, on logarithmic axes" in output and max(map(len, output.splitlines())) <= 80
    _, output = on_terminal({"base": {**FIRST, "exact": "wang-1990"}, "vary": {"t_end": [1, 2, 3]}})
    assert output.count("Warning") == 1 and "Warning exact-not-a-solution, in 3 runs. In run 1:" in output


def test_members_solved_on_several_threads_keep_their_rows():
    assert_brief_rows(json.loads(cli("run", "-", "--workers", 4, stdin=brief_study(300)).stdout), 300)
