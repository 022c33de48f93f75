"""Bad input, exceptions, Ctrl-C, the GIL, progress and the command."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import convexwalk as cw

SQUARE = cw.Polytope(lower=[0, 0], upper=1)
ENDLESS = {"draws": 400, "thinning": 10**9, "time_limit": 60}


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("b has 3", lambda: cw.Polytope(np.ones((4, 2)), np.ones(3))),
        ("A holds a NaN", lambda: cw.Polytope([[np.nan]], [1])),
        ("A must be an array", lambda: cw.Polytope([[1, 2], [3]], [1, 1])),
        ("A must be an array", lambda: cw.Polytope([[1j]], [1])),
        ("A_eq and b_eq", lambda: cw.Polytope(A_eq=[[1]])),
        ("A_eq has 1 columns", lambda: cw.Polytope([[1, 1]], [1], [[1]], [1])),
        ("lower holds inf", lambda: cw.Polytope(lower=[np.inf])),
        ("number of variables", lambda: cw.Polytope(lower=0, upper=1)),
        ("names holds", lambda: cw.Polytope(lower=[0, 0], names=["a", "a"])),
        ("named 'y'", lambda: SQUARE.with_bounds({"y": (0, 1)})),
        (r"blocks\[0\]\[1\] is not symmetric", lambda: cw.Spectrahedron([np.eye(2), np.tri(2)], form="sdpa")),
        ("shape is not positive", lambda: cw.Ellipsoid([0], [[-1]])),
        ("contains must return", lambda: cw.OracleBody(lambda x: x @ x - 1, [0], 1)),
        ("empty", lambda: cw.sample(cw.Polytope(lower=[1], upper=[0]))),
        ("height can rise", lambda: cw.sample(cw.Polytope(lower=[0], names=["height"]))),
        ("body must", lambda: cw.sample(np.eye(2))),
        ("target must", lambda: cw.sample(SQUARE, 100)),
        ("mean has 1", lambda: cw.sample(SQUARE, cw.Gaussian([0]))),
        ("draws must", lambda: cw.sample(SQUARE, draws=2.5)),
        ("draws or ess", lambda: cw.sample(SQUARE, draws=4, ess=4)),
        ("memory_limit", lambda: cw.sample(SQUARE, draws=10**15)),
        ("seed must", lambda: cw.sample(SQUARE, seed=-1)),
        ("walk must", lambda: cw.sample(SQUARE, walk="gibbs")),
        ("does not suit", lambda: cw.sample(cw.Ball([0, 0]), walk="crhmc")),
        ("log_density returned NaN", lambda: cw.sample(SQUARE, cw.Density(lambda x: np.nan))),
        ("error must", lambda: cw.volume(SQUARE, error=0)),
        ("these do: auto, cdhr", lambda: cw.volume(SQUARE, walk="crhmc")),
        ("these do: auto, cdhr", lambda: cw.minimize(SQUARE, sum, walk="crhmc")),
        ("cost has 1", lambda: cw.solve(SQUARE, [1])),
        ("time_limit must", lambda: cw.solve(SQUARE, [1, 1], time_limit="1")),
        ("objective must return", lambda: cw.minimize(SQUARE, lambda x: x)),
        ("gradient of objective has 1", lambda: cw.minimize(SQUARE, sum, lambda x: [1])),
    ],
)
def test_bad_input_is_named(words: str, call: Callable[[], object]) -> None:
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda f: cw.sample(SQUARE, cw.Density(f)),
        lambda f: cw.sample(SQUARE, cw.Density(f), threads=2),
        lambda f: cw.sample(cw.OracleBody(lambda x: f(x) < 1, [0, 0], 1)),
        lambda f: cw.integrate(SQUARE, function=f),
        lambda f: cw.minimize(SQUARE, f),
        lambda f: cw.minimize_submodular(f, 30),
    ],
)
def test_an_exception_arrives_unchanged(call: Callable[[Any], object]) -> None:
    error, calls = LookupError("mine"), []

    def fails_later(x: Any) -> float:
        calls.append(x)
        if len(calls) > 20:
            raise error
        return float(np.sqrt(np.abs(x).sum()) if x.dtype == bool else x @ x)

    with pytest.raises(LookupError) as caught:
        call(fails_later)
    assert caught.value is error


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_from_a_thread_that_needs_the_gil(threads: int) -> None:
    reports: list[cw.Progress] = []
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            cw.sample(SQUARE, threads=threads, progress=reports.append, **ENDLESS)
    finally:
        signal.signal(signal.SIGINT, old)
    assert all(report.seconds < 30 for report in reports)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_while_a_file_is_read(tmp_path: Path) -> None:
    path, finished = tmp_path / "long.mps", []
    os.mkfifo(path)

    def write() -> None:
        with contextlib.suppress(BrokenPipeError), path.open("w") as pipe:
            for piece in range(1000):
                pipe.write("* a comment\n" * 10_000)
                time.sleep(0.01)
                if piece == 3:
                    signal.raise_signal(signal.SIGINT)
            finished.append(True)

    writer = threading.Thread(target=write, daemon=True)
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            writer.start()
            cw.read(path)
    finally:
        signal.signal(signal.SIGINT, old)
    writer.join(60)
    assert not finished


def test_a_stop_is_heard_between_the_chords_that_scale_a_body() -> None:
    asked: list[Any] = []

    def contains(x: Any) -> bool:
        asked.append(x)
        return bool(x @ x <= 1)

    assert cw.sample(cw.OracleBody(contains, np.zeros(100), 2), time_limit=0).status == "time_limit"
    assert len(asked) < 100


def test_progress(capsys: pytest.CaptureFixture[str]) -> None:
    stopped = cw.sample(SQUARE, progress=lambda now: False, **ENDLESS)
    assert stopped.status == "interrupted" and stopped.reason in repr(stopped)
    assert cw.sample(SQUARE, progress=True, **{**ENDLESS, "time_limit": 0.5}).status == "time_limit"
    assert "sample" in capsys.readouterr().err


def test_a_body_keeps_its_own_data() -> None:
    upper = np.ones(2)
    box = cw.Polytope(lower=0, upper=upper)
    upper[:] = 5
    assert [2, 2] not in box and [2, 1] in box.with_bounds({"x1": (None, 3)}) and [2, 1] not in box


def test_command(root: Path) -> None:
    command = Path(sys.executable).with_name("convexwalk")
    solved = subprocess.run([command, "solve", root / "examples/data/fermenter.json", "--json"], capture_output=True)
    assert solved.returncode == 0 and json.loads(solved.stdout)["objective"] == pytest.approx(4, abs=1e-5)
    assert subprocess.run([command, "solve", "none.mps"], capture_output=True).returncode == 2
