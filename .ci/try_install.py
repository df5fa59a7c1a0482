"""Installs a wheel, an sdist or a git URL in a fresh environment, and does what the README says."""

import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

if __name__ == "__main__":
    package = sys.argv[1] if "://" in sys.argv[1] else Path(sys.argv[1]).resolve()
    readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    example = "\n".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL))
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder, "env"), with_pip=True)
        programs = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        commands: list[list[str | Path]] = [
            [programs / "python", "-m", "pip", "install", "--quiet", package],
            [programs / "python", "-c", example],
            [programs / "scorelab", "new", "anisotropy", "a.toml"],
            [programs / "scorelab", "run", "a.toml", "--quiet"],
        ]
        for command in commands:
            subprocess.run(command, cwd=folder, check=True)
        print(Path(folder, "results/a/summary.csv").read_text("utf-8").splitlines()[1])
