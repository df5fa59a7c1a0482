//! Tests of the scores against independent answers.

mod calibration;
mod closed_forms;
mod common;
mod definitions;
mod estimation;
mod few_members;
mod propriety;
mod reference;
mod registry;
mod significance;
mod transforms;
mod wrapping;
