//! How each forecast fares against the reference, at one setting or in one group.

use tables::Row;

use crate::rows::Index;

/// Standard errors on each side of a 95 % interval.
const Z_95: f64 = 1.959_964;

pub(crate) struct Comparison<'a> {
    summary: Index<'a, 2>,
    tests: Index<'a, 3>,
    reference: String,
}

/// The scale on which forecasts are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Measure {
    Mean,
    Relative,
    Difference,
}

/// A value with its 95 % interval; NaN stands for what is not available.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

/// What the test says of a forecast, set against the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Verdict {
    Worse,
    Better,
    NotSignificant,
    Identical,
    Undefined,
}

impl Measure {
    /// The value at which a forecast equals the reference.
    pub(crate) fn parity(self) -> Option<f64> {
        match self {
            Self::Mean => None,
            Self::Relative => Some(1.0),
            Self::Difference => Some(0.0),
        }
    }

    pub(crate) fn label(self, reference: &str) -> String {
        match self {
            Self::Mean => "Mean score".into(),
            Self::Relative => format!("Score relative to {reference}"),
            Self::Difference => format!("Score difference from {reference}"),
        }
    }
}

impl Verdict {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Worse => "worse",
            Self::Better => "better",
            Self::NotSignificant => "not significant",
            Self::Identical => "identical",
            Self::Undefined => "undefined",
        }
    }
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(summary: &[Row<'a>], tests: &[Row<'a>], reference: &str) -> Self {
        Self {
            summary: Index::new(summary, ["score", "forecast"]),
            tests: Index::new(tests, ["score", "forecast_1", "forecast_2"]),
            reference: reference.to_owned(),
        }
    }

    pub(crate) fn number(&self, score: &str, forecast: &str, column: &str) -> Option<f64> {
        self.summary.first([score, forecast])?.number(column)
    }

    fn reference_mean(&self, score: &str) -> Option<f64> {
        self.number(score, &self.reference, "mean")
            .filter(|mean| mean.is_finite())
    }

    /// Whether `score` can be shown on this scale. One that is absent here rules nothing out.
    pub(crate) fn supports(&self, score: &str, measure: Measure) -> bool {
        let Some(reference) = self.summary.first([score, &self.reference]) else {
            return true;
        };
        match measure {
            Measure::Mean => true,
            Measure::Relative => reference.number("relative").is_some(),
            Measure::Difference => self.reference_mean(score).is_some(),
        }
    }

    /// Puts any mean of `score` on the scale of `measure`.
    pub(crate) fn rescale(&self, score: &str, mean: f64, measure: Measure) -> f64 {
        let reference = self.reference_mean(score).unwrap_or(f64::NAN);
        match measure {
            Measure::Mean => mean,
            Measure::Relative => mean / reference,
            Measure::Difference => mean - reference,
        }
    }

    /// The interval is the bootstrap's if there is one, and from the standard error otherwise.
    pub(crate) fn estimate(&self, score: &str, forecast: &str, measure: Measure) -> Estimate {
        let number = |column| self.number(score, forecast, column);
        let (lower, upper) = match measure {
            Measure::Mean => ("lower", "upper"),
            Measure::Relative => ("relative_lower", "relative_upper"),
            Measure::Difference => ("difference_lower", "difference_upper"),
        };
        let value = self.rescale(score, number("mean").unwrap_or(f64::NAN), measure);
        let reach = Z_95
            * self
                .standard_error(score, forecast, measure)
                .unwrap_or(f64::NAN);
        Estimate {
            value,
            lower: number(lower).unwrap_or(value - reach),
            upper: number(upper).unwrap_or(value + reach),
        }
    }

    pub(crate) fn standard_error(
        &self,
        score: &str,
        forecast: &str,
        measure: Measure,
    ) -> Option<f64> {
        match measure {
            Measure::Mean => self.number(score, forecast, "mcse"),
            Measure::Relative => self.number(score, forecast, "relative_mcse"),
            Measure::Difference if self.verdict(score, forecast) == Some(Verdict::Identical) => {
                Some(0.0)
            }
            // The test's statistic is the paired difference over its standard error.
            Measure::Difference => {
                let (test, _) = self.test(score, forecast)?;
                Some((test.number("difference")? / test.number("statistic")?).abs())
                    .filter(|error| error.is_finite())
            }
        }
    }

    pub(crate) fn verdict(&self, score: &str, forecast: &str) -> Option<Verdict> {
        let (test, is_first) = self.test(score, forecast)?;
        Some(match (&*test.text("verdict"), is_first) {
            ("first better", true) | ("second better", false) => Verdict::Better,
            ("first better", false) | ("second better", true) => Verdict::Worse,
            ("not significant", _) => Verdict::NotSignificant,
            ("identical", _) => Verdict::Identical,
            _ => Verdict::Undefined,
        })
    }

    /// The test against the reference, and whether `forecast` comes first in it.
    fn test(&self, score: &str, forecast: &str) -> Option<(Row<'a>, bool)> {
        let as_first = self
            .tests
            .first([score, forecast, &self.reference])
            .map(|row| (row, true));
        as_first.or_else(|| Some((self.tests.first([score, &self.reference, forecast])?, false)))
    }
}

/// Ratios if they make sense in all of `comparisons`, else differences, else plain means.
pub(crate) fn best_measure(score: &str, forecasts: usize, comparisons: &[&Comparison]) -> Measure {
    let suits = |&measure: &Measure| {
        forecasts > 1 && comparisons.iter().all(|at| at.supports(score, measure))
    };
    [Measure::Relative, Measure::Difference]
        .into_iter()
        .find(suits)
        .unwrap_or(Measure::Mean)
}
