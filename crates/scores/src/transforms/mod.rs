//! Transformations. "The patch" is the whole field for a score without patches.
//!
//! Statistics of a patch use the cells that are present, and averages follow the location weights.
//! To add a transformation, write one file, and name it in the lists below.

mod affine;
mod chain;
mod directed_variogram;
mod exceedance;
mod extreme;
mod isotropy;
mod lag;
mod mean;
mod moment;
mod p_variation;
mod pointwise;
mod projection;
mod wavelet;

pub use affine::Affine;
pub use chain::Chain;
pub use directed_variogram::DirectedVariogram;
pub use exceedance::{ExceedanceFraction, Indicator};
pub use extreme::Extreme;
pub use isotropy::{Axes, Isotropy};
pub(crate) use mean::patch_means;
pub use mean::{Mean, Total};
pub use moment::Moment;
pub use p_variation::PVariation;
pub use pointwise::Pointwise;
pub use projection::Projection;
pub use wavelet::{Boundary, Spectrum, Wavelet, WaveletSpectrum};

use crate::registry::TransformEntry;

/// In the order in which they are listed to users.
pub(crate) const ENTRIES: &[TransformEntry] = &[
    mean::MEAN,
    mean::TOTAL,
    extreme::MINIMUM,
    extreme::MAXIMUM,
    moment::VARIANCE,
    moment::MOMENT,
    exceedance::FRACTION,
    exceedance::INDICATOR,
    p_variation::ENTRY,
    directed_variogram::ENTRY,
    isotropy::ENTRY,
    wavelet::ENTRY,
    projection::ENTRY,
    affine::ENTRY,
    pointwise::LOG,
    pointwise::SQRT,
    chain::UPPER_TAIL,
    chain::LOWER_TAIL,
    chain::INTERVAL,
    chain::GAUSSIAN_CDF,
];
