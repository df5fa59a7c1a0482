//! Families with a density.

mod normal;
mod standard_student;
mod student;

pub use normal::Normal;
pub use student::Student;
