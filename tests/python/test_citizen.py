"""Long calls release the GIL, stop on Ctrl-C and show progress, and a panic does no harm."""

import contextlib
import io
import json
import signal
import subprocess
import sys
import threading
import time

import pollopt
import pytest
from pollopt import _native

# No two ports are alike and none is concave, so the search does not end before its time limit.
HARD_MODEL = """
cycle = 8
wavelengths = 24
dedicated = true
skip = true

[[station]]
count = 150
switchover = "0.1*floor(3 + 1.99*sin(3.1*i))"
gain = "4 + 3*sin(i)"
p = "1 - exp(-(0.6 + 0.3*sin(1.7*i))*V)"
q = "exp(-(0.5 + 0.3*sin(2.3*i))*V)"
"""

LONG_CALLS = {
    "solve": "pollopt.solve(hard, gap=1e-12)",
    "sweep of hard points": "pollopt.sweep(hard, {'cycle': '8:9:50'}, gap=1e-12)",
    "sweep of many points": "pollopt.sweep(easy, {'cycle': '10:20:1000', 'nu': '1:2:1000'})",
    "simulation": "pollopt.simulate(easy, cycles=500_000_000)",
}

# It says when the call has used some CPU, so that the signal comes in mid-work however busy the machine is.
INTERRUPTED_SCRIPT = """
import json, signal, sys, threading, time, pollopt
signal.signal(signal.SIGINT, signal.default_int_handler)
hard, easy = pollopt.Model.from_toml(sys.argv[1]), pollopt.Model.load(sys.argv[2])

def announce(start):
    while time.process_time() < start + 0.5:
        time.sleep(0.01)
    print("working", flush=True)

threading.Thread(target=announce, args=[time.process_time()], daemon=True).start()
try:
    eval(sys.argv[3])
except KeyboardInterrupt:
    print("stopped", flush=True)
    time.sleep(0.5)
    before = time.process_time()
    time.sleep(0.5)
    print(json.dumps({"cpu": time.process_time() - before, "next": pollopt.solve(easy).status}))
"""
PATIENCE_SECONDS = 60

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
pytestmark = pytest.mark.filterwarnings("ignore::pollopt.ModelWarning")


@pytest.fixture(scope="module")
def hard():
    return pollopt.Model.from_toml(HARD_MODEL)


@contextlib.contextmanager
def python_process(*arguments, **keywords):
    """A process that is killed if it hangs, so that reading from it cannot block for ever."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **keywords) as process:
        watchdog = threading.Timer(PATIENCE_SECONDS, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


@pytest.mark.parametrize("study", ["solve", "sweep", "simulate"])
def test_a_long_call_releases_the_gil(study, hard, three_ports):
    call = {
        "solve": lambda: pollopt.solve(hard, time_limit=0.3),
        "sweep": lambda: pollopt.sweep(hard, {"cycle": [8]}, time_limit=0.3),
        "simulate": lambda: pollopt.simulate(three_ports, cycles=1_000_000),
    }[study]
    finished = []
    thread = threading.Thread(target=lambda: finished.append(call()))
    thread.start()
    turns = 0
    while thread.is_alive():
        time.sleep(0.001)
        turns += 1
    # With the GIL held, this thread would have had a turn or two.
    assert finished and turns > 20


@posix_only
@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_stops_the_work_within_a_second(call, models):
    easy = models / "paper" / "example2.toml"
    with python_process("-c", INTERRUPTED_SCRIPT, HARD_MODEL, easy, LONG_CALLS[call]) as process:
        assert process.stdout.readline() == "working\n"
        sent = time.monotonic()
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "stopped\n"
        assert time.monotonic() - sent < 1
        afterwards = json.loads(process.stdout.readline())
    assert afterwards["cpu"] < 0.05
    assert afterwards["next"] == "certified"


@posix_only
def test_ctrl_c_ends_the_command(models):
    # The output is more than a pipe holds, so the command is still running after its first line.
    with python_process("-m", "pollopt", *many_rows(models)) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT


@posix_only
def test_a_closed_pipe_ends_the_command_quietly(models):
    with python_process("-m", "pollopt", *many_rows(models), stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""
        assert process.wait() == -signal.SIGPIPE


def many_rows(models):
    return ["curve", models / "paper" / "example2.toml", "--points", "10000", "--format", "csv"]


def test_a_function_gets_the_progress_of_a_sweep(three_ports):
    states = []
    pollopt.sweep(three_ports, {"cycle": "10:20:200"}, progress=states.append)
    assert states[-1] == {"done": 200, "total": 200}


class Enough(Exception):
    pass


def test_a_function_gets_the_progress_of_a_search_and_can_stop_it(hard):
    def stop(state):
        raise Enough(state)

    with pytest.raises(Enough) as stopped:
        pollopt.solve(hard, progress=stop)
    (state,) = stopped.value.args
    assert set(state) == {"nodes", "lower", "upper", "minimizes"}
    assert state["lower"] <= state["upper"]


def test_progress_is_one_line_on_whatever_stderr_is_now(three_ports):
    # As in a notebook, this is no terminal and has no file descriptor.
    with contextlib.redirect_stderr(io.StringIO()) as stderr:
        pollopt.sweep(three_ports, {"cycle": "10:20:200"}, progress=True)
    assert stderr.getvalue().endswith("\r200 of 200 points (100%)\n")
    assert stderr.getvalue().count("\n") == 1


def test_the_line_of_a_search_shows_its_bound(models, capsys):
    pollopt.solve(pollopt.Model.load(models / "wavelengths.toml"), progress=True)
    assert "bound" in capsys.readouterr().err


def test_nothing_is_printed_unless_asked_for(three_ports, capfd):
    pollopt.sweep(three_ports, {"cycle": "10:20:200"})
    assert capfd.readouterr() == ("", "")


def test_a_panic_is_an_exception_and_the_interpreter_goes_on(three_ports):
    with pytest.raises(RuntimeError):
        _native.panic()
    assert pollopt.solve(three_ports).status == "certified"
