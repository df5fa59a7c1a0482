//! Transformations. "The patch" is the whole field for a score without patches.
//!
//! Statistics of a patch use the cells that are present, and averages follow the location weights.
//! To add a transformation, write one file and one line in the list below.

mod lag;

use crate::registry::TransformEntry;
use crate::rules::register;

register! { TransformEntry:
    mean::{Mean, Total} as MEAN, TOTAL;
    extreme::{Extreme} as MINIMUM, MAXIMUM;
    moment::{Moment} as VARIANCE, MOMENT;
    exceedance::{ExceedanceFraction, Indicator} as FRACTION, INDICATOR;
    p_variation::{PVariation} as ENTRY;
    directed_variogram::{DirectedVariogram} as ENTRY;
    isotropy::{Axes, Isotropy} as ENTRY;
    wavelet::{Boundary, Spectrum, Wavelet, WaveletSpectrum} as ENTRY;
    projection::{Projection} as ENTRY;
    affine::{Affine} as ENTRY;
    pointwise::{Pointwise} as LOG, SQRT;
    chain::{Chain} as UPPER_TAIL, LOWER_TAIL, INTERVAL, GAUSSIAN_CDF;
}
