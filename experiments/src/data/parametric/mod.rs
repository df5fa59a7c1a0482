//! Forecasts that a file gives as parameters or quantiles instead of members.

mod read;

use std::sync::Arc;

use arrays::Reading;
use kernels::CellValues;
use scores::distributions::{Distribution, Family, Kind, Normal, Parameter};
use scores::{Domain, Law, Quantiles};

use crate::batch::Misfit;
use crate::comparison::{MembersAre, Traits};
use crate::family::{self, Bounds, ListFamily, parameter_names};
use crate::fault::Result;
use crate::words::{listed, when};

/// The parameters that put ends or masses on a family which has none by default.
const OPTIONAL_EDGES: [&str; 5] = ["lower", "upper", "mass", "lmass", "umass"];

#[derive(Clone)]
pub(super) struct Parametric {
    form: Parameters,
    bounds: Bounds,
}

/// What to do with quantiles that cross.
#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Crossing {
    #[default]
    Keep,
    Sort,
    Error,
}

#[derive(Clone)]
enum Parameters {
    Family(Numbers),
    /// The file gives one list of this length after another.
    Lists(&'static ListFamily, usize),
    Quantiles(Vec<f64>),
}

/// A family whose parameters are single numbers.
#[derive(Clone)]
struct Numbers {
    family: &'static Family,
    /// Those that change from case to case, in the order of their values.
    varying: Vec<&'static str>,
    /// Those of them that expressions give.
    computed: Vec<&'static str>,
    fixed: Vec<(&'static str, f64)>,
}

impl Numbers {
    fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        self.family.parameters.iter().find(|own| own.name == name)
    }
}

impl Parametric {
    /// Quantiles whose levels the file names, if it does.
    pub(super) fn of_levels(reading: &Reading) -> Option<Self> {
        (!reading.levels.is_empty()).then(|| Self {
            form: Parameters::Quantiles(reading.levels.clone()),
            bounds: Bounds::default(),
        })
    }

    /// The locations at which quantiles cross.
    pub(super) fn count_crossings(&self, domain: &Domain, values: &CellValues) -> usize {
        let Parameters::Quantiles(levels) = &self.form else {
            return 0;
        };
        let mut order = Vec::from_iter(0..levels.len());
        order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
        let crosses = |&cell: &usize| {
            let quantiles = &values.by_cell()[cell * levels.len()..];
            order
                .array_windows()
                .any(|&[lower, upper]| quantiles[upper] < quantiles[lower])
        };
        domain.present().filter(crosses).count()
    }

    /// Takes the parameters under the names by which the file turned out to give them.
    pub(super) fn found_as(mut self, reading: &Reading) -> Self {
        if let Parameters::Family(own) = &mut self.form {
            let known = |name: &String| Some(own.parameter(name)?.name);
            own.varying = reading.parameters.iter().filter_map(known).collect();
            if !own.computed.is_empty() {
                let varies =
                    |name: &&str| own.varying.contains(name) || own.computed.contains(name);
                own.varying = parameter_names(own.family)
                    .into_iter()
                    .filter(varies)
                    .collect();
            }
        }
        self
    }

    /// If expressions give some parameters, all that change from case to case.
    pub(super) fn parameters_of_formula(&self) -> &[&'static str] {
        match &self.form {
            Parameters::Family(own) if !own.computed.is_empty() => &own.varying,
            _ => &[],
        }
    }

    /// What the file's values are, in words.
    pub(super) fn describe(&self) -> String {
        match &self.form {
            Parameters::Family(own) => {
                let fixed = |(name, value): &(&str, f64)| format!("{name} = {value}");
                let fixed = Vec::from_iter(own.fixed.iter().map(fixed)).join(" and ");
                let (read, with) = (listed(&own.varying), when(!fixed.is_empty(), ", with "));
                format!("{read} of the family {}{with}{fixed}", own.family.name)
            }
            Parameters::Lists(family, _) => {
                format!("{} of the family {}", listed(family.keys), family.name)
            }
            Parameters::Quantiles(levels) => match levels[..] {
                [first, .., last] if levels.len() > 9 => {
                    format!("{} quantiles from {first} to {last}", levels.len())
                }
                _ => format!("quantiles at {}", listed(levels)),
            },
        }
    }

    /// Whether the file's `index`-th parameter is a value that an observation can lie exactly at.
    pub(super) fn is_edge(&self, index: usize) -> bool {
        match &self.form {
            Parameters::Family(own) => family::is_edge(own.family, own.varying[index]),
            Parameters::Lists(..) => false,
            Parameters::Quantiles(_) => true,
        }
    }

    /// The ends and point masses that are the same in every case.
    pub(super) fn fixed_edges(&self) -> Vec<f64> {
        let mut edges: Vec<_> = self.bounds.ends().collect();
        if let Parameters::Family(own) = &self.form {
            let fixed = own
                .fixed
                .iter()
                .filter(|(name, _)| family::is_edge(own.family, name));
            edges.extend(fixed.map(|fixed| fixed.1));
            if let Some(law) = self.example() {
                edges.extend(<[f64; 2]>::from(law.support()));
            }
        }
        edges.retain(|edge| edge.is_finite());
        edges
    }

    /// The number of categories, if the family is one of categories.
    pub(super) fn categories(&self) -> Option<usize> {
        match self.form {
            Parameters::Lists(_, length) if self.is_discrete() => Some(length),
            _ => None,
        }
    }

    pub(super) fn is_discrete(&self) -> bool {
        // A normal without spread is a point forecast, and not one of counts.
        self.example()
            .is_some_and(|law| law.kind() == Kind::Discrete && law.as_normal().is_none())
    }

    pub(super) fn traits(&self) -> Traits {
        let mut traits = Traits {
            members: MembersAre::Quantiles,
            ..Traits::default()
        };
        match &self.form {
            Parameters::Family(own) => {
                let is_edge = |name| OPTIONAL_EDGES.contains(name);
                traits.has_varying_edges = own.varying.iter().any(is_edge);
            }
            Parameters::Quantiles(levels) => {
                let levels = traits.quantile_levels.insert(levels.clone());
                levels.sort_by(f64::total_cmp);
            }
            Parameters::Lists(..) => {}
        }
        traits
    }

    pub(super) fn has_distributions(&self) -> bool {
        !matches!(self.form, Parameters::Quantiles(_))
    }

    /// A law of the same kind as each case's.
    pub(super) fn stand_in(&self, domain: &Domain) -> scores::Result<Law> {
        match &self.form {
            Parameters::Quantiles(levels) => Law::from_quantiles(domain, |_| {
                Quantiles::as_given(levels.iter().map(|&level| (level, 1.0)))
            }),
            _ => {
                let normal = Arc::new(Normal::new(0.0, 1.0)?);
                Ok(Law::stationary(domain, self.example().unwrap_or(normal)))
            }
        }
    }

    /// Some member of the family, where a plain guess at the parameters gives one.
    fn example(&self) -> Option<Arc<dyn Distribution>> {
        let guess = |value: f64| match &self.form {
            Parameters::Family(own) => {
                let guess = |name: &&str| {
                    own.parameter(name)
                        .and_then(|known| known.default)
                        .unwrap_or(value)
                };
                own.varying.iter().map(guess).collect()
            }
            Parameters::Lists(family, length) => {
                vec![1.0 / *length as f64; length * family.keys.len()]
            }
            Parameters::Quantiles(_) => Vec::new(),
        };
        [1.0, 3.0, 0.5]
            .into_iter()
            .find_map(|value| self.distribution(&guess(value)).ok())
    }

    /// The law that the `values` at each location give.
    pub(super) fn law(
        &self,
        domain: &Domain,
        values: &CellValues,
        crossing: Crossing,
    ) -> Result<Law, Misfit> {
        let (all, width) = (values.by_cell(), values.width());
        // A fault falls through to the general way, which finds its cell.
        if let Parameters::Family(own) = &self.form
            && (own.family.name, &own.varying[..], self.bounds)
                == ("normal", &["mean", "sd"], Bounds::default())
            && let Ok(law) = Law::from_stored_normals(domain, values, [0, 1])
        {
            return Ok(law);
        }
        let at = |cell: usize| &all[cell * width..][..width];
        match &self.form {
            Parameters::Quantiles(levels) => Law::from_quantiles(domain, |cell| {
                let quantiles =
                    Quantiles::as_given(levels.iter().copied().zip(at(cell).iter().copied()));
                let treat = |given: Quantiles| match crossing {
                    Crossing::Keep => Ok(given),
                    Crossing::Sort => Ok(given.sorted()),
                    Crossing::Error => given.check_order().map(|()| given),
                };
                quantiles.and_then(treat).map_err(|why| Misfit {
                    location: cell,
                    why,
                })
            }),
            _ => Law::from_margins(domain, |cell| {
                self.distribution(at(cell)).map_err(|why| Misfit {
                    location: cell,
                    why,
                })
            }),
        }
    }

    fn distribution(&self, values: &[f64]) -> scores::Result<Arc<dyn Distribution>> {
        let law = match &self.form {
            Parameters::Family(own) => {
                let read = own.varying.iter().copied().zip(values.iter().copied());
                let all = Vec::from_iter(read.chain(own.fixed.iter().copied()));
                own.family.build(&all)?
            }
            Parameters::Lists(family, length) => {
                (family.build)(&Vec::from_iter(values.chunks(*length)))?
            }
            Parameters::Quantiles(_) => {
                let why = "quantiles are no distribution";
                return Err(scores::Error::Unsupported(why.into()));
            }
        };
        Ok(self.bounds.apply(law)?)
    }
}
