"""`convexwalk --mpi` on three hosts that share no disk: hosts_test.py COMMAND MPIRUN. Exits with 77 if it cannot run."""
import array
import ast
import json
import math
import os
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path
from typing import Any

from hosts import Hosts, NoNamespaces, make_hosts

SKIPPED = 77
PATIENCE = 120  # seconds
DIMENSION = 8
SIMPLEX = ("H-representation\nbegin\n" + f"{DIMENSION + 1} {DIMENSION + 1} integer\n1" + " -1" * DIMENSION + "\n"
           + "".join("0" + " 0" * j + " 1" + " 0" * (DIMENSION - 1 - j) + "\n" for j in range(DIMENSION)) + "end\n")


def read_npy(path: Path) -> "array.array[float]":
    """The numbers that the header promises."""
    data = path.read_bytes()
    start = 10 + int.from_bytes(data[8:10], "little")
    count = math.prod(ast.literal_eval(data[10:start].decode())["shape"])
    numbers = array.array("d", data[start:start + 8 * count])
    assert len(numbers) == count, f"{path} is shorter than its header says"
    return numbers


def read_draws(path: Path) -> list[list[float]]:
    if path.suffix == ".csv":
        return [[float(cell) for cell in line.split(",")[2:]] for line in path.read_text().split("\n")[1:-1]]
    numbers = read_npy(path)
    return [list(numbers[i:i + DIMENSION]) for i in range(0, len(numbers), DIMENSION)]


class OnHosts(unittest.TestCase):
    hosts: Hosts
    command: Path

    def setUp(self) -> None:
        for number in self.hosts.numbers:
            for path in self.hosts.disk_of(number).iterdir():
                path.unlink()
            (self.hosts.disk_of(number) / "simplex.ine").write_text(SIMPLEX)

    def start(self, verb: str, *options: object) -> "subprocess.Popen[str]":
        return self.hosts.start(self.command, verb, self.hosts.disk / "simplex.ine", "--mpi", "--json", *options)

    def report(self, verb: str, *options: object) -> Any:
        job = self.start(verb, *options)
        output, errors = job.communicate(timeout=PATIENCE)
        self.assertEqual(job.returncode, 0, errors)
        return json.loads(output)

    def files(self, number: int) -> list[Path]:
        return sorted(self.hosts.disk_of(number).glob("draws-*"))

    def test_each_host_writes_its_own_chains_and_few_bytes_travel(self) -> None:
        options = ["--draws", "120000", "--chains", "6", "--thinning", "1"]
        before = self.hosts.wire_bytes(3)
        shared = self.report("sample", *options, "--output", self.hosts.disk / "draws.npy")
        travelled = self.hosts.wire_bytes(3) - before
        whole = self.hosts.folder / "whole.npy"
        alone = json.loads(subprocess.check_output(
            [self.command, "sample", self.hosts.disk_of(1) / "simplex.ine", "--json", *options, "--output", whole]))
        numbers = array.array("d")
        for number in self.hosts.numbers:
            self.assertEqual([path.name for path in self.files(number)],
                             [f"draws-{2 * number - 1:05}.npy", f"draws-{2 * number:05}.npy"])
            for path in self.files(number):
                numbers += read_npy(path)
        self.assertTrue(numbers == read_npy(whole))
        self.assertEqual((shared["ranks"], shared["chains"], shared["draws"]), (3, 6, 120000))
        for merged, exact in zip(shared["variables"], alone["variables"]):
            for key, tolerance in ("mean", 1e-12), ("median", 1e-15), ("tail_size", 1e-9), ("bulk_size", 2e-3):
                self.assertAlmostEqual(merged[key] / exact[key], 1, delta=tolerance)
        self.assertGreater(travelled, shared["traffic"] / 4)
        self.assertLess(travelled, 8 * len(numbers) / 3 / 4)

    def test_a_run_to_an_effective_size_has_the_right_means(self) -> None:
        found = self.report("sample", "--ess", 3000, "--output", self.hosts.disk / "draws.csv")
        self.assertGreaterEqual(found["bulk_size"], 3000)
        draws = [draw for number in self.hosts.numbers for path in self.files(number) for draw in read_draws(path)]
        self.assertEqual(len(draws), found["draws"])
        for j, variable in enumerate(found["variables"]):
            self.assertAlmostEqual(variable["mean"], sum(draw[j] for draw in draws) / len(draws), delta=1e-12)
            self.assertAlmostEqual(variable["mean"], 1 / (DIMENSION + 1), delta=4 * 0.1 / math.sqrt(3000))

    def test_the_volume_is_right(self) -> None:
        found = self.report("volume", "--error", 0.01)
        self.assertLessEqual(found["standard_error"], 0.01)
        self.assertAlmostEqual(found["log_volume"], -math.lgamma(DIMENSION + 1), delta=4 * found["standard_error"])

    def test_a_file_that_differs_on_one_host_is_refused(self) -> None:
        (self.hosts.disk_of(3) / "simplex.ine").write_text(SIMPLEX.replace("integer\n1 ", "integer\n2 "))
        job = self.start("sample")
        output, errors = job.communicate(timeout=PATIENCE)
        self.assertEqual((job.returncode, output), (2, ""))
        self.assertEqual(errors.count("error: rank 2: its input files or options differ"), 1, errors)

    def kill_a_rank(self, name: str, *goal: object) -> None:
        job = self.start("sample", *goal, "--chains", 3, "--thinning", 2000, "--output", self.hosts.disk / name)
        deadline = time.monotonic() + PATIENCE
        while not all(self.files(number) and len(read_draws(self.files(number)[0])) > 1
                      for number in self.hosts.numbers):
            self.assertTrue(job.poll() is None and time.monotonic() < deadline, "no draws were written")
            time.sleep(0.1)
        [rank] = [process for process in self.hosts.processes(2) if Path(f"/proc/{process}/exe").samefile(self.command)]
        os.kill(rank, signal.SIGKILL)
        _, errors = job.communicate(timeout=PATIENCE)
        self.assertNotEqual(job.returncode, 0)
        self.assertRegex(errors, r"rank 1 .*signal 9")
        for number in self.hosts.numbers:
            [path] = self.files(number)
            draws = read_draws(path)
            self.assertGreater(len(draws), 1)
            self.assertTrue(all(len(draw) == DIMENSION and min(draw) > 0 and sum(draw) < 1 for draw in draws))

    def test_a_rank_dies_in_a_run_by_draws(self) -> None:
        self.kill_a_rank("draws.npy", "--draws", 10**9)

    def test_a_rank_dies_in_a_run_by_effective_size(self) -> None:
        self.kill_a_rank("draws.csv", "--ess", 10**6)


def main(command: str, launcher: str) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the namespaces are removed
    if "Open MPI" not in subprocess.run([launcher, "--version"], capture_output=True, text=True).stdout.replace(
            "OpenRTE", "Open MPI"):
        print("skipped: the hosts are set up for the launcher of Open MPI")
        return SKIPPED
    try:
        with make_hosts(3, launcher) as hosts:
            OnHosts.hosts, OnHosts.command = hosts, Path(command).resolve()
            result = unittest.TextTestRunner(verbosity=2).run(unittest.defaultTestLoader.loadTestsFromTestCase(OnHosts))
            return 0 if result.wasSuccessful() else 1
    except NoNamespaces as error:
        print(f"skipped: hosts need the right to make network namespaces, which root usually has ({error})")
        return SKIPPED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
