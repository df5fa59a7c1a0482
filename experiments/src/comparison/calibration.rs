//! The `[[calibration]]` blocks: rank and PIT histograms, reliability, and spread against error.

use report::StudyKind;
use report::record;
use report::schema::Stem;
use std::borrow::Cow;
use std::sync::Arc;

use scores::calibration::{PreRank, Rank, Reliability, SpreadError};
use scores::{Domain, Ensemble, Field, Law, Margin, Patches, Properties, Score, Transformation};
use tables::Table;

use super::{Abilities, Issued, Jumps};
use crate::config::{Expanded, Node, Takes, check_unique, expand};
use crate::fault::Result;
use crate::score_set::{Method, automatic_name, check_fit, patches, transformations};
use crate::study::row;

/// Spreads from 2^-32 to 2^32.
const SPREAD_BINS: usize = 1024;
const MAX_DEFAULT_BINS: usize = 25;

pub(super) struct Diagnostic {
    pub(super) about: report::Diagnostic,
    node: Node,
    kind: Kind,
    bins: usize,
    patches: Option<Patches>,
    steps: Vec<Arc<dyn Transformation>>,
}

#[derive(Clone, Copy)]
enum Kind {
    Pit,
    Rank(Option<PreRank>),
    /// With its threshold.
    Reliability(Reliability, f64),
    SpreadError(SpreadError),
}

impl Diagnostic {
    pub(super) fn read_all(root: &Node) -> Result<Vec<Self>> {
        let keys = [
            (Takes::Steps, &["transform"][..]),
            (
                Takes::Value,
                &["kind", "bins", "patch", "stride", "pre_rank", "threshold"],
            ),
        ];
        let all = expand(root, "calibration", &keys)?
            .iter()
            .map(Self::read)
            .collect::<Result<Vec<_>>>()?;
        check_unique(
            "calibration block",
            all.iter().map(|own| (&*own.about.name, &own.node)),
        )?;
        Ok(all)
    }

    /// Checks it against the locations, and gives a histogram a bin for each of a few `ranks`.
    pub(super) fn fit(&mut self, domain: &Domain, ranks: usize) -> Result<()> {
        if matches!(self.kind, Kind::Rank(_))
            && ranks <= MAX_DEFAULT_BINS
            && self.node.get("bins").is_none()
        {
            self.bins = ranks;
        }
        check_fit(&self.node, &self.as_score(), domain)
    }

    fn read(entry: &Expanded) -> Result<Self> {
        let node = &entry.node;
        let kinds = [
            ("rank", &["pre_rank"][..]),
            ("pit", &[]),
            ("reliability", &["threshold"]),
            ("spread-error", &[]),
        ];
        let own_keys = node.require("kind")?.choice(&kinds)?;
        node.table(&[
            &[
                "name",
                "label",
                "kind",
                "bins",
                "transform",
                "patch",
                "stride",
            ],
            own_keys,
        ])?;
        let pre_ranks = [
            ("multivariate", PreRank::Multivariate),
            ("average", PreRank::Average),
            ("band-depth", PreRank::BandDepth),
        ];
        let (kind, mut title) = match node.require("kind")?.text()? {
            "rank" => (
                Kind::Rank(node.optional("pre_rank", |node| node.choice(&pre_ranks))?),
                node.get("pre_rank")
                    .map_or("Rank histogram".into(), |kind| {
                        format!("Rank histogram, {} ranks", kind.spelling())
                    }),
            ),
            "pit" => (Kind::Pit, "PIT histogram".into()),
            "reliability" => {
                let threshold = node.require("threshold")?.finite()?;
                let diagram = Reliability::new(threshold)
                    .map_err(|error| node.blame(error.parameter(), &error))?;
                (
                    Kind::Reliability(diagram, threshold),
                    format!("Reliability of exceeding {threshold}"),
                )
            }
            _ => (
                Kind::SpreadError(
                    SpreadError::new(1.0).map_err(|error| node.blame(error.parameter(), &error))?,
                ),
                "Spread against error".into(),
            ),
        };
        let (patches, steps) = (patches(node)?, transformations(node)?);
        title.extend(
            steps
                .iter()
                .rev()
                .map(|step| format!(" of {}", step.title())),
        );
        title.extend(patches.map(|patches| format!(", {patches}")));
        let default_bins = match kind {
            Kind::Rank(_) | Kind::Pit => 20,
            _ => 10,
        };
        let name = entry.name()?.unwrap_or_else(|| {
            automatic_name(
                node,
                &["kind", "pre_rank", "threshold", "transform", "patch"],
            )
        });
        Ok(Self {
            about: record!(report::Diagnostic {
                name,
                label: entry.label()?.unwrap_or(title),
            }),
            bins: node
                .optional("bins", |node| node.count_in(1, 100_001))?
                .unwrap_or(default_bins),
            node: node.clone(),
            kind,
            patches,
            steps,
        })
    }

    /// A score that sees the same values, to check that they fit the locations.
    fn as_score(&self) -> Score {
        let score = Score::new(
            Arc::new(scores::rules::SquaredError::default()),
            self.steps.clone(),
        );
        self.patches.into_iter().fold(score, Score::over)
    }

    pub(super) fn properties(&self) -> Properties {
        self.as_score().properties()
    }

    pub(super) fn jumps(&self) -> Jumps {
        let (mut jumps, is_transformed) = (Jumps::from(self.properties()), !self.steps.is_empty());
        match self.kind {
            Kind::Pit | Kind::Rank(_) => (jumps.at_ties, jumps.at_bounds) = (true, true),
            Kind::Reliability(_, threshold) => jumps.thresholds.push(threshold),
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
            let mut totals = vec![0.0; self.totals()];
            let trial = |margin: Margin| self.add_value(&mut totals, margin, 0.0, 1.0);
            match law
                .domain()
                .present()
                .next()
                .map(|cell| law.with_margin(cell, trial))
            {
                Some(Err(scores::Error::Undefined(_))) | None => Ok(()),
                Some(trial) => trial,
            }
        };
        let fault = |why| {
            self.node.fault(format!(
                "`{}` cannot be made for the forecast `{forecast}`: {why}",
                self.about.name
            ))
        };
        abilities
            .method(None, false, check_law, |_| Ok(()))
            .map_err(fault)
    }

    pub(super) fn totals(&self) -> usize {
        match self.kind {
            Kind::Pit | Kind::Rank(_) => self.bins,
            Kind::Reliability(..) => 4 * self.bins,
            Kind::SpreadError(_) => 4 * SPREAD_BINS,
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

    /// Adds a case whole, or not at all.
    pub(super) fn add(
        &self,
        totals: &mut [f64],
        method: Method,
        issued: &Issued,
        observed: &Field,
    ) -> scores::Result<()> {
        let mut own = vec![0.0; totals.len()];
        let observed = observed.as_ensemble();
        match (method, self.patches) {
            (Method::Exact, _) => {
                let (law, y) = (
                    self.transform_law(issued.law()?)?,
                    self.transform(observed)?,
                );
                for cell in y.domain().present() {
                    law.with_margin(cell, |margin| {
                        self.add_value(&mut own, margin, y.values()[cell], y.domain().weight(cell))
                    })?;
                }
            }
            (_, None) => self.add_ensemble(&mut own, issued.ensemble()?, observed, 1.0)?,
            (_, Some(patches)) => {
                for (ensemble, y) in patches
                    .split(issued.ensemble()?)?
                    .zip(patches.split(observed)?)
                {
                    let weight = y
                        .domain()
                        .present()
                        .map(|cell| y.domain().weight(cell))
                        .sum();
                    self.add_ensemble(&mut own, &ensemble, &y, weight)?;
                }
            }
        }
        totals
            .iter_mut()
            .zip(own)
            .for_each(|(sum, term)| *sum += term);
        Ok(())
    }

    fn add_ensemble(
        &self,
        totals: &mut [f64],
        ensemble: &Ensemble,
        observed: &Ensemble,
        weight: f64,
    ) -> scores::Result<()> {
        let (ensemble, y) = (self.transform(ensemble)?, self.transform(observed)?);
        let domain = y.domain();
        if let Kind::Rank(Some(pre_rank)) = self.kind {
            pre_rank
                .rank(&ensemble, &Field::new(domain, y.values().to_vec())?)?
                .add_to(totals, weight);
            return Ok(());
        }
        domain.present().try_for_each(|cell| {
            self.add_value(
                totals,
                Margin::Sample(ensemble.at(cell)),
                y.values()[cell],
                weight * domain.weight(cell),
            )
        })
    }

    fn add_value(
        &self,
        totals: &mut [f64],
        forecast: Margin,
        y: f64,
        weight: f64,
    ) -> scores::Result<()> {
        match self.kind {
            Kind::Pit | Kind::Rank(_) => {
                Rank::of(forecast, y).map(|rank| rank.add_to(totals, weight))
            }
            Kind::Reliability(diagram, _) => {
                diagram.add(totals.as_chunks_mut().0, forecast, y, weight)
            }
            Kind::SpreadError(diagram) => {
                diagram.add(totals.as_chunks_mut().0, forecast, y, weight)
            }
        }
    }

    pub(super) fn table(&self, forecast: &str, totals: &[f64]) -> Table {
        let (stem, points): (_, Vec<_>) = match self.kind {
            Kind::Pit | Kind::Rank(_) => {
                let (sum, edge) = (totals.iter().sum::<f64>(), |bin: usize| {
                    bin as f64 / self.bins as f64
                });
                let bar =
                    |(bin, weight): (usize, &f64)| (bin, [edge(bin), edge(bin + 1), weight / sum]);
                (Stem::Ranks, totals.iter().enumerate().map(bar).collect())
            }
            Kind::Reliability(..) => {
                let point = |(index, &bin): (usize, &[f64; 4])| {
                    Reliability::point(bin).map(|[p, f]| (index, [p, f, bin[0]]))
                };
                (
                    Stem::Reliability,
                    totals
                        .as_chunks()
                        .0
                        .iter()
                        .enumerate()
                        .filter_map(point)
                        .collect(),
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
        table
    }
}
