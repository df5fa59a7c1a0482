"""The programs under test, and where they may write."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# Each column's title, and the value of SCORELAB_SIMD that gives it.
INSTRUCTION_SETS = {"Ours": "", "Ours, AVX2": "avx2"}


@dataclass(frozen=True)
class Workspace:
    xtask: Path
    scratch: Path

    def empty_folder(self, name: str) -> Path:
        folder = self.scratch / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        return folder


@cache
def build(package: str, kind: str, name: str) -> str:
    """The path of an optimised example or bench target."""
    command = [os.environ.get("CARGO", "cargo"), "build", "--quiet", "--release"]
    command += ["--package", package, f"--{kind}", name]
    command += ["--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(command).splitlines())
    return str([path for m in messages if (path := m.get("executable"))][-1])


def capped_at(instruction_set: str) -> dict[str, str]:
    return {**os.environ, "SCORELAB_SIMD": instruction_set}


def progress(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)
