//! The `[[calibration]]` blocks: rank and PIT histograms, reliability, coverage, and spread against error.

use report::StudyKind;
use report::record;
use report::schema::Stem;
use std::borrow::Cow;
use std::sync::Arc;

use scores::calibration::{Corp, PreRank, Rank, Reliability, SpreadError};
use scores::rules::SquaredError;
use scores::{Domain, Ensemble, Field, Law, Margin, Patches, Properties, Score, Transformation};
use tables::{Cell, Table};

use super::coverage::Coverage;
use super::{Abilities, Issued, Jumps};
use crate::config::{Expanded, Node, Takes, check_unique, expand};
use crate::fault::Result;
use crate::score_set::{Method, automatic_name, check_fit, patches, transformations};
use crate::study::{Sums, row};

/// Spreads from 2^-32 to 2^32.
const SPREAD_BINS: usize = 1024;
/// Probabilities that round to one multiple of 2^-20 count as equal, which bounds the memory.
const CORP_LEVELS: f64 = (1 << 20) as f64;
const MAX_DEFAULT_BINS: usize = 25;

pub(super) struct Diagnostic {
    pub(super) about: report::Diagnostic,
    node: Node,
    kind: Kind,
    bins: usize,
    patches: Option<Patches>,
    steps: Vec<Arc<dyn Transformation>>,
}

enum Kind {
    Pit,
    Rank(Option<PreRank>),
    /// With its threshold.
    Reliability(Reliability, f64),
    Corp(Reliability, f64),
    SpreadError(SpreadError),
    Coverage(Coverage),
}

#[derive(Clone, Copy, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Word {
    Rank,
    Pit,
    Reliability,
    Corp,
    SpreadError,
    Coverage,
}

impl Kind {
    /// With its title.
    fn read(node: &Node) -> Result<(Self, String)> {
        let word = node.require("kind")?.read()?;
        let own_keys: &[&str] = match word {
            Word::Rank => &["bins", "pre_rank"],
            Word::Reliability => &["bins", "threshold"],
            Word::Corp => &["threshold"],
            Word::Coverage => &["coverages"],
            Word::Pit | Word::SpreadError => &["bins"],
        };
        let common = ["name", "label", "kind", "transform", "patch", "stride"];
        node.table(&[&common, own_keys])?;
        let pre_ranks = [
            ("multivariate", PreRank::Multivariate),
            ("average", PreRank::Average),
            ("band-depth", PreRank::BandDepth),
            ("spanning-tree", PreRank::SpanningTree),
            ("energy", PreRank::Energy),
        ];
        let blame = |error: scores::Error| node.blame(error.parameter(), &error);
        let event = |kind: fn(Reliability, f64) -> Self, title: &str| -> Result<_> {
            let threshold = node.require("threshold")?.finite()?;
            let kind = kind(Reliability::new(threshold).map_err(blame)?, threshold);
            Ok((kind, format!("{title} of exceeding {threshold}")))
        };
        Ok(match word {
            Word::Rank if let Some(kind) = node.get("pre_rank") => {
                let title = format!("Rank histogram, {} ranks", kind.spelling());
                (Self::Rank(Some(kind.choice(&pre_ranks)?)), title)
            }
            Word::Rank => (Self::Rank(None), "Rank histogram".into()),
            Word::Coverage => (Self::Coverage(Coverage::read(node)?), "Coverage".into()),
            Word::Pit => (Self::Pit, "PIT histogram".into()),
            Word::Reliability => event(Self::Reliability, "Reliability")?,
            Word::Corp => event(Self::Corp, "CORP reliability")?,
            Word::SpreadError => {
                let diagram = SpreadError::new(1.0).map_err(blame)?;
                (Self::SpreadError(diagram), "Spread against error".into())
            }
        })
    }
}

impl Diagnostic {
    pub(super) fn read_all(root: &Node) -> Result<Vec<Self>> {
        let values = ["kind", "bins", "patch", "stride", "pre_rank", "threshold"];
        let keys = [
            (Takes::Steps, &["transform"][..]),
            (Takes::Lists, &["coverages"]),
            (Takes::Value, &values),
        ];
        let entries = expand(root, "calibration", &keys)?;
        let all = entries.iter().map(Self::read).collect::<Result<Vec<_>>>()?;
        let names = all.iter().map(|own| (&*own.about.name, &own.node));
        check_unique("calibration block", names)?;
        Ok(all)
    }

    /// Checks it against the locations, and takes its defaults from the `forecasts`.
    pub(super) fn fit(&mut self, domain: &Domain, forecasts: &[Abilities]) -> Result<()> {
        if let Kind::Coverage(coverage) = &mut self.kind {
            coverage.fit(forecasts);
        }
        let fewest = forecasts.iter().filter_map(|own| own.members).min();
        let ranks = fewest.map_or(10, |members| members + 1);
        let has_bins = self.node.get("bins").is_some();
        if matches!(self.kind, Kind::Rank(_)) && ranks <= MAX_DEFAULT_BINS && !has_bins {
            self.bins = ranks;
        }
        check_fit(&self.node, &self.as_score(), domain)
    }

    fn read(entry: &Expanded) -> Result<Self> {
        let node = &entry.node;
        let (kind, mut title) = Kind::read(node)?;
        let (patches, steps) = (patches(node)?, transformations(node)?);
        for step in steps.iter().rev() {
            title += &format!(" of {}", step.title());
        }
        title.extend(patches.map(|patches| format!(", {patches}")));
        let default_bins = match kind {
            Kind::Rank(_) | Kind::Pit => 20,
            _ => 10,
        };
        let naming = ["kind", "pre_rank", "threshold", "transform", "patch"];
        let automatic = || automatic_name(node, &naming);
        Ok(Self {
            about: record!(report::Diagnostic {
                name: entry.name()?.unwrap_or_else(automatic),
                label: entry.label()?.unwrap_or(title),
            }),
            bins: node.or("bins", |node| node.count_in(1, 100_001), default_bins)?,
            node: node.clone(),
            kind,
            patches,
            steps,
        })
    }

    /// A score that sees the same values, to check that they fit the locations.
    pub(super) fn as_score(&self) -> Score {
        let score = Score::new(Arc::new(SquaredError::default()), self.steps.clone());
        self.patches.into_iter().fold(score, Score::over)
    }

    pub(super) fn properties(&self) -> Properties {
        self.as_score().properties()
    }

    /// Whether it looks at each cell alone.
    pub(super) fn is_pointwise(&self) -> bool {
        self.as_score().is_pointwise() && !matches!(self.kind, Kind::Rank(Some(_)))
    }

    pub(super) fn goes_by_group(&self) -> bool {
        matches!(self.kind, Kind::Coverage(_))
    }

    pub(super) fn in_group(&self, mut sums: Sums, group: Option<usize>) -> Sums {
        if let (Kind::Coverage(coverage), Some(group)) = (&self.kind, group) {
            coverage.move_to(group, &mut sums.levels);
        }
        sums
    }

    pub(super) fn jumps(&self) -> Jumps {
        let (mut jumps, is_transformed) = (Jumps::from(self.properties()), !self.steps.is_empty());
        match self.kind {
            Kind::Pit | Kind::Rank(_) | Kind::Coverage(_) => {
                (jumps.at_ties, jumps.at_bounds) = (true, true)
            }
            Kind::Reliability(_, threshold) | Kind::Corp(_, threshold) => {
                jumps.thresholds.push(threshold)
            }
            Kind::SpreadError(_) => return jumps,
        }
        jumps.are_inner |= is_transformed;
        jumps
    }

    pub(super) fn method(&self, forecast: &str, abilities: &Abilities) -> Result<Method> {
        let check_law = |law: &Law| {
            if self.patches.is_some() || matches!(self.kind, Kind::Rank(_)) {
                return Err(scores::Error::Unsupported(
                    "ranks and patches need members".into(),
                ));
            }
            let law = self.transform_law(law)?;
            let trial = |margin: Margin| self.add_value(&mut self.no_sums(), margin, 0.0, 1.0);
            let first = law.domain().present().next();
            match first.map(|cell| law.with_margin(cell, trial)) {
                Some(Err(scores::Error::Undefined(_))) | None => Ok(()),
                Some(trial) => trial,
            }
        };
        let method = abilities.method(None, false, check_law, |_| Ok(()));
        method.map_err(|why| {
            self.node.fault(format!(
                "`{}` cannot be made for the forecast `{forecast}`: {why}",
                self.about.name
            ))
        })
    }

    pub(super) fn totals(&self) -> usize {
        match self.kind {
            Kind::Pit | Kind::Rank(_) => self.bins,
            Kind::Reliability(..) => 4 * self.bins,
            // The weighted sum of Brier scores; the rest is kept by level.
            Kind::Corp(..) => 1,
            // Its place among the totals names its levels.
            Kind::Coverage(_) => 1,
            Kind::SpreadError(_) => 4 * SPREAD_BINS,
        }
    }

    fn no_sums(&self) -> Sums {
        Sums {
            totals: vec![0.0; self.totals()],
            levels: Vec::new(),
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

    /// What one case adds.
    pub(super) fn sums(
        &self,
        method: Method,
        issued: &Issued,
        observed: &Field,
    ) -> scores::Result<Sums> {
        let mut own = self.no_sums();
        let observed = observed.as_ensemble();
        match (method, self.patches) {
            (Method::Exact, _) => {
                let law = self.transform_law(issued.law()?)?;
                let y = self.transform(observed)?;
                for cell in y.domain().present() {
                    law.with_margin(cell, |margin| {
                        self.add_value(&mut own, margin, y.values()[cell], y.domain().weight(cell))
                    })?;
                }
            }
            (_, None) => self.add_ensemble(&mut own, issued.ensemble()?, observed, 1.0)?,
            (_, Some(patches)) => {
                let ensembles = patches.split(issued.ensemble()?)?;
                for (ensemble, y) in ensembles.zip(patches.split(observed)?) {
                    let domain = y.domain();
                    let weight = domain.present().map(|cell| domain.weight(cell)).sum();
                    self.add_ensemble(&mut own, &ensemble, &y, weight)?;
                }
            }
        }
        Ok(own)
    }

    fn add_ensemble(
        &self,
        sums: &mut Sums,
        ensemble: &Ensemble,
        observed: &Ensemble,
        weight: f64,
    ) -> scores::Result<()> {
        let (ensemble, y) = (self.transform(ensemble)?, self.transform(observed)?);
        let domain = y.domain();
        if let Kind::Rank(Some(pre_rank)) = self.kind {
            let rank = pre_rank.rank(&ensemble, &Field::new(domain, y.values().to_vec())?)?;
            rank.add_to(&mut sums.totals, weight);
            return Ok(());
        }
        domain.present().try_for_each(|cell| {
            let margin = Margin::Sample(ensemble.at(cell));
            self.add_value(sums, margin, y.values()[cell], weight * domain.weight(cell))
        })
    }

    fn add_value(
        &self,
        Sums { totals, levels }: &mut Sums,
        forecast: Margin,
        y: f64,
        weight: f64,
    ) -> scores::Result<()> {
        match self.kind {
            Kind::Pit | Kind::Rank(_) => {
                Rank::of(forecast, y).map(|rank| rank.add_to(totals, weight))
            }
            Kind::Coverage(ref coverage) => coverage.add(levels, forecast, y, weight),
            Kind::Reliability(diagram, _) => {
                diagram.add(totals.as_chunks_mut().0, forecast, y, weight)
            }
            Kind::Corp(diagram, _) => {
                let mut bin = [[0.0; 4]];
                diagram.add(&mut bin, forecast, y, weight)?;
                if let Some([probability, outcome]) = Reliability::point(bin[0]) {
                    totals[0] += weight * (probability - outcome).powi(2);
                    levels.push(((probability * CORP_LEVELS).round() as u32, bin[0]));
                }
                Ok(())
            }
            Kind::SpreadError(diagram) => {
                diagram.add(totals.as_chunks_mut().0, forecast, y, weight)
            }
        }
    }

    fn corp_tables(&self, forecast: &str, sums: &Sums) -> Vec<Table> {
        let [mut curve, mut terms] =
            [Stem::Corp, Stem::Decomposition].map(|stem| stem.table(StudyKind::default()));
        let bins = || sums.levels.iter().map(|level| level.1);
        let [count, weight] = [0, 1].map(|sum| bins().map(|bin| bin[sum]).sum::<f64>());
        let (name, brier) = (self.about.name.as_str(), sums.totals[0] / weight);
        if let Some(corp) = Corp::new(bins(), brier) {
            for (index, plateau) in corp.plateaus.iter().enumerate() {
                let [probability, frequency] =
                    Reliability::point(plateau.sums).unwrap_or([f64::NAN; 2]);
                curve.push(row![
                    name,
                    forecast,
                    index + 1,
                    plateau.lower,
                    plateau.upper,
                    probability,
                    frequency,
                    plateau.sums[0]
                ]);
            }
            terms.push(row![
                name,
                forecast,
                brier,
                corp.miscalibration,
                corp.discrimination,
                corp.uncertainty,
                count
            ]);
        }
        vec![curve, terms]
    }

    pub(super) fn tables(&self, forecast: &str, sums: &Sums, groups: &[Cell]) -> Vec<Table> {
        let totals = &sums.totals;
        let (stem, points): (_, Vec<_>) = match self.kind {
            Kind::Coverage(ref coverage) => {
                return coverage.tables([&self.about.name, forecast], &sums.levels, groups);
            }
            Kind::Corp(..) => return self.corp_tables(forecast, sums),
            Kind::Pit | Kind::Rank(_) => {
                let sum: f64 = totals.iter().sum();
                let edge = |bin: usize| bin as f64 / self.bins as f64;
                let bar = |bin: usize| (bin, [edge(bin), edge(bin + 1), totals[bin] / sum]);
                (Stem::Ranks, (0..totals.len()).map(bar).collect())
            }
            Kind::Reliability(..) => {
                let bins = totals.as_chunks().0;
                let point = |at: usize| {
                    Reliability::point(bins[at]).map(|[p, f]| (at, [p, f, bins[at][0]]))
                };
                (
                    Stem::Reliability,
                    (0..bins.len()).filter_map(point).collect(),
                )
            }
            Kind::SpreadError(_) => {
                let points = SpreadError::points(totals.as_chunks().0, self.bins);
                (Stem::Spread, points.into_iter().enumerate().collect())
            }
        };
        let mut table = stem.table(StudyKind::default());
        for (bin, [a, b, c]) in points {
            table.push(row![self.about.name.as_str(), forecast, bin + 1, a, b, c]);
        }
        vec![table]
    }
}
