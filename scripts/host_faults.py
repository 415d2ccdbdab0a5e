"""Four hosts over TLS, of which one is stopped, cut off or reachable in one direction only.

    scripts/host_faults.py stop|cut|oneway [SECONDS]

The fault lasts five minutes by default. Further runs then get SIGTERM at random moments after it
begins. Needs root and iproute2. The hosts are network namespaces that end with this script, and
`ssh` is a stand-in that enters one.
"""

import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import simlib

HOSTS, SCHEDULER, PORT = ["h1", "h2", "h3", "h4"], "10.13.0.1", 8786
BLOCK_SECONDS, BLOCK, STOPS = 0.1, 1000, 8
LEAST_BUSY, MOST_LOST = 0.9, 10.0
DESIGN = f"""import os, time
STATISTICS = ["x"]
def simulate(rng, size):
    began, values = time.time(), rng.random(size)
    time.sleep({BLOCK_SECONDS} * ("NODE" in os.environ))
    with open(os.path.join(os.path.dirname(__file__), "blocks"), "a") as log:
        log.write(f"{{os.environ.get('NODE')}} {{began}} {{time.time()}} {{values[0]}}\\n")
    return {{"x": values}}
"""
SSH = """#!/bin/bash
host="${@: -2:1}"
NODE="$host" exec ip netns exec "$host" sh -c "exec ${@: -1}"
"""


class Block(NamedTuple):
    """One call of the design. Its first value tells which block it was."""

    host: str
    began: float
    ended: float
    first: str


def ip(line: str) -> str:
    """Run the command of this name."""
    return subprocess.run(["ip", *line.split()], check=True, capture_output=True, text=True).stdout


def make_hosts() -> None:
    """On a bridge. With fixed neighbours, a cut is silence and not an error."""
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    ip("link set lo up")
    ip("link add lan address 02:00:00:00:00:01 type bridge")
    ip(f"address add {SCHEDULER}/24 dev lan")
    ip("link set lan up")
    for number, host in enumerate(HOSTS, start=11):
        address, hardware = f"10.13.0.{number}", f"02:00:00:00:00:{number}"
        ip(f"netns add {host}")
        ip(f"link add to-{host} type veth peer name eth0 address {hardware} netns {host}")
        ip(f"link set to-{host} master lan up")
        ip(f"neighbour add {address} lladdr {hardware} dev lan")
        for line in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            ip(f"-n {host} {line}")
        ip(f"-n {host} neighbour add {SCHEDULER} lladdr 02:00:00:00:00:01 dev eth0")


def signal_host(number: int) -> None:
    """Signal all processes of the first host, which this script has started."""
    for process in ip("netns pids h1").split():
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(process), number)


@contextlib.contextmanager
def fault(kind: str) -> Iterator[None]:
    """Of the first host."""
    rule = f"to {SCHEDULER} ipproto tcp dport {PORT + 1}-65534 blackhole"
    begin, end = {
        "stop": (lambda: signal_host(signal.SIGSTOP), lambda: signal_host(signal.SIGCONT)),
        "cut": (lambda: ip("link set to-h1 nomaster"), lambda: ip("link set to-h1 master lan")),
        "oneway": (lambda: ip(f"-n h1 rule add {rule}"), lambda: ip(f"-n h1 rule del {rule}")),
    }[kind]
    begin()
    yield
    end()


def blocks() -> list[Block]:
    """All that have been computed since the log was cleared."""
    rows = (line.split() for line in Path("blocks").read_text().splitlines())
    return [Block(host, float(began), float(ended), first) for host, began, ended, first in rows]


def start(store: str) -> subprocess.Popen[bytes]:
    """An endless run, once every host works."""
    Path("blocks").write_text("")
    words = f"run sleepy.py --replications 1e12 --cluster hosts.toml --store {store}".split()
    with Path(f"{store}.log").open("w") as log:
        run = subprocess.Popen([sys.executable, "-m", "simlib", *words], stderr=log)
    while len({block.host for block in blocks()}) < len(HOSTS) or len(blocks()) < 200:
        if run.poll() is not None:
            sys.exit(Path(f"{store}.log").read_text())
        time.sleep(0.2)
    return run


def stop(run: subprocess.Popen[bytes], store: str) -> float:
    """Send SIGTERM, compare the store with a calm run's, and return the most that a host lost."""
    run.terminate()
    began, status = time.monotonic(), run.wait()
    took, computed = time.monotonic() - began, blocks()
    count = simlib.status(store=store).replications.item()
    Path("blocks").write_text("")
    simlib.run("sleepy.py", replications=count, workers=1, store=f"calm-{store}")
    ours, calm = (
        simlib.quantiles("sleepy", store=each, probs="0.01..0.99:0.01").value[..., :99]
        for each in (store, f"calm-{store}")
    )
    if status != 128 + signal.SIGTERM or not ours.equals(calm):
        sys.exit(f"The run ended with {status}, or its quantiles differ from a calm run's.")
    saved = {block.first for block in blocks()}
    lost = max(sum(x.host == h and x.first not in saved for x in computed) for h in HOSTS)
    said = Path(f"{store}.log").read_text().rpartition(f"{store}. ")[2].partition(" To resume")[0]
    print(f"  ended in {took:.1f} s; most lost by a host: {lost * BLOCK_SECONDS:.1f} s; {said}")
    return lost * BLOCK_SECONDS


def main(kind: str, seconds: float) -> None:
    """Exit with an error if a figure misses its bound."""
    make_hosts()
    Path("sleepy.py").write_text(DESIGN)
    Path("ssh").write_text(SSH)
    Path("ssh").chmod(0o755)
    os.environ["PATH"] = f"{Path.cwd()}:{os.environ['PATH']}"
    Path("hosts.toml").write_text(
        f'kind = "ssh"\nhost = "{SCHEDULER}"\nport = {PORT}\nhosts = {HOSTS}\nworkers = 1\n'
        f'python = "{sys.executable}"\n'
    )
    run = start("long")
    with fault(kind):
        began = time.time()
        time.sleep(seconds)
    time.sleep(100)  # for the host to come back
    others = {x.first: x for x in blocks() if x.host != "h1"}.values()  # a copy counts once
    work = sum(max(min(x.ended, began + seconds) - max(x.began, began), 0) for x in others)
    busy = work / (3 * seconds)
    is_back = any(x.host == "h1" and x.began > began + seconds + 10 for x in blocks())
    print(f"{kind} for {seconds:.0f} s: the others are {busy:.1%} busy; it is back: {is_back}")
    lost = [stop(run, "long")]
    print(*(f"  {x}" for x in Path("long.log").read_text().splitlines() if "h1" in x), sep="\n")
    moments = random.Random(kind)
    for number in range(STOPS):
        run, moment = start(f"short{number}"), moments.uniform(2 * number, 2 * number + 2)
        with fault(kind):
            time.sleep(moment)
            print(f"SIGTERM {moment:.1f} s into the fault:", flush=True)
            lost.append(stop(run, f"short{number}"))
        signal_host(signal.SIGKILL)
    if busy < LEAST_BUSY or max(lost) > MOST_LOST or not is_back:
        sys.exit("A figure misses its bound.")


if __name__ == "__main__":
    if sys.argv[1:2] not in (["stop"], ["cut"], ["oneway"]):
        sys.exit(__doc__)
    if os.getpid() != 1:
        alone = ["--net", "--pid", "--mount-proc", "--fork", "--kill-child"]
        os.execvp("unshare", ["unshare", *alone, sys.executable, *sys.argv])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main(sys.argv[1], float(sys.argv[2]) if sys.argv[2:] else 300.0)
