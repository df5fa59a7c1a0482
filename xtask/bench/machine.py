"""The hardware and the versions behind the numbers."""

import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import numpy  # noqa: F401 (loads the BLAS that threadpoolctl describes)
from threadpoolctl import threadpool_info


def describe() -> str:
    rust = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    peers = ["scoringrules", "properscoring", "numba", "numpy"]
    blas = {
        f"{pool['internal_api']} with {pool.get('architecture', 'default')} kernels"
        for pool in threadpool_info()
    }
    return (
        f"{processor()}, {os.cpu_count()} cores, {platform.system()}. "
        f"Rust {rust}, Python {platform.python_version()}, "
        + ", ".join([f"{name} {version(name)}" for name in peers] + sorted(blas))
        + "."
    )


def processor() -> str:
    source = Path("/proc/cpuinfo")
    text = source.read_text() if source.exists() else ""
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", text, re.MULTILINE))
    if "model name" not in facts:
        return platform.machine()
    flags = facts.get("flags", "").split()
    vectors = "AVX-512" if "avx512f" in flags else "no AVX-512"
    return f"{facts['model name']} (family {facts.get('cpu family')}, {vectors})"
