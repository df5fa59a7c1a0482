//! Matching inputs with each other, whatever their format.

mod axis;
mod cases;
mod groups;
mod locations;
pub(crate) mod row_numbers;
mod weights;

pub(crate) use cases::CaseIndex;
pub(crate) use groups::Groups;
pub(crate) use locations::Locations;
pub(crate) use weights::Weighting;
