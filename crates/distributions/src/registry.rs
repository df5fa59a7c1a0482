//! The table of families by name.

use crate::*;

/// Every family that can be built from a name and parameters.
///
/// ```
/// let family = distributions::families().iter().find(|family| family.name == "student").unwrap();
/// let student = family.build(&[("df", 5.0), ("sd", 2.0)])?;
/// assert!((student.variance().unwrap() - 4.0).abs() < 1e-14);
/// # Ok::<(), distributions::Error>(())
/// ```
pub fn families() -> &'static [Family] {
    &[Normal::FAMILY, Student::FAMILY]
}
