//! How each forecast fares against the reference, at one setting or in one group.

use tables::Row;

use crate::rows::Index;
use crate::schema::{Cells as _, Column, Verdict};

pub(crate) struct Comparison<'a> {
    summary: Index<'a, 2>,
    tests: Index<'a, 3>,
    power: Index<'a, 2>,
    reference: String,
}

/// The scale on which forecasts are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Measure {
    Mean,
    Relative,
    Difference,
    /// The mean difference over its standard deviation, which alone compares scores.
    Effect,
}

/// A value with its 95 % interval; NaN stands for what is not available.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

/// The columns that hold a measure. Nothing that is shown is computed from others.
pub(crate) struct Columns {
    pub(crate) value: Column,
    pub(crate) error: Column,
    lower: Column,
    upper: Column,
    pub(crate) expected: Column,
}

impl Measure {
    pub(crate) fn columns(self) -> Columns {
        let [value, error, lower, upper, expected] = match self {
            Self::Mean => [
                Column::Mean,
                Column::Mcse,
                Column::Lower,
                Column::Upper,
                Column::Expected,
            ],
            Self::Relative => [
                Column::Relative,
                Column::RelativeMcse,
                Column::RelativeLower,
                Column::RelativeUpper,
                Column::ExpectedRelative,
            ],
            Self::Difference => [
                Column::Difference,
                Column::DifferenceMcse,
                Column::DifferenceLower,
                Column::DifferenceUpper,
                Column::ExpectedDifference,
            ],
            Self::Effect => [
                Column::Effect,
                Column::EffectMcse,
                Column::EffectLower,
                Column::EffectUpper,
                Column::ExpectedDifference,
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
            Self::Difference | Self::Effect => Some(0.0),
        }
    }

    pub(crate) fn label(self, reference: &str) -> String {
        match self {
            Self::Mean => "Mean score".into(),
            Self::Relative => format!("Score relative to {reference}"),
            Self::Difference => format!("Score difference from {reference}"),
            Self::Effect => format!("Standardised effect against {reference}"),
        }
    }
}

impl Verdict {
    /// Whether it comes from a test, and so counts in an adjustment.
    pub(crate) fn is_tested(self) -> bool {
        matches!(
            self,
            Self::FirstBetter | Self::SecondBetter | Self::NotSignificant
        )
    }

    /// Of the first forecast.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::FirstBetter => "better",
            Self::SecondBetter => "worse",
            other => other.name(),
        }
    }
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(
        summary: &[Row<'a>],
        tests: &[Row<'a>],
        power: &[Row<'a>],
        reference: &str,
    ) -> Self {
        Self {
            summary: Index::new(summary, [Column::Score, Column::Forecast]),
            tests: Index::new(tests, [Column::Score, Column::Forecast1, Column::Forecast2]),
            power: Index::new(power, [Column::Score, Column::Forecast]),
            reference: reference.to_owned(),
        }
    }

    pub(crate) fn number(&self, score: &str, forecast: &str, column: Column) -> Option<f64> {
        let mut rows = [&self.summary, &self.power]
            .into_iter()
            .filter_map(|table| table.first([score, forecast]));
        rows.find_map(|row| row.value(column))
    }

    /// The row of `summary.csv`.
    pub(crate) fn summary(&self, score: &str, forecast: &str) -> Option<Row<'a>> {
        self.summary.first([score, forecast])
    }

    pub(crate) fn is_among_best(&self, score: &str, forecast: &str) -> bool {
        (self.summary(score, forecast)).is_some_and(|row| row.label(Column::AmongBest) == "true")
    }

    /// The row of `power.csv`.
    pub(crate) fn power(&self, score: &str, forecast: &str) -> Option<Row<'a>> {
        self.power.first([score, forecast])
    }

    /// Whether `score` can be shown on this scale. One that is absent here rules nothing out.
    pub(crate) fn supports(&self, score: &str, measure: Measure) -> bool {
        let Some(reference) = self.summary.first([score, &self.reference]) else {
            return true;
        };
        match measure {
            Measure::Mean => true,
            Measure::Relative => reference.value(Column::Relative).is_some(),
            Measure::Difference | Measure::Effect => {
                reference.value(Column::Mean).is_some_and(f64::is_finite)
            }
        }
    }

    pub(crate) fn estimate(&self, score: &str, forecast: &str, measure: Measure) -> Estimate {
        let columns = measure.columns();
        let number = |column| self.number(score, forecast, column).unwrap_or(f64::NAN);
        Estimate {
            value: number(columns.value),
            lower: number(columns.lower),
            upper: number(columns.upper),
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
        caveat(self.test(score, forecast)?.0)
    }

    /// With `forecast` as the first, and the reference as the second.
    pub(crate) fn verdict(&self, score: &str, forecast: &str) -> Option<Verdict> {
        let (test, is_first) = self.test(score, forecast)?;
        Some(match (shown_verdict(test)?, is_first) {
            (Verdict::FirstBetter, false) => Verdict::SecondBetter,
            (Verdict::SecondBetter, false) => Verdict::FirstBetter,
            (verdict, _) => verdict,
        })
    }

    /// The test against the reference, and whether `forecast` comes first in it.
    fn test(&self, score: &str, forecast: &str) -> Option<(Row<'a>, bool)> {
        match self.tests.first([score, forecast, &self.reference]) {
            Some(row) => Some((row, true)),
            None => Some((self.tests.first([score, &self.reference, forecast])?, false)),
        }
    }
}

/// The verdict of a row of tests with the reference, adjusted over the tests that it is shown among.
/// A table of an earlier release has only the last of these columns.
fn shown_verdict(test: Row) -> Option<Verdict> {
    let columns = [
        Column::VerdictGroups,
        Column::VerdictReference,
        Column::Verdict,
    ];
    columns
        .into_iter()
        .find_map(|column| Verdict::of(test, column))
}

/// Of a row of tests.
pub(crate) fn caveat(test: Row) -> Option<String> {
    Some(test.label(Column::Caveat).into_owned()).filter(|caveat| !caveat.is_empty())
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
