import re
import runpy
from pathlib import Path

import numpy as np
import properscoring as ps
import pytest
import scorelab as sl
import scoringrules as sr
import xarray as xr
import xskillscore as xs
from definitions import assert_close


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(root, page):
    blocks = re.findall(
        r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL
    )
    assert blocks
    Path("examples.py").write_text("\n".join(blocks), "utf-8")
    runpy.run_path("examples.py")


def test_the_calls_of_other_libraries_give_the_same_numbers(root, random):
    y, x, levels = (
        random.normal(size=9),
        random.normal(size=(9, 7)),
        np.array([0.1, 0.5, 0.9]),
    )
    names = {
        "np": np,
        "sl": sl,
        "sr": sr,
        "ps": ps,
        "xs": xs,
        "y": y,
        "x": x,
        "levels": levels,
    }
    names |= {"mu": x.mean(1), "sd": x.std(1), "q": np.quantile(x, levels, 1).T}
    names |= {"Y": random.normal(size=(9, 3)), "X": random.normal(size=(9, 7, 3))}
    names |= {
        "a": xr.DataArray(y, dims="time"),
        "b": xr.DataArray(x, dims=("time", "member")),
    }
    rows = re.findall(
        r"^\| `((?:sr|ps|xs)\..*)` \| `(.*)` \|$",
        (root / "docs/python.md").read_text("utf-8"),
        re.MULTILINE,
    )
    assert len(rows) > 12
    for theirs, ours in rows:
        assert_close(
            np.asarray(eval(ours, names)),
            np.asarray(eval(theirs, names)),
            err_msg=theirs,
        )
