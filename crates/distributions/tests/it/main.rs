//! The families, wrappers and mixtures, in one program so that they compile once.

mod conformance;
mod mixture;
mod mixture_sums;
mod parameters;
mod quadrature;
mod reference;
mod support;
