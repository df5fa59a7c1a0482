//! Scores by location.

use crate::{Domain, Error, Result};

/// The score at each cell or patch, before averaging. Values may be infinite.
///
/// ```
/// use scores::{Domain, Ensemble, Field, Score, rules::Crps};
///
/// let sites = Domain::sites(2)?.with_weights(vec![3.0, 1.0])?;
/// let forecast = Ensemble::from_members(&sites, &[[1.0, 5.0]])?;
/// let map = Score::from(Crps::default()).map(&forecast, &Field::new(&sites, vec![0.0, 0.0])?)?;
/// assert_eq!((map.values(), map.mean()?), (&[1.0, 5.0][..], 2.0));
/// # Ok::<(), scores::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScoreMap {
    domain: Domain,
    values: Vec<f64>,
    denominator: Option<f64>,
}

impl ScoreMap {
    /// The result of a rule that scores the field as a whole.
    pub fn single(value: f64) -> Self {
        Self {
            domain: Domain::scalar(),
            values: vec![value],
            denominator: None,
        }
    }

    /// Calls `score` for each cell that is present.
    ///
    /// # Errors
    /// With the first error of `score`.
    pub fn from_cells(
        domain: &Domain,
        mut score: impl FnMut(usize) -> Result<f64>,
    ) -> Result<Self> {
        let mut values = vec![0.0; domain.cells()];
        for cell in domain.present() {
            values[cell] = score(cell)?;
        }
        Ok(Self {
            domain: domain.clone(),
            values,
            denominator: None,
        })
    }

    /// From a value for every cell, whatever it is at those that are absent.
    #[doc(hidden)]
    pub fn from_values(domain: &Domain, mut values: Vec<f64>) -> Self {
        for (value, &weight) in values.iter_mut().zip(domain.weights().unwrap_or_default()) {
            *value = if weight > 0.0 { *value } else { 0.0 };
        }
        Self {
            domain: domain.clone(),
            values,
            denominator: None,
        }
    }

    /// The same, with the `score` of each cell in place of a value that is not finite.
    pub(crate) fn mended(mut self, score: impl Fn(usize) -> Result<f64>) -> Result<Self> {
        if !kernels::all_finite(&self.values) {
            for (cell, value) in self.values.iter_mut().enumerate() {
                if !value.is_finite() {
                    *value = score(cell)?;
                }
            }
        }
        Ok(self)
    }

    /// The sum of some `maps` on this domain, times a `factor`.
    pub(crate) fn sum(
        domain: &Domain,
        maps: impl Iterator<Item = Result<Self>>,
        factor: f64,
    ) -> Result<Self> {
        let mut sums = vec![0.0; domain.cells()];
        for map in maps {
            sums.iter_mut()
                .zip(map?.values)
                .for_each(|(sum, term)| *sum += term);
        }
        sums.iter_mut().for_each(|sum| *sum *= factor);
        Ok(Self::from_values(domain, sums))
    }

    /// The same, with the cells or patches absent from `ends` on along x or y.
    #[doc(hidden)]
    pub fn before(self, ends: [usize; 2]) -> Self {
        Self::from_values(&self.domain.before(ends), self.values)
    }

    /// Calls `score` with the item of each cell that is present; `items` has one for every cell.
    pub(crate) fn from_items<T>(
        domain: &Domain,
        items: impl Iterator<Item = T>,
        mut score: impl FnMut(usize, T) -> Result<f64>,
    ) -> Result<Self> {
        let mut values = Vec::with_capacity(domain.cells());
        items.enumerate().try_for_each(|(cell, item)| {
            let present = domain.weight(cell) > 0.0;
            values.push(if present { score(cell, item)? } else { 0.0 });
            Ok::<_, Error>(())
        })?;
        Ok(Self {
            domain: domain.clone(),
            values,
            denominator: None,
        })
    }

    /// These numerators over their common `denominator`.
    pub(crate) fn over(mut self, denominator: f64) -> Self {
        if denominator > 0.0 {
            self.values
                .iter_mut()
                .for_each(|value| *value /= denominator);
        }
        Self {
            denominator: Some(denominator),
            ..self
        }
    }

    /// Shrinks the denominator by the share of the locations that the case lacks. `whole` is the
    /// weight of a location that has neither gaps nor weights.
    pub(crate) fn counting_absent_as_zero(mut self, whole: f64) -> Self {
        if let Some(denominator) = &mut self.denominator {
            *denominator *= self.domain.total_weight() / (whole * self.domain.cells() as f64);
        }
        self
    }

    /// For a score that is a ratio of sums, the mean of its denominator: the weight of this case
    /// among others, to which an absent location adds 0. Where it is 0, the case has no
    /// [`mean`](Self::mean) of its own.
    pub fn denominator(&self) -> Option<f64> {
        self.denominator
    }

    /// The cells or patches.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// One score per cell or patch; 0 where it is absent.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The weighted mean over locations. Never NaN.
    ///
    /// # Errors
    /// If no location is present, a ratio is 0 / 0, or the scores are infinite with both signs.
    pub fn mean(&self) -> Result<f64> {
        Self::mean_of_parts([Ok(self)])
    }

    /// The [`mean`](Self::mean) over the locations of several maps, each of one part of a case.
    ///
    /// # Errors
    /// With the first that a part has, or as for that.
    #[doc(hidden)]
    pub fn mean_of_parts<'a>(
        parts: impl IntoIterator<Item = Result<&'a Self, &'a Error>>,
    ) -> Result<f64> {
        let (mut sum, mut total, mut is_zero_by_zero) = (-0.0, 0.0, false);
        for part in parts {
            let part = part.map_err(Clone::clone)?;
            sum += part.weighted_sum();
            total += part.domain.total_weight();
            is_zero_by_zero |= part.denominator == Some(0.0);
        }
        if total == 0.0 {
            Err(Error::undefined("no location is left to score"))
        } else if is_zero_by_zero {
            Err(Error::undefined(
                "the event is neither forecast nor observed",
            ))
        } else if sum.is_nan() {
            Err(Error::undefined(
                "the score overflows the range of floating-point numbers",
            ))
        } else {
            Ok(sum / total)
        }
    }

    /// What a case adds to the numerator and to the denominator of the score of all cases. Unless
    /// that is a ratio of sums, these are its [mean](Self::mean_of_parts) and 1.
    ///
    /// # Errors
    /// As for that mean, except that a ratio may be 0 / 0.
    #[doc(hidden)]
    pub fn terms_of_parts<'a>(
        parts: impl Iterator<Item = Result<&'a Self, &'a Error>> + Clone,
    ) -> Result<[f64; 2]> {
        // A ratio of sums is of a whole case, and so has one part.
        match parts.clone().flatten().find_map(Self::denominator) {
            Some(0.0) => Ok([0.0; 2]),
            Some(denominator) => Ok([denominator * Self::mean_of_parts(parts)?, denominator]),
            None => Ok([Self::mean_of_parts(parts)?, 1.0]),
        }
    }

    fn weighted_sum(&self) -> f64 {
        match self.domain.weights() {
            None => self.values.iter().sum(),
            Some(weights) => self
                .values
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum(),
        }
    }
}
