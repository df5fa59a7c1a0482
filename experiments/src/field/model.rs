//! A random field as a config describes it.

use std::sync::Arc;

use fields::{Copula, Correlation, Grid, Noise, RandomField, Sampler};
use rand_chacha::ChaCha8Rng;
use scores::distributions::{Affine, Distribution, Normal};
use scores::{Domain, Law};

use crate::config::Node;
use crate::family;
use crate::fault::Result;

pub(super) const MODEL_KEYS: &[&str] = &[
    "mean",
    "sd",
    "range",
    "smoothness",
    "angle",
    "ratio",
    "covariance",
    "nugget",
    "marginal",
    "copula",
];

pub(super) struct Model {
    pub(super) correlation: Correlation,
    margin: Arc<dyn Distribution>,
    copula: Copula,
    pub(super) node: Node,
}

/// Cell-wise noise, before it is drawn.
#[derive(Clone, Copy)]
pub(super) struct NoiseModel {
    draw: fn(f64, Grid, &mut ChaCha8Rng) -> Result<Noise, fields::Error>,
    amplitude: f64,
    pub(super) redraw: Redraw,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Redraw {
    Never,
    Repetition,
    Case,
}

impl Model {
    /// The truth with the keys of `own` in place of its own.
    pub(super) fn read(own: &Node, truth: &Node) -> Result<Self> {
        let node = own.over(truth);
        let copula = |spec: &Node| {
            let kinds = [
                ("gaussian", Some(Copula::Gaussian)),
                ("student", None),
                ("independent", Some(Copula::Independent)),
            ];
            match spec.kind()?.choice(&kinds)? {
                Some(copula) => spec.parameters(&[]).map(|_| copula),
                None => {
                    let df = spec
                        .parameters(&["df"])?
                        .require("df")?
                        .number_that("a finite number of at least 0.1", |df| df >= 0.1)?;
                    Ok(Copula::Student { df })
                }
            }
        };
        let copula = node.optional("copula", copula)?.unwrap_or_default();
        Ok(Self {
            correlation: correlation(own, &node)?,
            margin: margin(own, &node)?,
            copula,
            node,
        })
    }

    pub(super) fn is_gaussian(&self) -> bool {
        self.margin.as_normal().is_some() && !matches!(self.copula, Copula::Student { .. })
    }

    pub(super) fn field(&self, sampler: Arc<Sampler>) -> Result<RandomField> {
        RandomField::new(sampler, self.margin.clone())
            .with_copula(self.copula)
            .map_err(|error| self.node.at("copula").blame(error.parameter(), &error))
    }

    /// The law with `noise` applied; with `joint`, its dependence too where that is Gaussian.
    pub(super) fn law(
        &self,
        domain: &Domain,
        noise: Option<&Noise>,
        joint: bool,
    ) -> scores::Result<Law> {
        let affine = |cell: usize| noise.map_or((0.0, 1.0), |noise| noise.affine(cell));
        match self.margin.as_normal() {
            Some((mean, sd)) if joint && self.is_gaussian() => {
                let (means, sds): (_, Vec<_>) = (0..domain.cells())
                    .map(affine)
                    .map(|(shift, scale)| (shift + scale * mean, scale * sd))
                    .unzip();
                let correlation = self.correlations(domain);
                Law::gaussian(domain, means, move |i, j| {
                    sds[i] * sds[j] * correlation(i, j)
                })
            }
            _ if noise.is_none() => Ok(Law::stationary(domain, self.margin.clone())),
            _ => Law::from_margins(domain, |cell| {
                let (shift, scale) = affine(cell);
                Ok(Arc::new(Affine::new(self.margin.clone(), shift, scale)?)
                    as Arc<dyn Distribution>)
            }),
        }
    }

    /// The correlation of two cells, from a table by lag.
    fn correlations(&self, domain: &Domain) -> impl Fn(usize, usize) -> f64 + use<> {
        let [nx, ny] = domain.shape();
        let (row, centre) = (2 * ny - 1, (nx - 1) * (2 * ny - 1) + ny - 1);
        let at = |index: usize| match self.copula {
            Copula::Independent => f64::from(index == 0),
            _ => {
                let index = index + centre;
                self.correlation.at(
                    (index / row) as f64 - (nx - 1) as f64,
                    (index % row) as f64 - (ny - 1) as f64,
                )
            }
        };
        // A lag and its opposite have the same correlation, so half of the table is enough.
        let table: Vec<_> = (0..=centre).map(at).collect();
        let offsets: Vec<_> = (0..nx * ny)
            .map(|cell| cell / ny * row + cell % ny)
            .collect();
        move |i, j| table[offsets[i].abs_diff(offsets[j])]
    }
}

fn correlation(own: &Node, node: &Node) -> Result<Correlation> {
    let number = |key: &str, default: f64| {
        Ok::<_, crate::Fault>(node.optional(key, Node::number)?.unwrap_or(default))
    };
    let (range, smoothness) = (node.require("range")?.number()?, number("smoothness", 1.0)?);
    let names = ["power-exponential", "matern", "spherical"];
    let kind = node.optional("covariance", |spec| {
        spec.parameters(&[])?
            .kind()?
            .position("covariance", names.into_iter())
    })?;
    let model = match (names[kind.unwrap_or(0)], own.get("smoothness")) {
        ("matern", _) => Correlation::matern(range, smoothness),
        ("spherical", None) => Correlation::spherical(range),
        ("spherical", Some(given)) => {
            return Err(given.key_fault("the spherical covariance has no `smoothness`"));
        }
        _ => Correlation::power_exponential(range, smoothness),
    };
    let (angle, ratio, nugget) = (
        number("angle", 0.0)?,
        number("ratio", 1.0)?,
        number("nugget", 0.0)?,
    );
    model
        .and_then(|model| model.with_anisotropy(angle, ratio)?.with_nugget(nugget))
        .map_err(|error| node.blame(error.parameter(), &error))
}

/// `mean` and `sd` give the normal margin, or fill in what a `marginal` leaves out.
fn margin(own: &Node, node: &Node) -> Result<Arc<dyn Distribution>> {
    let (mean, sd) = (
        node.optional("mean", Node::finite)?,
        node.optional("sd", Node::positive)?,
    );
    let Some(spec) = node.get("marginal") else {
        return Ok(Arc::new(
            Normal::new(mean.unwrap_or(0.0), sd.unwrap_or(1.0))
                .map_err(|error| node.blame(error.parameter(), &error))?,
        ));
    };
    let mut unused = vec!["mean", "sd"];
    let kind = spec.kind()?.spelling();
    let inner = kind
        .trim_start_matches("truncated-")
        .trim_start_matches("censored-");
    let is_centred = ["normal", "student", "logistic", "laplace"].contains(&inner);
    let margin = family::distribution(spec, |parameter| {
        let (key, value) = match parameter {
            "mean" | "location" if is_centred => ("mean", mean),
            "sd" => ("sd", sd),
            _ => return Ok(None),
        };
        unused.retain(|other| *other != key);
        Ok(value)
    })?;
    match unused.iter().find_map(|key| own.get(key)) {
        Some(idle) => Err(idle.key_fault(format!(
            "`{}` has no effect beside `marginal = {spec}`; set the margin's own parameters",
            idle.key
        ))),
        None => Ok(margin),
    }
}

impl NoiseModel {
    pub(super) fn read(spec: &Node) -> Result<Self> {
        let multiplies = spec
            .kind()?
            .choice(&[("additive", false), ("multiplicative", true)])?;
        let amplitude = spec
            .parameters(&["amplitude", "redraw"])?
            .require("amplitude")?;
        Ok(Self {
            draw: if multiplies {
                Noise::multiplicative
            } else {
                Noise::additive
            },
            amplitude: match multiplies {
                true => amplitude
                    .number_that("from 0 to 1", |amplitude| (0.0..=1.0).contains(&amplitude))?,
                false => amplitude.non_negative()?,
            },
            redraw: spec
                .optional("redraw", Node::read)?
                .unwrap_or(Redraw::Never),
        })
    }

    pub(super) fn draw(self, grid: Grid, mut rng: ChaCha8Rng) -> Result<Noise> {
        (self.draw)(self.amplitude, grid, &mut rng).map_err(crate::Fault::data)
    }
}
