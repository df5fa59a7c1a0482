//! How each forecast fares against the reference, at one setting or in one group.

use tables::Row;

use crate::rows::Index;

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
    NotComparable,
    Undefined,
}

/// The columns that hold a measure. Nothing that is shown is computed from others.
pub(crate) struct Columns {
    pub(crate) value: &'static str,
    pub(crate) error: &'static str,
    lower: &'static str,
    upper: &'static str,
    pub(crate) expected: &'static str,
}

impl Measure {
    pub(crate) fn columns(self) -> Columns {
        let [value, error, lower, upper, expected] = match self {
            Self::Mean => ["mean", "mcse", "lower", "upper", "expected"],
            Self::Relative => [
                "relative",
                "relative_mcse",
                "relative_lower",
                "relative_upper",
                "expected_relative",
            ],
            Self::Difference => [
                "difference",
                "difference_mcse",
                "difference_lower",
                "difference_upper",
                "expected_difference",
            ],
        };
        Columns {
            value,
            error,
            lower,
            upper,
            expected,
        }
    }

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
            Self::NotComparable => "not comparable",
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

    /// Whether `score` can be shown on this scale. One that is absent here rules nothing out.
    pub(crate) fn supports(&self, score: &str, measure: Measure) -> bool {
        let Some(reference) = self.summary.first([score, &self.reference]) else {
            return true;
        };
        match measure {
            Measure::Mean => true,
            Measure::Relative => reference.number("relative").is_some(),
            Measure::Difference => reference.number("mean").is_some_and(f64::is_finite),
        }
    }

    pub(crate) fn estimate(&self, score: &str, forecast: &str, measure: Measure) -> Estimate {
        let Columns {
            value,
            lower,
            upper,
            ..
        } = measure.columns();
        let [value, lower, upper] = [value, lower, upper]
            .map(|column| self.number(score, forecast, column).unwrap_or(f64::NAN));
        Estimate {
            value,
            lower,
            upper,
        }
    }

    /// The estimate as a line runs through it. A line has no room for a flag, so it leaves out what
    /// cannot be compared.
    pub(crate) fn on_line(&self, score: &str, forecast: &str, measure: Measure) -> Estimate {
        if measure != Measure::Mean && self.verdict(score, forecast) == Some(Verdict::NotComparable)
        {
            return Estimate {
                value: f64::NAN,
                lower: f64::NAN,
                upper: f64::NAN,
            };
        }
        self.estimate(score, forecast, measure)
    }

    /// What is to be said beside the verdict, if anything.
    pub(crate) fn caveat(&self, score: &str, forecast: &str) -> Option<String> {
        Some(self.test(score, forecast)?.0.text("caveat").into_owned())
            .filter(|caveat| !caveat.is_empty())
    }

    pub(crate) fn verdict(&self, score: &str, forecast: &str) -> Option<Verdict> {
        let (test, is_first) = self.test(score, forecast)?;
        Some(match (&*test.text("verdict"), is_first) {
            ("first better", true) | ("second better", false) => Verdict::Better,
            ("first better", false) | ("second better", true) => Verdict::Worse,
            ("not significant", _) => Verdict::NotSignificant,
            ("identical", _) => Verdict::Identical,
            ("not comparable", _) => Verdict::NotComparable,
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
