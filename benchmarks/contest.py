"""Running one peer under the common load, and measuring it from outside."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

PEERS = Path(__file__).parent / "peers"
BCILOOP = [sys.executable, "-P", "-m", "bciloop.operator.cli"]

# liblsl and ezmsg listen on TCP, so they get a network namespace with nothing but loopback.
ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


@dataclass(frozen=True)
class Heat:
    """`processor`: the share of one core that all its processes used together."""

    latencies: np.ndarray
    processor: float

    @property
    def median(self) -> float:
        return float(np.median(self.latencies))

    @property
    def result(self) -> str:
        return f"{self.median * 1000:.2f} ms; {self.processor:.0%} processor"

    @property
    def worst(self) -> str:
        return f"99% under {np.percentile(self.latencies, 99) * 1000:.1f} ms"


def pooled(heats: list[Heat]) -> Heat:
    latencies = np.concatenate([heat.latencies for heat in heats])
    return Heat(latencies, float(np.mean([heat.processor for heat in heats])))


def product(chain: str, *options: str) -> list[str]:
    return [
        *BCILOOP,
        "run",
        chain,
        "--config",
        str(PEERS / "launcher.toml"),
        "--headless",
        *options,
    ]


def peer(name: str, *, isolated: bool = False) -> list[str]:
    return [*ISOLATED * isolated, sys.executable, str(PEERS / f"{name}.py")]


def race(command: list[str], channels: int, samples: int, seconds: float) -> Heat:
    sizes = {"CHANNELS": channels, "SAMPLES": samples, "BLOCKS": round(seconds * 100)}
    environment = os.environ | {name: str(size) for name, size in sizes.items()}
    with tempfile.TemporaryDirectory(dir=".") as folder, tempfile.TemporaryFile() as output:
        quiet = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        with psutil.Popen(command, cwd=folder, env=environment, **quiet) as leader:
            while leader.poll() is None and not Path(folder, "warm").exists():
                time.sleep(0.05)
            processor = _processor_share(leader, seconds - 0.5) if leader.poll() is None else 0
        if not Path(folder, "latencies.npy").exists():
            output.seek(0)
            raise RuntimeError(f"{command} did not finish:\n{output.read().decode()}")
        return Heat(np.load(Path(folder, "latencies.npy")), processor)


def _processor_share(leader: psutil.Process, seconds: float) -> float:
    processes = [leader, *leader.children(recursive=True)]
    before, start = _processor_seconds(processes), time.perf_counter()
    time.sleep(seconds)
    return (_processor_seconds(processes) - before) / (time.perf_counter() - start)


def _processor_seconds(processes: list[psutil.Process]) -> float:
    """From the scheduler's own count, since the usual one goes in ticks as long as a block."""
    files = [
        file for one in processes for file in Path(f"/proc/{one.pid}/task").glob("*/schedstat")
    ]
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9
