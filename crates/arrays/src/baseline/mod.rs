//! Forecasts that need no file: a constant, climatology and persistence.

mod chronology;
mod climatology;
mod knowledge;
mod persistence;
mod record;

use std::sync::Arc;

pub use self::chronology::Chronology;
use self::climatology::Climatology;
use self::persistence::Persistence;
use crate::align::CaseIndex;
use crate::error::{Result, bail};
use crate::identity::{CaseAxis, Cases};
use crate::input::{Content, Input, Made, Placement, Space};
use crate::source::Purpose;
use crate::{Baseline, Source};

struct Constant(Vec<f64>);

/// The quantiles of an ensemble, interpolated as the quantile score takes them.
struct AtLevels {
    members: Arc<dyn Made>,
    width: usize,
    levels: Vec<f64>,
}

/// An input on the shared `cases` and the observations' locations. `files` start with those.
pub(crate) fn build(
    source: &Source,
    baseline: &Baseline,
    files: &[Input],
    cases: &CaseIndex,
) -> Result<Input> {
    let observed = &files[0];
    let mut content = Content {
        precisions: observed.content.precisions.clone(),
        ..Content::default()
    };
    let (made_of, mut width, mut values): (_, _, Arc<dyn Made>) = match baseline {
        Baseline::Constant(values)
            if values.is_empty() || values.len() != source.parameters.len() =>
        {
            bail!("a constant forecast needs one value for each of its parameters")
        }
        Baseline::Constant(values) => {
            content.parameters = source.parameters.clone();
            content.precisions = vec![Default::default(); values.len()];
            let constant = Constant(values.clone());
            ("constants".into(), values.len(), Arc::new(constant))
        }
        &Baseline::Climatology(pool) => {
            let climatology = Climatology::new(observed, cases, pool, source.gap)?;
            content.holds_neighbours = climatology.holds_neighbours();
            (
                climatology.describe(),
                climatology.width,
                Arc::new(climatology),
            )
        }
        Baseline::Persistence(lag) => {
            let persistence = Persistence::new(lag.as_deref(), files, cases)?;
            (persistence.describe(), 1, Arc::new(persistence))
        }
    };
    content.made_of = Some(made_of);
    let is_constant = !content.parameters.is_empty();
    // The CRPS of quantiles compares only with that of the same levels.
    if let [_, first, others @ ..] = files
        && let levels = &first.content.levels
        && !is_constant
        && !levels.is_empty()
        && others.iter().all(|file| file.content.levels == *levels)
    {
        content.set_levels(levels.clone());
        values = Arc::new(AtLevels {
            members: values,
            width,
            levels: levels.clone(),
        });
        width = levels.len();
    }
    let path = if is_constant {
        &source.path
    } else {
        &observed.path
    };
    Ok(Input {
        path: path.clone(),
        files: Vec::new(),
        selected: Vec::new(),
        purpose: Purpose::Forecast,
        cases: Cases {
            count: cases.len(),
            keys: vec![CaseAxis::by_position(cases.len())],
            ..Cases::default()
        },
        space: Space::Series,
        points: None,
        fixed: Vec::new(),
        width,
        content,
        doubts: Vec::new(),
        values,
    })
}

impl Made for Constant {
    fn fill(&self, _case: usize, placements: &[Placement], out: &mut [f64]) {
        for placement in placements {
            out[placement.place * self.0.len()..][..self.0.len()].copy_from_slice(&self.0);
        }
    }

    fn lack(&self) -> &'static str {
        "the constant forecast"
    }
}

impl Made for AtLevels {
    fn fill(&self, case: usize, placements: &[Placement], out: &mut [f64]) {
        let in_turn = |(place, placement): (usize, &Placement)| Placement {
            place,
            ..*placement
        };
        let in_turn = Vec::from_iter(placements.iter().enumerate().map(in_turn));
        let mut all = vec![f64::NAN; placements.len() * self.width];
        self.members.fill(case, &in_turn, &mut all);
        for (members, placement) in all.chunks(self.width).zip(placements) {
            let mut sorted = members.to_vec();
            sorted.retain(|value| !value.is_nan());
            sorted.sort_by(f64::total_cmp);
            for (k, level) in self.levels.iter().enumerate() {
                let position = level * sorted.len().saturating_sub(1) as f64;
                let [low, high] = [position.floor(), position.ceil()]
                    .map(|at| sorted.get(at as usize).copied().unwrap_or(f64::NAN));
                out[placement.place * self.levels.len() + k] =
                    low + position.fract() * (high - low);
            }
        }
    }

    fn lack(&self) -> &'static str {
        self.members.lack()
    }
}
