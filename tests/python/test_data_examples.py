# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples that carry a file, UDP and IP. Nothing leaves loopback or the test's namespaces."""
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from packets import payloads
from test_grc import DATA, ROOT, compile_flowgraph, send


def compiled(name, folder):
    return compile_flowgraph(ROOT / "examples" / f"2_send_{name}.grc", folder)


@contextmanager
def running(command, ready):
    """A process, from when it has printed `ready`."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        try:
            assert any(ready in line for line in process.stdout)
            yield process
        finally:
            process.kill()


def test_file(tmp_path):
    printed, received = send(compiled("file", tmp_path))
    assert received == DATA and f"is complete: {len(DATA)} bytes" in printed


def test_udp(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(30)
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            theirs = spare.getsockname()
        ports = "-i", str(theirs[1]), "-o", str(ours.getsockname()[1])
        with running([sys.executable, compiled("udp", tmp_path), *ports], "come out at"):
            for length in 1, 1316, 4096, 100:  # each must arrive with nothing behind it
                datagram, = payloads(1, length)
                ours.sendto(datagram, theirs)
                assert ours.recv(10_000) == datagram


def inside(process, command):
    return subprocess.check_output(["nsenter", "-t", str(process.pid), "-n", *command.split()],
                                   text=True, timeout=100)


def test_ping(tmp_path, capsys):
    """The namespaces have no names. Each ends with its process, and its TAP device with it."""
    if not all(map(shutil.which, ["ip", "ping", "unshare", "nsenter"])):
        pytest.skip("needs ip, ping, unshare and nsenter")
    if subprocess.run("unshare -n ip tuntap add mode tap".split(), capture_output=True).returncode:
        pytest.skip("needs the privilege to make network namespaces and TAP devices")
    with ExitStack() as stack:
        near = stack.enter_context(running(
            ["unshare", "-n", "setpriv", "--pdeathsig", "KILL", sys.executable,
             compiled("ip", tmp_path)], "are joined"))
        far = stack.enter_context(running(["unshare", "-n", "sh", "-c", "echo made; read _"],
                                          "made"))
        inside(near, f"ip link set stbc1 netns {far.pid}")
        for i, end in enumerate([near, far]):
            inside(end, f"ip address add 192.0.2.{i + 1}/24 dev stbc{i}")
            inside(end, f"ip link set stbc{i} mtu 1500 up")
        for end, options in (near, "192.0.2.2"), (far, "-s 1472 -M do 192.0.2.1"):
            printed = inside(end, f"ping -n -c 10 -i 0.02 -w 60 {options}")
            assert int(re.search(r"(\d+) received", printed)[1]) >= 10 and "wrong" not in printed
            with capsys.disabled():
                print(f"\nping {options}:", re.search(r"rtt .* ms", printed)[0])
