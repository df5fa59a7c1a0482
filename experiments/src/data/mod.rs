//! `kind = "data"`: forecasts and observations from files.

mod account;
mod cases;
mod levels;
mod maps;
mod parametric;
mod screening;
mod source;
mod tabulate;
mod ties;

use std::path::{Path, PathBuf};

use arrays::{Dataset, Layout, Missing, Options, Weights};
use maps::Maps;
use parametric::{PARAMETRIC_KEYS, Parametric};
use report::{Presentation, StudyKind, record};
use scores::Domain;
use scores::significance::Horizon;
use source::SOURCE_KEYS;
use ties::Rounding;

use crate::comparison::{
    Abilities, COMPARISON_KEYS, Comparison, Jumps, Named, Reorder, TREATMENT_KEYS, Treatment,
};
use crate::config::{self, COMMON_KEYS, Node};
use crate::resources::Needs;
use crate::score_set::Method;
use crate::stream::Seed;
use crate::study::{Engine, Study};
use crate::{Error, Result};

const DATA_KEYS: &[&str] = &[
    "observations",
    "missing",
    "group_by",
    "weights",
    "mask",
    "horizon",
    "map_side",
];

pub(crate) struct DataStudy {
    seed: Seed,
    folder: PathBuf,
    dataset: Dataset,
    /// With the location weights and the mask.
    domain: Domain,
    forecasts: Vec<Forecast>,
    comparison: Comparison,
    horizon: Horizon,
    options: Options,
    maps: Maps,
    observations: String,
    /// Whether a case scores the same without the stations that it lacks.
    can_skip_sites: bool,
}

struct Forecast {
    path: PathBuf,
    parametric: Option<Parametric>,
    member_weights: Option<Vec<f64>>,
    treatment: Treatment,
    /// Of the file's ensemble, or of the one made from its distributions.
    members: Option<usize>,
    rounding: Option<Rounding>,
    /// Whether it is one value, and the config does not say that this is meant.
    may_be_probability: bool,
    is_discrete: bool,
    categories: Option<usize>,
}

impl DataStudy {
    pub(crate) fn read(root: &Node, folder: &Path, swept: &[String]) -> Result<Self> {
        root.table(&[COMMON_KEYS, DATA_KEYS, COMPARISON_KEYS])?;
        let (seed, options) = (config::seed(root)?, options(root, folder)?);
        let horizon = |node: &Node| match node.text() {
            Ok(_) => node.choice(&[
                ("auto", Horizon::Automatic),
                ("automatic", Horizon::Automatic),
            ]),
            Err(_) => node.count().map(Horizon::Fixed),
        };
        let horizon = root
            .optional("horizon", horizon)?
            .unwrap_or(Horizon::Automatic);
        let observations = root.require("observations")?;
        let named = Named::read_all(
            root,
            &[
                SOURCE_KEYS,
                PARAMETRIC_KEYS,
                &["members", "member_weights"],
                TREATMENT_KEYS,
            ],
        )?;
        let sources = named
            .iter()
            .map(|forecast| Parametric::read(&forecast.node, folder))
            .collect::<Result<Vec<_>>>()?;
        let (sources, parametric): (Vec<_>, Vec<_>) = sources.into_iter().unzip();
        // A misspelt rule should not wait for large files to be read.
        crate::score_set::ScoreSet::read(root)?;

        let dataset = Dataset::open(
            &source::read_plain(observations, folder)?,
            &sources,
            &options,
        )?;
        if matches!(horizon, Horizon::Fixed(horizon) if horizon > 1 && horizon >= dataset.case_count())
        {
            return Err(root.at("horizon").must_be(&format!(
                "below the number of cases, {}",
                dataset.case_count()
            )));
        }
        let domain = domain(&dataset).map_err(Error::input)?;
        let (mut forecasts, mut contenders) = (Vec::new(), Vec::new());
        for (index, (parametric, source)) in parametric.into_iter().zip(sources).enumerate() {
            let forecast = Forecast::read(index, &named, source.path, parametric, &dataset)?;
            let law = forecast
                .parametric
                .as_ref()
                .map(|form| form.stand_in(&domain))
                .transpose()
                .map_err(Error::input)?;
            let about = record!(report::Forecast {
                description: describe(&named[index].node, forecast.members),
                ..named[index].about.clone()
            });
            contenders.push((
                about,
                Abilities {
                    law: forecast.treatment.stand_in(&domain, law),
                    members: forecast.members,
                },
            ));
            forecasts.push(forecast);
        }
        let comparison = Comparison::read(root, &domain, contenders, swept)?;
        let side = root
            .optional("map_side", |node| node.count_in(0, 100_000))?
            .unwrap_or(180);
        let maps = Maps::new(&comparison, &domain, dataset.layout(), side);
        let observations = observations.at("path").spelling();
        // Random numbers are drawn for every site, so leaving some out would change the draws.
        let draws = |(index, forecast): (usize, &Forecast)| {
            let makes_members = forecast.parametric.is_some() || forecast.treatment.dresses();
            forecast.treatment.reorder.is_some()
                || (makes_members && comparison.forecasts[index].uses(Method::Ensemble))
                || (forecast.parametric.is_some() && forecast.treatment.dresses())
        };
        Ok(Self {
            can_skip_sites: !comparison.numbers_cells() && !forecasts.iter().enumerate().any(draws),
            seed,
            folder: folder.to_owned(),
            dataset,
            domain,
            forecasts,
            comparison,
            horizon,
            options,
            maps,
            observations,
        })
    }
}

fn options(root: &Node, folder: &Path) -> Result<Options> {
    let weights = |node: &Node| match node.text() {
        Ok(text) if !text.contains('.') => node
            .choice(&[("equal", false), ("cos-latitude", true)])
            .map(|by_area| match by_area {
                true => Weights::CosLatitude,
                false => Weights::Equal,
            }),
        _ => Ok(Weights::File(Box::new(source::read_plain(node, folder)?))),
    };
    let mut options = Options::default();
    options.missing = root
        .optional("missing", |node| {
            node.choice(&[("error", Missing::Error), ("omit", Missing::Omit)])
        })?
        .unwrap_or_default();
    options.group_by = root.optional("group_by", Node::string)?;
    options.weights = root.optional("weights", weights)?.unwrap_or_default();
    options.mask = root.optional("mask", |node| source::read_plain(node, folder))?;
    Ok(options)
}

fn domain(dataset: &Dataset) -> scores::Result<Domain> {
    let domain = match dataset.layout() {
        Layout::Grid(grid) => Domain::grid(grid.nx(), grid.ny()),
        Layout::Sites(sites) => match &sites.coordinates {
            Some(points) if sites.is_lon_lat => Domain::sites_on_earth(points),
            Some(points) => Domain::sites_in_plane(points),
            None => Domain::sites(sites.names.len()),
        },
        Layout::Series => Ok(Domain::scalar()),
    };
    domain?.with_weights(dataset.weights().to_vec())
}

fn describe(node: &Node, members: Option<usize>) -> String {
    let details = [
        "variable",
        "select",
        "family",
        "parameters",
        "quantile_levels",
        "truncate",
        "censor",
        "dress",
        "reorder",
    ];
    let details = details
        .iter()
        .filter_map(|key| node.get(key))
        .map(|entry| format!("{} = {}", entry.key, entry.spelling()));
    let members =
        members.map(|count| format!("{count} member{}", if count == 1 { "" } else { "s" }));
    [node.at("path").spelling()]
        .into_iter()
        .chain(members)
        .chain(details)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Forecast {
    fn read(
        index: usize,
        named: &[Named],
        path: PathBuf,
        parametric: Option<Parametric>,
        dataset: &Dataset,
    ) -> Result<Self> {
        let node = &named[index].node;
        let treatment = Treatment::read(node, named)?;
        let (observed, own) = (&dataset.readings()[0], &dataset.readings()[1 + index]);
        let parametric = parametric.map(|form| form.found_as(own));
        let template = match treatment.reorder {
            Some(Reorder::Like(other)) => Some(dataset.members(other).ok_or_else(|| {
                node.at("reorder")
                    .fault("the template must be an ensemble from a file")
            })?),
            _ => None,
        };
        let asked = node.optional("members", Node::count)?;
        let members = match &parametric {
            Some(form) if form.has_distributions() => asked.or(template),
            _ if asked.is_some() && asked != dataset.members(index) => {
                return Err(node.at("members").key_fault(
                    "`members` needs a `family`, or must be the file's own number; name a file's member columns in `columns`",
                ));
            }
            _ => dataset.members(index),
        };
        let reorder = node.at("reorder");
        match (members, template) {
            (None, _) => {
                if let Some(idle) = [TREATMENT_KEYS, &["member_weights"]]
                    .concat()
                    .iter()
                    .find_map(|key| node.get(key))
                {
                    return Err(idle.key_fault(format!(
                        "`{}` needs members; a `family` gets them from `members`",
                        idle.key
                    )));
                }
            }
            (Some(own), Some(other)) if own != other => {
                return Err(reorder.fault(format!(
                    "the forecast has {own} members, but its template has {other}"
                )));
            }
            (Some(own), _)
                if treatment.reorder == Some(Reorder::Schaake) && own >= dataset.case_count() =>
            {
                return Err(reorder.fault(format!(
                    "{own} members need as many other cases, but there are {} in all",
                    dataset.case_count()
                )));
            }
            _ => {}
        }
        let member_weights = node.optional("member_weights", |list| {
            match list.each(Node::non_negative)? {
                weights
                    if Some(weights.len()) == members
                        && weights.iter().sum::<f64>().is_normal() =>
                {
                    Ok(weights)
                }
                _ => Err(list.must_be(&format!(
                    "a list of {} weights, one per member, not all 0",
                    members.unwrap_or(0)
                ))),
            }
        })?;
        Ok(Self {
            rounding: Rounding::new(observed.precisions[0], &own.precisions, parametric.as_ref()),
            may_be_probability: dataset.members(index) == Some(1)
                && asked.is_none()
                && !treatment.dresses(),
            is_discrete: parametric.as_ref().is_some_and(Parametric::is_discrete)
                && !treatment.dresses(),
            categories: parametric.as_ref().and_then(Parametric::categories),
            path,
            parametric,
            member_weights,
            treatment,
            members,
        })
    }
}

impl Study for DataStudy {
    fn cases(&self) -> usize {
        self.dataset.case_count()
    }

    fn needs(&self) -> Needs {
        let mut needs = self.comparison.needs(&self.domain, |_| false);
        let (cells, case_bytes) = (
            self.domain.cells() as f64,
            self.dataset.bytes_per_case() as f64,
        );
        let treated = self
            .forecasts
            .iter()
            .filter(|forecast| forecast.parametric.is_some() || forecast.treatment.dresses());
        let treated_values: f64 = treated
            .map(|forecast| cells * forecast.members.unwrap_or(2) as f64)
            .sum();
        needs.seconds_per_case += 2e-10 * case_bytes + 6e-8 * treated_values;
        needs.bytes_per_thread +=
            case_bytes + 40.0 * treated_values + 16.0 * cells * self.comparison.scores.len() as f64;
        let has_jumps = self
            .comparison
            .jumps
            .iter()
            .any(|jumps| *jumps != Jumps::default());
        if has_jumps
            && self
                .forecasts
                .iter()
                .any(|forecast| forecast.rounding.is_some())
        {
            // A forecast as it was read, and as one score sees it.
            needs.bytes_per_thread += 2.0 * case_bytes / self.forecasts.len() as f64;
        }
        needs.shared_bytes += 100.0 * self.maps.totals() as f64;
        needs
    }

    fn presentation(&self) -> Presentation {
        let (dataset, last) = (&self.dataset, self.cases() - 1);
        let locations = match dataset.layout() {
            Layout::Grid(grid) => format!(
                "a grid of {} {} × {} {}",
                grid.nx(),
                grid.x.name,
                grid.ny(),
                grid.y.name
            ),
            Layout::Sites(sites) => format!("{} sites", sites.names.len()),
            Layout::Series => "one".to_owned(),
        };
        let weighting = match self.options.weights {
            Weights::Equal => "",
            Weights::CosLatitude => ", weighted by the cosine of latitude",
            _ => ", weighted",
        };
        let masked = match self.domain.cells() - self.domain.present().count() {
            0 => String::new(),
            count => format!(", {count} left out"),
        };
        let horizon = match self.horizon {
            Horizon::Fixed(horizon) => format!("horizon {horizon}"),
            _ => "horizon chosen from the data".to_owned(),
        };
        let facts = [
            ("Observations", self.observations.clone()),
            (
                "Cases",
                format!(
                    "{}, from {} to {}",
                    last + 1,
                    dataset.case_label(0),
                    dataset.case_label(last)
                ),
            ),
            ("Locations", format!("{locations}{weighting}{masked}")),
            ("Autocorrelation", horizon),
        ];
        record!(Presentation {
            kind: StudyKind::Data,
            design: facts
                .into_iter()
                .map(|(name, value)| (name.to_owned(), value))
                .collect(),
            readings: self.readings(),
            notes: self.reading_notes(),
            group_by: self.options.group_by.clone(),
            map_axes: maps::axes(dataset.layout()),
            ..self.comparison.presentation()
        })
    }

    fn methods(&self) -> Vec<String> {
        self.comparison.methods()
    }

    fn inputs(&self) -> Vec<PathBuf> {
        self.dataset.paths().map(Path::to_owned).collect()
    }

    fn start(&self) -> Result<Box<dyn Engine + '_>> {
        Ok(Box::new(self))
    }
}
