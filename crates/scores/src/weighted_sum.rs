//! Sums of scores.

use crate::error::check_weights;
use crate::{Ensemble, Error, Field, Law, Prepared, Result, Score, ScoreMap};

/// Σ weight · score. With weights of at least 0, a sum of proper scores is proper.
///
/// ```
/// use scores::{Ensemble, Field, Score, WeightedSum, rules::{Crps, SquaredError}};
///
/// let sum = WeightedSum::new([(1.0, Score::from(Crps::default())), (0.5, SquaredError::default().into())])?;
/// assert_eq!(sum.evaluate(&Ensemble::scalar(&[2.0])?, &Field::scalar(0.0)?)?, 4.0);
/// # Ok::<(), scores::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WeightedSum {
    terms: Vec<(f64, Score)>,
}

impl WeightedSum {
    /// From `(weight, score)` pairs. Terms of weight 0 are left out, even if they are infinite.
    ///
    /// # Errors
    /// If there is no term, or a weight is negative or not finite.
    pub fn new(terms: impl IntoIterator<Item = (f64, Score)>) -> Result<Self> {
        let mut terms: Vec<_> = terms.into_iter().collect();
        if terms.is_empty() {
            return Err(Error::Shape("a sum needs at least one score".into()));
        }
        check_weights("weight", &Vec::from_iter(terms.iter().map(|term| term.0)))?;
        terms.retain(|term| term.0 > 0.0);
        Ok(Self { terms })
    }

    /// Scores an ensemble.
    ///
    /// # Errors
    /// If a term fails.
    pub fn evaluate(&self, ensemble: &Ensemble, observed: &Field) -> Result<f64> {
        let maps = Score::map_all(self.terms.iter().map(|term| &term.1), ensemble, observed);
        total(self.terms.iter().map(|term| term.0).zip(maps))?.mean()
    }

    /// The closed form for `law`, if every term has one.
    ///
    /// # Errors
    /// If a term has no closed form for this law.
    pub fn prepare(&self, law: &Law) -> Result<Prepared> {
        let prepare = |(weight, score): &(f64, Score)| Ok((*weight, score.prepare(law)?));
        let terms = self.terms.iter().map(prepare).collect::<Result<Vec<_>>>()?;
        Ok(Prepared::new(law.domain(), move |y| {
            total(terms.iter().map(|(weight, term)| (*weight, term.map(y))))
        }))
    }
}

fn total(terms: impl Iterator<Item = (f64, Result<ScoreMap>)>) -> Result<ScoreMap> {
    let sum = terms
        .map(|(weight, map)| Ok(weight * map?.mean()?))
        .sum::<Result<f64>>()?;
    Ok(ScoreMap::single(sum))
}
