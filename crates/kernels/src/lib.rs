//! Vector kernels for scoring and sampling ensembles.
