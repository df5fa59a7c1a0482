"""Scores by their definitions, with members last."""

from functools import partial

import numpy as np

assert_close = partial(np.testing.assert_allclose, rtol=1e-11, atol=1e-13, strict=True)


def crps(y, x):
    y, x = np.asarray(y, float), np.asarray(x, float)
    between = np.abs(x[..., :, None] - x[..., None, :]).mean(axis=(-2, -1))
    return np.abs(x - y[..., None]).mean(axis=-1) - between / 2


def energy(y, x):
    """Of the locations along the last axis of `y`."""
    between = np.linalg.norm(x[..., :, None] - x[..., None, :], axis=-3).mean(
        axis=(-2, -1)
    )
    return np.linalg.norm(x - y[..., None], axis=-2).mean(axis=-1) - between / 2
