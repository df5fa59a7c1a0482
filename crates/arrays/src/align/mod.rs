//! Matching inputs with each other, whatever their format.

mod axis;
mod cases;
mod groups;
pub(crate) mod leads;
mod locations;
pub(crate) mod row_numbers;
pub(crate) mod times;
mod weights;

pub(crate) use cases::CaseIndex;
pub(crate) use groups::Groups;
pub(crate) use locations::Locations;
pub(crate) use weights::Weighting;
