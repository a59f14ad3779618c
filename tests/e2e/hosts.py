"""Three hosts in network namespaces of their own, joined by a bridge in a fourth.

Nothing here touches a link outside them. The addresses are from a range kept for examples.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from running import send, wait_until

ADDRESSES = ["192.0.2.1", "192.0.2.2", "192.0.2.3"]
QUIET = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

# Stands in for ssh. Each host has its own name, and its own disk at $PRIVATE.
AGENT = """#!/bin/bash
while [[ $1 == -* ]]; do shift; done
exec ip netns exec "{prefix}-${{1##*.}}" unshare --uts bash -c '
    hostname "host$0" && {{ [[ -z $PRIVATE ]] || mount -t tmpfs tmpfs "$PRIVATE"; }} && eval "$*"
' "${{1##*.}}" "${{@:2}}"
"""


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True, timeout=30)


class Hosts:
    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.prefix = f"regtune{os.getpid()}"
        self.switch = f"{self.prefix}-switch"
        self.made = []
        self.agent = self.folder / "agent"

    def __enter__(self):
        try:
            self.connect()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for name in self.made:
            self.kill(name)
            ip(f"netns delete {name}")

    def name(self, host):
        return f"{self.prefix}-{host}"

    def add(self, name):
        ip(f"netns add {name}")
        self.made.append(name)
        ip(f"-n {name} link set lo up")

    def connect(self):
        self.agent.write_text(AGENT.format(prefix=self.prefix))
        self.agent.chmod(0o755)
        self.add(self.switch)
        ip(f"-n {self.switch} link add net up type bridge")
        for host, address in enumerate(ADDRESSES, 1):
            name = self.name(host)
            self.add(name)
            ip(f"-n {self.switch} link add port{host} type veth peer name eth0 netns {name}")
            ip(f"-n {self.switch} link set port{host} master net up")
            ip(f"-n {name} address add {address}/24 dev eth0")
            ip(f"-n {name} link set eth0 up")

            # mpirun waits for a lost host until TCP gives up, by default for a quarter of an hour.
            retries = ["sh", "-c", "echo 4 >/proc/sys/net/ipv4/tcp_retries2"]
            subprocess.run(["ip", "netns", "exec", name, *retries], check=True, capture_output=True)

    def pids(self, name):
        listed = subprocess.run(["ip", "netns", "pids", name], capture_output=True, check=True)
        return list(map(int, listed.stdout.split()))

    def kill(self, name):
        wait_until(lambda: send(self.pids(name), signal.SIGKILL) or not self.pids(name), pause=0.02)

    def cut_off(self, host):
        ip(f"-n {self.switch} link set port{host} nomaster")

    def delay(self, host, milliseconds):
        """Both ways on the host's link, through VDE's wirefilter, which needs no kernel module."""
        near, far, socket = f"near{host}", f"far{host}", self.folder / f"vde{host}"
        ip(f"-n {self.switch} link add side{host} up type bridge")
        ip(f"-n {self.switch} link set port{host} master side{host}")
        for tap, bridge in [(near, f"side{host}"), (far, "net")]:
            ip(f"-n {self.switch} tuntap add {tap} mode tap")
            ip(f"-n {self.switch} link set {tap} master {bridge} up")
        inside = ["ip", "netns", "exec", self.switch]
        hub = ["vde_switch", "--daemon", "--hub", "--tap", near, "--sock", socket]
        subprocess.run([*inside, *hub], check=True, **QUIET)
        wire = f"sleep infinity | wirefilter -v {socket}:tap://{far} -d {milliseconds}"
        subprocess.run([*inside, "setsid", "-f", "sh", "-c", wire], check=True, **QUIET)
        wait_until(lambda: self.reaches(host), pause=0.1)

    def reaches(self, host):
        """Whether a connection from the first host is refused, and not lost."""
        call = f"import socket; socket.create_connection(('{ADDRESSES[host - 1]}', 9), 0.5)"
        words = ["ip", "netns", "exec", self.name(1), sys.executable, "-S", "-c", call]
        return b"Refused" in subprocess.run(words, capture_output=True).stderr

    def launcher(self, count=3):
        """The words that start one rank on each host, over TCP, from the first."""
        mpirun = shutil.which("mpirun")
        hosts = ",".join(ADDRESSES[:count])
        if "HYDRA" in subprocess.run([mpirun, "--version"], capture_output=True, text=True).stdout:
            options = f"-launcher rsh -launcher-exec {self.agent} -iface eth0 -hosts {hosts}"
        else:
            options = f"--host {hosts}"
        variables = (
            f"OMPI_MCA_plm_rsh_agent={self.agent} PRTE_MCA_plm_ssh_agent={self.agent} "
            "OMPI_MCA_btl=self,tcp OMPI_MCA_oob_tcp_if_include=eth0 OMPI_MCA_mpi_yield_when_idle=1 "
            "HYDRA_IFACE=eth0 FI_PROVIDER=tcp FI_TCP_IFACE=eth0 UCX_TLS=tcp,self"
        )
        words = f"env {variables} {mpirun} -n {count} {options}"
        return [str(self.agent), ADDRESSES[0], "exec", *words.split()]


if __name__ == "__main__":
    # For the benchmark: runs a command on two of the hosts.
    with tempfile.TemporaryDirectory() as scratch, Hosts(scratch) as made:
        sys.exit(subprocess.run([*made.launcher(2), *sys.argv[1:]]).returncode)
