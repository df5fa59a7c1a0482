//! Reading the `[[calibration]]` blocks.

use report::record;
use scores::Domain;
use scores::calibration::{Murphy, PreRank, Reliability, SpreadError};

use super::{Abilities, coverage};
use crate::config::{Expanded, Node, Takes, check_unique, expand};
use crate::evaluation::{Diagnostic, DiagnosticKind};
use crate::fault::Result;
use crate::score_set::{Method, automatic_name, check_fit, patches, transformations};

const MAX_DEFAULT_BINS: usize = 25;

/// A diagnostic with its name and its place in the config.
pub(super) struct Calibration {
    pub(super) about: report::Diagnostic,
    pub(super) diagnostic: Diagnostic,
    node: Node,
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
    Murphy,
    Roc,
}

impl DiagnosticKind {
    /// With its title.
    fn read(node: &Node) -> Result<(Self, String)> {
        let word = node.require("kind")?.read()?;
        let own_keys: &[&str] = match word {
            Word::Rank => &["bins", "pre_rank"],
            Word::Reliability | Word::Roc => &["bins", "threshold"],
            Word::Murphy => &["bins", "level", "threshold"],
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
            Word::Coverage => (Self::Coverage(coverage::read(node)?), "Coverage".into()),
            Word::Pit => (Self::Pit, "PIT histogram".into()),
            Word::Reliability => event(Self::Reliability, "Reliability")?,
            Word::Corp => event(Self::Corp, "CORP reliability")?,
            Word::Roc => event(Self::Roc, "ROC curve")?,
            Word::Murphy => {
                let (diagram, subject) = murphy(node)?;
                (
                    Self::Murphy(diagram),
                    format!("Murphy diagram of {subject}"),
                )
            }
            Word::SpreadError => {
                let diagram = SpreadError::new(1.0).map_err(blame)?;
                (Self::SpreadError(diagram), "Spread against error".into())
            }
        })
    }
}

/// The diagram that a block asks for, and its subject in words.
fn murphy(node: &Node) -> Result<(Murphy, String)> {
    let blame = |error: scores::Error| node.blame(error.parameter(), &error);
    if let Some(level) = node.get("level") {
        node.refuse(
            &["threshold"],
            "does not go with `level`; give each its own block",
        )?;
        let level = level.number_that("above 0 and below 1", |x| x > 0.0 && x < 1.0)?;
        return Ok((
            Murphy::of_quantile(level).map_err(blame)?,
            format!("the {level} quantile"),
        ));
    }
    Ok(match node.optional("threshold", Node::finite)? {
        Some(threshold) => (
            Murphy::of_probability(threshold).map_err(blame)?,
            format!("exceeding {threshold}"),
        ),
        None => (Murphy::MEAN, "the mean".into()),
    })
}

impl Calibration {
    pub(super) fn read_all(root: &Node) -> Result<Vec<Self>> {
        let values = [
            "kind",
            "bins",
            "patch",
            "stride",
            "pre_rank",
            "threshold",
            "level",
        ];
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
        if let DiagnosticKind::Coverage(nominal) = &mut self.diagnostic.kind
            && nominal.is_empty()
        {
            *nominal = coverage::usual(forecasts);
        }
        let fewest = forecasts.iter().filter_map(|own| own.members).min();
        let ranks = fewest.map_or(10, |members| members + 1);
        let has_bins = self.node.get("bins").is_some();
        if matches!(self.diagnostic.kind, DiagnosticKind::Rank(_))
            && ranks <= MAX_DEFAULT_BINS
            && !has_bins
        {
            self.diagnostic.bins = ranks;
        }
        check_fit(&self.node, &self.diagnostic.as_score(), domain)
    }

    fn read(entry: &Expanded) -> Result<Self> {
        let node = &entry.node;
        let (kind, mut title) = DiagnosticKind::read(node)?;
        let (patches, steps) = (patches(node)?, transformations(node)?);
        for step in steps.iter().rev() {
            title += &format!(" of {}", step.title());
        }
        title.extend(patches.map(|patches| format!(", {patches}")));
        let default_bins = match kind {
            DiagnosticKind::Rank(_) | DiagnosticKind::Pit => 20,
            DiagnosticKind::Murphy(_) | DiagnosticKind::Roc(..) => 200,
            _ => 10,
        };
        let naming = [
            "kind",
            "pre_rank",
            "threshold",
            "level",
            "transform",
            "patch",
        ];
        let automatic = || automatic_name(node, &naming);
        Ok(Self {
            about: record!(report::Diagnostic {
                name: entry.name()?.unwrap_or_else(automatic),
                label: entry.label()?.unwrap_or(title),
            }),
            diagnostic: Diagnostic {
                bins: node.or("bins", |node| node.count_in(1, 100_001), default_bins)?,
                kind,
                patches,
                steps,
            },
            node: node.clone(),
        })
    }

    /// What to do where a Murphy diagram asks a forecast of quantiles for more than it has.
    fn advice_on_level(&self, abilities: &Abilities) -> Option<String> {
        let Diagnostic {
            kind,
            patches,
            steps,
            ..
        } = &self.diagnostic;
        let is_plain_murphy =
            matches!(kind, DiagnosticKind::Murphy(_)) && patches.is_none() && steps.is_empty();
        let levels = abilities
            .traits
            .quantile_levels
            .as_ref()
            .filter(|_| is_plain_murphy)?;
        let levels = Vec::from_iter(levels.iter().map(f64::to_string));
        let middle = levels.get(levels.len() / 2)?;
        Some(format!(
            "it has only the quantiles at {}. Give one of these as `level`, as in `{{ kind = \"murphy\", level = {middle} }}`",
            levels.join(", ")
        ))
    }

    pub(super) fn method(&self, forecast: &str, abilities: &Abilities) -> Result<Method> {
        let check_law = |law: &_| self.diagnostic.check_law(law);
        let method = abilities.method(None, false, check_law, |_| Ok(()));
        method.map_err(|why| {
            let why = self.advice_on_level(abilities).unwrap_or(why);
            self.node.fault(format!(
                "`{}` cannot be made for the forecast `{forecast}`: {why}",
                self.about.name
            ))
        })
    }
}
