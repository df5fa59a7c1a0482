//! The table of families by name.

use crate::wrappers::bounded_families;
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
    &[
        Normal::FAMILY,
        Logistic::FAMILY,
        Student::FAMILY,
        Laplace::FAMILY,
        SkewNormal::FAMILY,
        TwoPieceNormal::FAMILY,
        TwoPieceExponential::FAMILY,
        Exponential::FAMILY,
        Gamma::FAMILY,
        LogNormal::FAMILY,
        LogLogistic::FAMILY,
        LogLaplace::FAMILY,
        Beta::FAMILY,
        Uniform::FAMILY,
        GeneralisedExtremeValue::FAMILY,
        GeneralisedPareto::FAMILY,
        bounded_families::TRUNCATED_NORMAL,
        bounded_families::TRUNCATED_LOGISTIC,
        bounded_families::TRUNCATED_STUDENT,
        bounded_families::CENSORED_NORMAL,
        bounded_families::CENSORED_LOGISTIC,
        bounded_families::CENSORED_STUDENT,
        Poisson::FAMILY,
        Binomial::FAMILY,
        NegativeBinomial::FAMILY,
        Hypergeometric::FAMILY,
    ]
}
