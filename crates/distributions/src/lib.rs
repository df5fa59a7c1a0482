//! Univariate distributions with the quantities that scoring rules need.
