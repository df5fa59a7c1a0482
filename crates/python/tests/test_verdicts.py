"""Ranks, bands, Murphy diagrams and ROC curves reach Python's `compare`."""

import numpy as np
import pytest
import scorelab as sl


def test_compare_gives_standings_and_diagnostics():
    rng = np.random.default_rng(1)
    signal = rng.normal(size=400)
    observed = signal + rng.normal(size=400)
    good = signal[:, None] + rng.normal(size=(400, 9))
    results = sl.compare(
        observed,
        {"biased": good + 2, "good": good},
        adjust="fdr",
        calibration=["rank", "murphy", {"kind": "roc", "threshold": 0}],
    )
    summary = results.columns("summary")
    assert list(summary["rank"]) == [2, 1]
    assert list(summary["among_best"]) == [False, True]
    assert list(results.columns("flatness")["slope"] < -0.5) == [True, False]
    ranks = results.columns("ranks")
    assert np.all(ranks["frequency_lower"] <= ranks["frequency"])

    murphy = results.columns("murphy")
    is_good = np.array(murphy["forecast"]) == "good"
    theta, loss = murphy["theta"][is_good], murphy["mean"][is_good]
    squared_error = np.mean((good.mean(axis=1) - observed) ** 2)
    assert 4 * loss.sum() * (theta[1] - theta[0]) == pytest.approx(squared_error, 0.01)

    probability = (good > 0).mean(axis=1)
    lead = probability[observed > 0, None] - probability[observed <= 0]
    area = (np.sign(lead).mean() + 1) / 2
    assert results.columns("roc")["area"][-1] == pytest.approx(area)
