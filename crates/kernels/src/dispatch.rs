//! The choice of instruction set.

/// The name of the instruction set that the kernels use.
pub fn instruction_set() -> &'static str {
    "baseline"
}
