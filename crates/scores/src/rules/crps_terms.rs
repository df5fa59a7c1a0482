use std::sync::Arc;

use super::feature::feature_errors;
use crate::error::{positive, require};
use crate::registry::{Arguments, Built, Entry, Parameter, RuleEntry, key};
use crate::univariate::score_cell_by_cell;
use crate::{Ensemble, Field, Margin, Result, Rule, ScoreMap, UnivariateRule};

/// Terms of the series for the CRPS of an ensemble (Pic et al., Proposition 3), summed over all
/// positions l or at one.
///
/// Each term is (E T(X) − T(y))². The plateau is T(x) = clamp(x − l, 0, 1), and the triangle at
/// scale m is T(x) = 2^(−m/2) Λ(2^m x − l) with Λ(t) = (½ − |t − ½|)₊. The plateaus and the
/// triangles of all scales m ≥ 0 add up to the CRPS.
#[derive(Clone, Copy, Debug)]
pub struct CrpsTerms {
    /// `None` for plateaus.
    scale: Option<u8>,
    position: Option<i32>,
    unit: f64,
}

const POSITION: Parameter = key("position", "l, a whole number; default the sum over all");
const UNIT: Parameter = key("unit", "the width of a plateau, above 0, default 1");

pub(super) const PLATEAU: RuleEntry = Entry::new(
    "crps-plateau",
    "the coarsest terms of the CRPS's series",
    &[POSITION, UNIT],
    |args| build(CrpsTerms::plateaus(), args),
);

pub(super) const TRIANGLE: RuleEntry = Entry::new(
    "crps-triangle",
    "the terms of the CRPS's series of width unit / 2^scale",
    &[
        key("scale", "m, a whole number from 0 to 50"),
        POSITION,
        UNIT,
    ],
    |args| build(CrpsTerms::triangles(args.count("scale")?)?, args),
);

fn build(terms: CrpsTerms, args: &Arguments) -> Built<Arc<dyn Rule>> {
    let position = args.optional_integer("position")?;
    let terms = terms.with_unit(args.number_or("unit", 1.0)?)?;
    Ok(Arc::new(CrpsTerms { position, ..terms }))
}

impl CrpsTerms {
    /// The plateau terms.
    pub fn plateaus() -> Self {
        Self {
            scale: None,
            position: None,
            unit: 1.0,
        }
    }

    /// The triangle terms of width 2^−`scale`.
    ///
    /// # Errors
    /// If `scale` is above 50.
    pub fn triangles(scale: usize) -> Result<Self> {
        require("scale", scale as f64, scale <= 50, "from 0 to 50")?;
        Ok(Self {
            scale: Some(scale as u8),
            ..Self::plateaus()
        })
    }

    /// Only the term at `position`.
    pub fn at(self, position: i32) -> Self {
        Self {
            position: Some(position),
            ..self
        }
    }

    /// Makes plateaus `unit` wide instead of 1. The terms still add up to the CRPS.
    ///
    /// # Errors
    /// Unless `unit` is finite and above 0.
    pub fn with_unit(self, unit: f64) -> Result<Self> {
        Ok(Self {
            unit: positive("unit", unit)?,
            ..self
        })
    }

    fn width(self) -> f64 {
        libm::ldexp(self.unit, -i32::from(self.scale.unwrap_or(0)))
    }

    fn shape(self, t: f64) -> f64 {
        if self.scale.is_some() {
            (0.5 - (t - 0.5).abs()).max(0.0)
        } else {
            t.clamp(0.0, 1.0)
        }
    }

    /// Σ mass · shape(t − l).
    fn at_position(self, points: &[(f64, f64)], l: f64) -> f64 {
        let term = |&(t, mass): &(f64, f64)| mass * self.shape(t - l);
        points.iter().map(term).sum()
    }

    /// Σ over l of (Σ mass · shape(t − l))², visiting only the intervals that hold a point.
    fn over_positions(self, sorted: &[(f64, f64)]) -> f64 {
        let (mut sum, mut mass_above, mut previous) = (0.0, 0.0, None);
        for group in sorted.chunk_by(|a, b| a.0.floor() == b.0.floor()).rev() {
            let l = group[0].0.floor();
            let empty_intervals = previous.replace(l).map_or(0.0, |above| above - l - 1.0);
            let within = self.at_position(group, l);
            sum += empty_intervals * mass_above * mass_above + (mass_above + within).powi(2);
            mass_above += self.shape(1.0) * group.iter().map(|point| point.1).sum::<f64>();
        }
        sum
    }
}

impl UnivariateRule for CrpsTerms {
    /// The members in units of the width, sorted, with their weights.
    type Summary = Vec<(f64, f64)>;

    fn name(&self) -> String {
        let shape = match self.scale {
            Some(_) => "triangle",
            None => "plateau",
        };
        let width = self.width();
        match self.position {
            Some(l) => format!("CRPS {shape} from {}, width {width}", f64::from(l) * width),
            None => format!("CRPS {shape}s, width {width}"),
        }
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let (members, width) = (forecast.sample()?.weighted(), self.width());
        let mut points: Vec<_> = members.map(|(x, weight)| (x / width, weight)).collect();
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Ok(points)
    }

    fn score(&self, members: &Self::Summary, y: f64) -> Result<f64> {
        let (mut points, y) = (members.clone(), y / self.width());
        points.insert(points.partition_point(|point| point.0 < y), (y, -1.0));
        let sum = match self.position {
            Some(l) => self.at_position(&points, f64::from(l)).powi(2),
            None => self.over_positions(&points),
        };
        Ok(self.width() * sum)
    }

    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let Some(position) = self.position else {
            return score_cell_by_cell(self, ensemble, observed);
        };
        let (width, position) = (self.width(), f64::from(position));
        // Dividing is slow, and by a power of two it is the same as multiplying.
        let (factor, is_power_of_two) = (width.recip(), libm::frexp(width).0 == 0.5);
        let features = |values: &mut [f64]| match is_power_of_two && factor.is_normal() {
            true => values
                .iter_mut()
                .for_each(|x| *x = self.shape(*x * factor - position)),
            false => values
                .iter_mut()
                .for_each(|x| *x = self.shape(*x / width - position)),
        };
        Ok(feature_errors(ensemble, observed, width, features))
    }

    fn is_empirical_kernel(&self) -> bool {
        true
    }
}
