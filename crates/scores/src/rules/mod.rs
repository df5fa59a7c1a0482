//! Scoring rules. F is the forecast, X and X′ are independent draws from it, p is its density and
//! y the observation.
//!
//! To add a rule, write one file and one line in the list below.

mod estimator;

pub use estimator::Estimator;

use crate::registry::RuleEntry;

/// Declares each file, exports its types and registers its entries.
macro_rules! register {
    ($kind:ty: $($file:ident::{$($item:ident),+} as $($entry:ident),*;)+) => {
        $(mod $file; pub use $file::{$($item),+};)+
        pub(crate) const ENTRIES: &[$kind] = &[$($($file::$entry,)*)+];
    };
}
pub(crate) use register;

register! { RuleEntry:
    crps::{Crps} as ENTRY;
    squared_error::{SquaredError} as ENTRY;
    absolute_error::{AbsoluteError} as ENTRY;
    dawid_sebastiani::{DawidSebastiani} as ENTRY;
    error_spread::{ErrorSpread} as ENTRY;
    brier::{Brier} as ENTRY;
    ranked_probability::{RankedProbability} as ENTRY;
    ranked_log::{RankedLog} as ENTRY;
    quantile::{QuantileScore} as ENTRY;
    interval::{IntervalScore} as ENTRY, WEIGHTED;
    logarithmic::{LogScore} as ENTRY, IGNORANCE;
    power::{Power} as QUADRATIC, ENTRY;
    pseudospherical::{Pseudospherical} as SPHERICAL, ENTRY;
    hyvarinen::{Hyvarinen} as ENTRY;
    naive_linear::{NaiveLinear} as ENTRY;
    expected_squared_error::{ExpectedSquaredError} as ENTRY;
    energy::{Energy} as ENTRY;
    variogram::{PairWeights, Variogram} as ENTRY;
    kernel::{KernelScore} as GAUSSIAN, LAPLACE;
    euclidean_error::{EuclideanError} as ENTRY;
    multivariate_normal::{MultivariateNormal} as DAWID_SEBASTIANI, LOG, HYVARINEN, QUADRATIC, PSEUDOSPHERICAL;
    reweighted::{OutcomeWeighted, VerticallyRescaled} as OUTCOME_WEIGHTED, VERTICALLY_RESCALED;
    weighted_likelihood::{WeightedLikelihood} as CENSORED, CONDITIONAL;
    crps_part::{CrpsPart} as DISPERSION, OVERPREDICTION, UNDERPREDICTION;
    crps_terms::{CrpsTerms} as PLATEAU, TRIANGLE;
    gaussian_kernel_term::{GaussianKernelTerm} as ENTRY;
}
