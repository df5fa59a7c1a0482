//! Grids, covariance models and random fields.
