"""Reads a hub with pandas, joins it and prints each model's mean pinball loss, doubled."""

import sys
import time
from pathlib import Path

import pandas as pd

if __name__ == "__main__":
    start, root = time.monotonic(), Path(sys.argv[1])
    truth = pd.read_csv(root / "truth.csv", dtype={"location": str})
    truth = truth.rename(columns={"date": "target_end_date"})
    columns = ["location", "target_end_date", "output_type_id", "value"]
    for model in sorted((root / "models").iterdir()):
        rows = pd.concat(
            pd.read_csv(file, usecols=columns, dtype={"location": str})
            for file in model.iterdir()
        ).merge(truth, on=["target_end_date", "location"])
        error = rows["value"] - rows["observation"]
        print(2 * (((error >= 0) - rows["output_type_id"]) * error).mean())
    print(time.monotonic() - start)
