//! Whether a histogram of ranks departs from flat, by a slope or by a U or a hump.

use crate::significance::{Comparison, Horizon, LEVEL, by_period, holm, test_differences};
use crate::{Error, Result};

/// Tests of a histogram's linear and quadratic contrast.
///
/// A contrast is the mean of a Legendre polynomial of the bar that each observation falls in. The
/// polynomial has mean 0 and variance 1 over the bars, so a flat histogram has contrasts of 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Flatness {
    /// Positive where the observations tend to lie above the forecasts.
    pub slope: Contrast,
    /// Positive for a U, where the forecasts are too narrow.
    pub curvature: Contrast,
}

/// One departure from a flat histogram.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Contrast {
    /// `None` if there are too few bars to show it.
    pub value: Option<f64>,
    /// Two-sided and unadjusted. It needs two periods.
    pub p_value: Option<f64>,
    /// At 5 %, after Holm's adjustment over both contrasts.
    pub is_significant: bool,
}

impl Flatness {
    /// From the weight in each bar, for each period of time.
    ///
    /// # Errors
    /// Unless all periods have the same number of bars.
    pub fn new(periods: &[Vec<f64>], horizon: Horizon) -> Result<Self> {
        let bars = periods.first().map_or(0, Vec::len);
        if let Some(other) = periods.iter().find(|period| period.len() != bars) {
            return Err(Error::Shape(format!(
                "one period of the histogram has {bars} bars, and another has {}",
                other.len()
            )));
        }
        let mut contrasts = [1, 2].map(|degree| match bars > degree {
            true => Contrast::new(&legendre(degree as i32, bars), periods, horizon),
            false => Contrast::default(),
        });
        let adjusted = holm(&Vec::from_iter(
            contrasts.iter().filter_map(|contrast| contrast.p_value),
        ));
        let tested = contrasts
            .iter_mut()
            .filter(|contrast| contrast.p_value.is_some());
        for (contrast, p_value) in tested.zip(adjusted) {
            contrast.is_significant = p_value < LEVEL;
        }
        let [slope, curvature] = contrasts;
        Ok(Self { slope, curvature })
    }
}

impl Contrast {
    fn new(polynomial: &[f64], periods: &[Vec<f64>], horizon: Horizon) -> Self {
        let sums = |bars: &Vec<f64>| {
            let products = bars
                .iter()
                .zip(polynomial)
                .map(|(weight, value)| weight * value);
            [products.sum(), bars.iter().sum()]
        };
        let means = by_period(periods.iter().map(sums));
        // The polynomial has variance 1, which is thus the scale of its rounding.
        let (value, p_value) = match test_differences(&means, 1.0, horizon) {
            Comparison::Tested(test) => (Some(test.difference), Some(test.p_value)),
            Comparison::Identical => (Some(0.0), Some(1.0)),
            Comparison::Undefined => (means.first().copied(), None),
        };
        Self {
            value,
            p_value,
            is_significant: false,
        }
    }
}

/// Of the first or second `degree`, at each of so many `bars`.
fn legendre(degree: i32, bars: usize) -> Vec<f64> {
    let count = bars as f64;
    let powers =
        Vec::from_iter((0..bars).map(|bar| (bar as f64 - (count - 1.0) / 2.0).powi(degree)));
    let mean = powers.iter().sum::<f64>() / count;
    let sd = (powers
        .iter()
        .map(|power| (power - mean).powi(2))
        .sum::<f64>()
        / count)
        .sqrt();
    powers.iter().map(|power| (power - mean) / sd).collect()
}
