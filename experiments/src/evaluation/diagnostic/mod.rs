//! What a batch adds to a diagnostic, such as a histogram of ranks or a reliability diagram.

mod collector;
mod lattice;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use collector::BinnedSums;
use collector::Collector;
pub(crate) use lattice::Lattice;
use scores::calibration::{
    Bin, Corp, Murphy, PreRank, PreRankSums, Rank, Reliability, SpreadError,
};
use scores::rules::SquaredError;
use scores::{Ensemble, Field, Law, Margin, Patches, Properties, Score, Transformation};

use super::{Issued, Occasion};
use crate::batch::{Grouping, Jumps};
use crate::score_set::Method;

/// A diagnostic of the forecasts' calibration, without its name and its tables.
#[derive(Clone)]
pub(crate) struct Diagnostic {
    pub(crate) kind: DiagnosticKind,
    /// The number of bars or points.
    pub(crate) bins: usize,
    pub(crate) patches: Option<Patches>,
    pub(crate) steps: Vec<Arc<dyn Transformation>>,
}

#[derive(Clone)]
pub(crate) enum DiagnosticKind {
    Pit,
    Rank(Option<PreRank>),
    /// The diagram and its threshold.
    Reliability(Reliability, f64),
    Corp(Reliability, f64),
    Roc(Reliability, f64),
    Murphy(Murphy),
    SpreadError(SpreadError),
    /// The nominal coverages, rising.
    Coverage(Vec<f64>),
}

/// What a diagnostic finds in one batch.
pub(crate) enum Finding {
    /// For each group of cases, or for those without one.
    Binned(Vec<(Option<usize>, BinnedSums)>),
    /// A case has one pre-rank, which is known once all its tiles are in.
    PartOfPreRank(Option<usize>, PreRankSums),
}

impl Diagnostic {
    /// Spreads from 2^-32 to 2^32.
    pub(crate) const SPREAD_BINS: usize = 1024;

    /// A score that sees the same values, to check that they fit the locations.
    pub(crate) fn as_score(&self) -> Score {
        let score = Score::new(Arc::new(SquaredError::default()), self.steps.clone());
        self.patches.into_iter().fold(score, Score::over)
    }

    pub(crate) fn properties(&self) -> Properties {
        self.as_score().properties()
    }

    /// Whether it looks at each cell alone.
    pub(crate) fn is_pointwise(&self) -> bool {
        self.as_score().is_pointwise() && self.pre_rank().is_none()
    }

    pub(crate) fn pre_rank(&self) -> Option<PreRank> {
        match self.kind {
            DiagnosticKind::Rank(pre_rank) => pre_rank,
            _ => None,
        }
    }

    /// The number of frequencies that the diagnostic keeps by period.
    pub(crate) fn frequencies(&self) -> usize {
        match &self.kind {
            DiagnosticKind::Pit | DiagnosticKind::Rank(_) | DiagnosticKind::Reliability(..) => {
                self.bins
            }
            DiagnosticKind::Corp(..) => Corp::STEPS,
            DiagnosticKind::Coverage(nominal) => nominal.len(),
            DiagnosticKind::Roc(..)
            | DiagnosticKind::Murphy(_)
            | DiagnosticKind::SpreadError(_) => 0,
        }
    }

    /// The index of the frequency that a `bin` counts towards, with the weight of the bin's events
    /// and its whole weight. All that falls in a bar of a histogram is that bar's event.
    pub(crate) fn frequency_of(&self, number: i64, bin: Bin) -> (usize, [f64; 2]) {
        match self.kind {
            DiagnosticKind::Reliability(..) => (number as usize, [bin[3], bin[1]]),
            DiagnosticKind::Corp(..) => (
                Corp::step_of(number as f64 / Corp::LEVELS),
                [bin[3], bin[1]],
            ),
            DiagnosticKind::Coverage(_) => (number as usize, [bin[2], bin[1] + bin[2] + bin[3]]),
            _ => (number as usize, [bin[1]; 2]),
        }
    }

    /// Gives `add` the bins of all the `findings` of one case, each with its group.
    pub(crate) fn add_up<'a>(
        &self,
        findings: impl Iterator<Item = &'a Finding>,
        mut add: impl FnMut(Option<usize>, &BinnedSums),
    ) {
        let mut of_case: Option<(Option<usize>, PreRankSums)> = None;
        for finding in findings {
            match (finding, &mut of_case) {
                (Finding::Binned(all), _) => all.iter().for_each(|(group, sums)| add(*group, sums)),
                (Finding::PartOfPreRank(_, part), Some((_, sums))) => sums.join(part),
                (Finding::PartOfPreRank(group, part), None) => {
                    of_case = Some((*group, part.clone()))
                }
            }
        }
        if let Some((group, sums)) = of_case {
            let mut bars = vec![0.0; self.bins];
            sums.rank().add_to(&mut bars, 1.0);
            add(group, &Collector::Histogram(bars).into_sums());
        }
    }

    pub(crate) fn jumps(&self) -> Jumps {
        let (mut jumps, is_transformed) = (Jumps::from(self.properties()), !self.steps.is_empty());
        match self.kind {
            DiagnosticKind::Pit | DiagnosticKind::Rank(_) | DiagnosticKind::Coverage(_) => {
                (jumps.at_ties, jumps.at_bounds) = (true, true)
            }
            DiagnosticKind::Reliability(_, threshold)
            | DiagnosticKind::Corp(_, threshold)
            | DiagnosticKind::Roc(_, threshold) => jumps.thresholds.push(threshold),
            DiagnosticKind::Murphy(diagram) if let Some(threshold) = diagram.threshold() => {
                jumps.thresholds.push(threshold)
            }
            DiagnosticKind::SpreadError(_) | DiagnosticKind::Murphy(_) => return jumps,
        }
        jumps.are_inner |= is_transformed;
        jumps
    }

    /// Says why it cannot be made of laws like this one.
    pub(crate) fn check_law(&self, law: &Law) -> scores::Result<()> {
        if self.patches.is_some() || matches!(self.kind, DiagnosticKind::Rank(_)) {
            return Err(scores::Error::Unsupported(
                "ranks and patches need members".into(),
            ));
        }
        let law = self.transform_law(law)?;
        let trial = |margin: Margin| self.collector().add(margin, 0.0, 1.0);
        let first = law.domain().present().next();
        match first.map(|cell| law.with_margin(cell, trial)) {
            Some(Err(scores::Error::Undefined(_))) | None => Ok(()),
            Some(trial) => trial,
        }
    }

    fn collector(&self) -> Collector<'_> {
        match self.kind {
            DiagnosticKind::Pit | DiagnosticKind::Rank(_) => {
                Collector::Histogram(vec![0.0; self.bins])
            }
            DiagnosticKind::Reliability(diagram, _) => {
                Collector::Reliability(diagram, vec![Bin::default(); self.bins])
            }
            DiagnosticKind::Murphy(diagram) => Collector::Murphy(diagram, self.bins, Vec::new()),
            DiagnosticKind::Corp(diagram, _) | DiagnosticKind::Roc(diagram, _) => {
                Collector::Corp(diagram, BinnedSums::default())
            }
            DiagnosticKind::SpreadError(diagram) => {
                Collector::SpreadError(diagram, vec![Bin::default(); Self::SPREAD_BINS])
            }
            DiagnosticKind::Coverage(ref nominal) => {
                Collector::Coverage(nominal, vec![Bin::default(); nominal.len()])
            }
        }
    }

    fn transform_law(&self, law: &Law) -> scores::Result<Law> {
        self.steps
            .iter()
            .try_fold(law.clone(), |law, step| step.push_forward(&law))
    }

    fn transform<'a>(&self, fields: &'a Ensemble) -> scores::Result<Cow<'a, Ensemble>> {
        self.steps
            .iter()
            .try_fold(Cow::Borrowed(fields), |fields, step| {
                step.apply(&fields).map(Cow::Owned)
            })
    }

    pub(super) fn examine(
        &self,
        method: Method,
        issued: &Issued,
        occasion: Occasion,
    ) -> scores::Result<Finding> {
        let (mut collector, observed) = (self.collector(), occasion.observed.as_ensemble());
        let &Grouping::Same(group) = occasion.groups else {
            return self.examine_by_location(method, issued, occasion);
        };
        match (method, self.patches) {
            (Method::Exact, _) => {
                let (law, y) = (
                    self.transform_law(issued.law()?)?,
                    self.transform(observed)?,
                );
                if let Collector::Histogram(bars) = &mut collector {
                    Rank::add_all_of_law(bars, &law, &y)?;
                    return Ok(Finding::Binned(vec![(group, collector.into_sums())]));
                }
                for cell in y.domain().present() {
                    law.with_margin(cell, |margin| {
                        collector.add(margin, y.values()[cell], y.domain().weight(cell))
                    })?;
                }
            }
            (_, None) if let Some(pre_rank) = self.pre_rank() => {
                let sums = self.pre_rank_sums(pre_rank, issued.ensemble()?, observed);
                return sums.map(|sums| Finding::PartOfPreRank(group, sums));
            }
            (_, None) => self.add_ensemble(&mut collector, issued.ensemble()?, observed, 1.0)?,
            (_, Some(patches)) => {
                let own = occasion.extent.own_patches(patches);
                let ensembles = patches.split_before(issued.ensemble()?, own)?;
                for (ensemble, y) in ensembles.zip(patches.split_before(observed, own)?) {
                    let weight = y
                        .domain()
                        .present()
                        .map(|cell| y.domain().weight(cell))
                        .sum();
                    self.add_ensemble(&mut collector, &ensemble, &y, weight)?;
                }
            }
        }
        Ok(Finding::Binned(vec![(group, collector.into_sums())]))
    }

    /// The same for a batch whose locations are cases of several groups.
    fn examine_by_location(
        &self,
        method: Method,
        issued: &Issued,
        occasion: Occasion,
    ) -> scores::Result<Finding> {
        let (y, mut collectors) = (
            self.transform(occasion.observed.as_ensemble())?,
            BTreeMap::new(),
        );
        let mut add = |cell: usize, margin: Margin| {
            let collector = collectors
                .entry(occasion.groups.at(cell))
                .or_insert_with(|| self.collector());
            collector.add(margin, y.values()[cell], y.domain().weight(cell))
        };
        match method {
            Method::Exact => {
                let law = self.transform_law(issued.law()?)?;
                y.domain()
                    .present()
                    .try_for_each(|cell| law.with_margin(cell, |margin| add(cell, margin)))?;
            }
            Method::Ensemble => {
                let ensemble = self.transform(issued.ensemble()?)?;
                y.domain()
                    .present()
                    .try_for_each(|cell| add(cell, Margin::Sample(ensemble.at(cell))))?;
            }
        }
        let sums = collectors
            .into_iter()
            .map(|(group, collector)| (group, collector.into_sums()));
        Ok(Finding::Binned(sums.collect()))
    }

    fn pre_rank_sums(
        &self,
        pre_rank: PreRank,
        ensemble: &Ensemble,
        observed: &Ensemble,
    ) -> scores::Result<PreRankSums> {
        let (ensemble, y) = (self.transform(ensemble)?, self.transform(observed)?);
        pre_rank.sums(&ensemble, &Field::new(y.domain(), y.values().to_vec())?)
    }

    fn add_ensemble(
        &self,
        collector: &mut Collector,
        ensemble: &Ensemble,
        observed: &Ensemble,
        weight: f64,
    ) -> scores::Result<()> {
        if let (Some(pre_rank), Collector::Histogram(bars)) = (self.pre_rank(), &mut *collector) {
            let sums = self.pre_rank_sums(pre_rank, ensemble, observed)?;
            sums.rank().add_to(bars, weight);
            return Ok(());
        }
        let (ensemble, y) = (self.transform(ensemble)?, self.transform(observed)?);
        let domain = y.domain();
        let weights = Vec::from_iter((0..domain.cells()).map(|cell| weight * domain.weight(cell)));
        collector.add_all(&ensemble, y.values(), &weights)
    }
}
