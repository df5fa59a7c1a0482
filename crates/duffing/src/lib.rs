//! The Duffing map and its kernel-dressed ensembles.
