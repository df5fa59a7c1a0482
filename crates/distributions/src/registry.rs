//! The table of families by name.

use crate::family::{Built, shared};
use crate::mixture::NormalMixture;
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

/// A family whose parameters are lists of one length.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ListFamily {
    /// The name in configs.
    pub name: &'static str,
    /// What it is, in a few words.
    pub about: &'static str,
    /// The names of the lists.
    pub keys: &'static [&'static str],
    /// Takes one list per key, and panics with fewer.
    pub build: fn(&[&[f64]]) -> Built,
}

/// Every family that can be built from a name and lists.
pub const LIST_FAMILIES: &[ListFamily] = &[
    ListFamily {
        name: "normal-mixture",
        about: "a mixture of normal distributions",
        keys: &["weights", "means", "sds"],
        build: |lists| shared(NormalMixture::new(lists[0], lists[1], lists[2])?),
    },
    ListFamily {
        name: "categorical",
        about: "the categories 1, 2 and so on",
        keys: &["probabilities"],
        build: |lists| shared(Categorical::new(lists[0])?),
    },
];
