//! What an axis should show.

/// An axis. A numeric one covers the marks of its panel unless it is given limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) kind: Kind,
    pub(crate) limits: Option<(f64, f64)>,
    pub(crate) from_zero: bool,
    pub(crate) ticks: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Linear,
    Log,
    Bare,
    Categories(Vec<String>),
}

impl Axis {
    fn new(label: &str, kind: Kind) -> Self {
        Self {
            label: label.to_owned(),
            kind,
            limits: None,
            from_zero: false,
            ticks: Vec::new(),
        }
    }

    /// A linear axis.
    pub fn linear(label: &str) -> Self {
        Self::new(label, Kind::Linear)
    }

    /// A logarithmic axis, which shows positive values only.
    pub fn log(label: &str) -> Self {
        Self::new(label, Kind::Log)
    }

    /// A linear axis without label or ticks.
    pub fn bare() -> Self {
        Self::new("", Kind::Bare)
    }

    /// Names at 0, 1, 2 and so on, from the left or from the top.
    pub fn categories(label: &str, names: Vec<String>) -> Self {
        let end = names.len().max(1) as f64 - 0.5;
        Self::new(label, Kind::Categories(names)).between(-0.5, end)
    }

    /// Runs from exactly `low` to `high`.
    #[must_use]
    pub fn between(self, low: f64, high: f64) -> Self {
        Self {
            limits: Some((low, high)),
            ..self
        }
    }

    /// Starts at zero, as an axis of bars must.
    #[must_use]
    pub fn starting_at_zero(self) -> Self {
        Self {
            from_zero: true,
            ..self
        }
    }

    /// Puts the ticks at these values if they have room, and at round numbers otherwise.
    #[must_use]
    pub fn with_ticks(self, ticks: Vec<f64>) -> Self {
        Self { ticks, ..self }
    }

    pub(crate) fn has_categories(&self) -> bool {
        matches!(self.kind, Kind::Categories(_))
    }
}
