"""Hosts for mpirun on one machine: network namespaces on a bridge, each with its own name and its own disk.

Nothing is added to the machine's own network, and the hosts have no route out of theirs.
"""
import contextlib
import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SUBNET = "10.77.0"

# Stands in for ssh. The last number of the address picks the namespace, whose folder is mounted on `disk`.
AGENT = """#!/bin/sh
number=${{1##*.}}
shift
exec ip netns exec {prefix}$number unshare --uts sh -c \
  "hostname host$number && mount --bind {folder}/host$number {folder}/disk && $*"
"""


class NoNamespaces(Exception):
    """The system, or this user, cannot make them."""


def ip(*words: str) -> str:
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


@dataclass
class Hosts:
    """They are numbered from 1, and host k runs rank k - 1."""

    folder: Path
    count: int
    launcher: str
    prefix: str = f"convexwalk-{os.getpid()}-"

    @property
    def numbers(self) -> range:
        return range(1, self.count + 1)

    @property
    def disk(self) -> Path:
        """One path, behind which each host has other files."""
        return self.folder / "disk"

    def disk_of(self, number: int) -> Path:
        return self.folder / f"host{number}"

    def namespace(self, number: int) -> str:
        return f"{self.prefix}{number}"

    def connect(self) -> None:
        hub = self.namespace(0)
        ip("netns", "add", hub)
        ip("-n", hub, "link", "add", "name", "hub", "up", "type", "bridge")
        self.disk.mkdir()
        for number in self.numbers:
            own = self.namespace(number)
            ip("netns", "add", own)
            ip("-n", hub, "link", "add", f"port{number}", "type", "veth", "peer", "name", "wire", "netns", own)
            ip("-n", hub, "link", "set", f"port{number}", "master", "hub", "up")
            ip("-n", own, "address", "add", f"{SUBNET}.{number}/24", "dev", "wire")
            ip("-n", own, "link", "set", "wire", "up")
            ip("-n", own, "link", "set", "lo", "up")
            self.disk_of(number).mkdir()
        agent = self.folder / "agent"
        agent.write_text(AGENT.format(prefix=self.prefix, folder=self.folder))
        agent.chmod(0o700)
        subprocess.run([agent, f"{SUBNET}.1", "true"], check=True, capture_output=True, text=True)

    def start(self, *command: object) -> "subprocess.Popen[str]":
        """mpirun on the first host, with one rank a host and only TCP between them."""
        settings = {"plm_rsh_agent": self.folder / "agent", "plm_rsh_no_tree_spawn": 1, "pml": "ob1", "btl": "self,tcp",
                    "btl_tcp_if_include": "wire", "oob_tcp_if_include": "wire", "mpi_yield_when_idle": 1,
                    "rtc": "^hwloc"}
        line = [self.launcher, "--allow-run-as-root", "--bind-to", "none", "-n", self.count,
                "--host", ",".join(f"{SUBNET}.{number}" for number in self.numbers)]
        for name, value in settings.items():
            line += ["--mca", name, value]
        quoted = " ".join(f"'{word}'" for word in [*line, *command])
        return subprocess.Popen([self.folder / "agent", f"{SUBNET}.1", f"exec {quoted}"], text=True,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def processes(self, number: int) -> list[int]:
        return [int(word) for word in ip("netns", "pids", self.namespace(number)).split()]

    def wire_bytes(self, number: int) -> int:
        counts = json.loads(ip("-n", self.namespace(number), "-json", "-statistics", "link", "show", "wire"))[0]
        return int(counts["stats64"]["rx"]["bytes"] + counts["stats64"]["tx"]["bytes"])

    def remove(self) -> None:
        for number in range(self.count + 1):
            with contextlib.suppress(subprocess.CalledProcessError, FileNotFoundError):
                for process in self.processes(number):
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(process, signal.SIGKILL)
                ip("netns", "delete", self.namespace(number))


@contextlib.contextmanager
def make_hosts(count: int, launcher: str) -> Iterator[Hosts]:
    with tempfile.TemporaryDirectory() as folder:
        hosts = Hosts(Path(folder), count, launcher)
        try:
            try:
                hosts.connect()
            except FileNotFoundError as error:
                raise NoNamespaces("the program ip (iproute2) is not installed") from error
            except subprocess.CalledProcessError as error:
                raise NoNamespaces(f"{' '.join(map(str, error.cmd))}: {error.stderr.strip()}") from error
            yield hosts
        finally:
            hosts.remove()
