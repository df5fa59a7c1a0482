//! `kind = "data"`: forecasts and observations from files.

mod account;
mod cases;
mod dependence;
mod forecast;
mod history;
mod levels;
mod maps;
mod parametric;
mod screening;
mod source;
mod tabulate;
mod ties;

use std::path::{Path, PathBuf};

use arrays::{Dataset, Layout, Missing, Options, Weights};
use dependence::Dependence;
use forecast::Forecast;
use history::History;
use maps::Maps;
use parametric::{PARAMETRIC_KEYS, Parametric};
use report::{Presentation, StudyKind, record};
use scores::Domain;
use source::SOURCE_KEYS;

use crate::comparison::{
    Abilities, COMPARISON_KEYS, Comparison, Jumps, Named, Reorder, TREATMENT_KEYS,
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
    "variance",
    "wrap",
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
    dependence: Dependence,
    /// Empty, unless a forecast is put in the order of other observations.
    history: History,
    wraps: bool,
    options: Options,
    maps: Maps,
    observations: String,
    /// Whether a case scores the same without the stations that it lacks.
    can_skip_sites: bool,
}

impl DataStudy {
    pub(crate) fn read(root: &Node, folder: &Path, swept: &[String]) -> Result<Self> {
        root.table(&[COMMON_KEYS, DATA_KEYS, COMPARISON_KEYS])?;
        let (seed, options) = (config::seed(root)?, options(root, folder)?);
        let dependence = Dependence::read(root)?;
        let observations = root.require("observations")?;
        let named = Named::read_all(
            root,
            &[
                SOURCE_KEYS,
                PARAMETRIC_KEYS,
                &["members", "member_weights", "members_are"],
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
        dependence.check(root, &dataset)?;
        let wrap = wrap(root, dataset.layout())?;
        let domain = domain(&dataset, wrap).map_err(Error::input)?;
        let mut history = None;
        let (mut forecasts, mut contenders) = (Vec::new(), Vec::new());
        for (index, (parametric, source)) in parametric.into_iter().zip(sources).enumerate() {
            let forecast = Forecast::read(index, &named, source.path, parametric, &dataset)?;
            if forecast.treatment.reorder == Some(Reorder::Schaake) {
                let dates = history
                    .get_or_insert_with(|| History::new(&dataset))
                    .dates();
                if let Some(own) = forecast.members.filter(|&own| own >= dates) {
                    return Err(named[index].node.at("reorder").fault(format!(
                        "{own} members need as many other dates, but there are {dates} in all"
                    )));
                }
            }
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
                    traits: forecast.traits(&named[index].node)?,
                },
            ));
            forecasts.push(forecast);
        }
        let comparison = Comparison::read(root, &domain, contenders, None, swept)?;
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
            dependence,
            history: history.unwrap_or_default(),
            wraps: wrap.is_some(),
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

/// The axis of longitude and its first cell from 0°, if the grid is to go round.
fn wrap(root: &Node, layout: &Layout) -> Result<Option<(usize, usize)>> {
    let closed = match layout {
        Layout::Grid(grid) => (0..)
            .zip([&grid.x, &grid.y])
            .find_map(|(index, axis)| Some((index, axis.prime_meridian()?))),
        _ => None,
    };
    match root.optional("wrap", Node::flag)? {
        Some(true) if closed.is_none() => Err(root
            .at("wrap")
            .fault("only a grid of evenly spaced longitudes that close the circle can wrap")),
        asked => Ok(closed.filter(|_| asked != Some(false))),
    }
}

fn domain(dataset: &Dataset, wrap: Option<(usize, usize)>) -> scores::Result<Domain> {
    let domain = match dataset.layout() {
        Layout::Grid(grid) => Domain::grid(grid.nx(), grid.ny()),
        Layout::Sites(sites) => match &sites.coordinates {
            Some(points) if sites.is_lon_lat => Domain::sites_on_earth(points),
            Some(points) => Domain::sites_in_plane(points),
            None => Domain::sites(sites.names.len()),
        },
        Layout::Series => Ok(Domain::scalar()),
    };
    let domain = domain?.with_weights(dataset.weights().to_vec())?;
    match wrap {
        Some((axis, start)) => domain.wrapping(axis, start),
        None => Ok(domain),
    }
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
        let wrapped = if self.wraps {
            ", wrapped round the globe"
        } else {
            ""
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
            (
                "Locations",
                format!("{locations}{wrapped}{weighting}{masked}"),
            ),
            ("Autocorrelation", self.dependence.describe(dataset)),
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
