//! Mixtures of distributions.
