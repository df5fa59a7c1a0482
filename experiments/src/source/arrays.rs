//! Cases from arrays in memory.

use scores::{Domain, Ensemble, Field, Law};

use super::{Case, Source};
use crate::fault::{Fault, Result};

/// Observations and forecasts in memory, in the order of time.
#[derive(Clone, Debug)]
pub struct Arrays {
    observed: Vec<Field>,
    forecasts: Vec<(String, Held)>,
}

#[derive(Clone, Debug)]
enum Held {
    Ensembles(Vec<Ensemble>),
    Laws(Vec<Law>),
}

/// What `build` makes of each of the `cases` equal parts of `values`.
fn by_case<T>(
    what: &str,
    values: &[f64],
    [cases, size]: [usize; 2],
    build: impl Fn(Vec<f64>) -> scores::Result<T>,
) -> Result<Vec<T>> {
    if values.is_empty() || Some(values.len()) != cases.checked_mul(size) {
        return Err(Fault::data(format!(
            "{what}: {} values do not make {cases} cases of {size}",
            values.len()
        )));
    }
    let built = (1..).zip(values.chunks(size));
    built
        .map(|(case, part)| {
            build(part.to_vec()).map_err(|why| Fault::data(format!("{what}, case {case}: {why}")))
        })
        .collect()
}

impl Arrays {
    /// From `observed[case * cells + cell]`.
    pub fn new(domain: &Domain, observed: &[f64]) -> Result<Self, Fault> {
        let shape = [observed.len().div_ceil(domain.cells()), domain.cells()];
        let observed = by_case("the observations", observed, shape, |values| {
            Field::new(domain, values)
        })?;
        Ok(Self {
            observed,
            forecasts: Vec::new(),
        })
    }

    /// Adds a forecast from `values[(case * cells + cell) * members + member]`.
    pub fn with_ensemble(
        mut self,
        name: &str,
        members: usize,
        values: &[f64],
    ) -> Result<Self, Fault> {
        let domain = self.observed[0].domain();
        let shape = [self.cases(), members.saturating_mul(domain.cells())];
        let ensembles = by_case(name, values, shape, |values| {
            Ensemble::new(domain, members, values)
        })?;
        self.forecasts
            .push((name.to_owned(), Held::Ensembles(ensembles)));
        Ok(self)
    }

    /// Adds a forecast with a law for each case.
    pub fn with_laws(mut self, name: &str, laws: Vec<Law>) -> Result<Self, Fault> {
        if laws.len() != self.cases() {
            return Err(Fault::data(format!(
                "{name}: there are {} laws for {} cases",
                laws.len(),
                self.cases()
            )));
        }
        self.forecasts.push((name.to_owned(), Held::Laws(laws)));
        Ok(self)
    }
}

impl Source for Arrays {
    fn forecasts(&self) -> Vec<String> {
        self.forecasts.iter().map(|own| own.0.clone()).collect()
    }

    fn cases(&self) -> usize {
        self.observed.len()
    }

    fn case(&self, index: usize) -> Result<Case<'_>> {
        let absent = || Fault::data(format!("there is no case {index}"));
        let observed = self.observed.get(index).ok_or_else(absent)?;
        let forecasts = self.forecasts.iter().map(|(_, held)| match held {
            Held::Ensembles(ensembles) => ensembles[index].clone().into(),
            Held::Laws(laws) => laws[index].clone().into(),
        });
        Ok(Case::new(observed.clone(), forecasts.collect()))
    }
}
