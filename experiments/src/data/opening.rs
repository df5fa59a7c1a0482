//! Reading the config of a data study, and opening its files.

use std::sync::Arc;

use arrays::{Dataset, Layout, Missing, Options, Weights};
use scores::Domain;

use super::cutting::{Cutting, Wrap};
use super::forecast::FileForecast;
use super::maps::MeanMaps;
use super::schedule::{self, Schedule};
use super::{DataStudy, Files, Progress, learner, outcomes, source};
use crate::Config;
use crate::comparison::{COMPARISON_KEYS, Named, Request};
use crate::config::{COMMON_KEYS, Node, Setting};
use crate::fault::Result;
use crate::learning::order_of_making;
use crate::verification::{DEPENDENCE_KEYS, Dependence, Verification};
use crate::words::{counted, listed};

const DATA_KEYS: &[&str] = &[
    "observations",
    "missing",
    "select",
    "ignore",
    "group_by",
    "weights",
    "mask",
    "wrap",
    "map_side",
];

impl DataStudy {
    /// Checks all that the config alone can show, and returns the step that opens the files.
    pub(crate) fn read<'a>(
        setting: &'a Setting,
        config: &'a Config,
    ) -> Result<impl FnOnce(Progress) -> Result<Self> + 'a> {
        let root = &setting.root;
        root.table(&[COMMON_KEYS, DATA_KEYS, DEPENDENCE_KEYS, COMPARISON_KEYS])?;
        let (mut options, dependence) = (options(root, config)?, Dependence::read(root)?);
        let mut observed = source::read_plain(root.require("observations")?, config)?;
        let asks_wrap = root.optional("wrap", Node::flag)?;
        let side = root.or("map_side", |node| node.count_in(0, 100_000), 180)?;
        let read = move |options: &Options| -> Result<_> {
            let (named, sources, forecasts) = FileForecast::read_all(root, config, options)?;
            named
                .iter()
                .flat_map(|named| &named.fit)
                .try_for_each(schedule::check)?;
            order_of_making(
                &Named::names(&named),
                &learner::ingredients(&named, &forecasts),
            )?;
            Ok((Request::read(setting, &named)?, named, sources, forecasts))
        };
        // Only the files can name the forecasts of a block that is split.
        let blocks = root.blocks("forecast")?;
        let is_split = blocks.iter().any(|block| block.get("split_by").is_some());
        let known = (!is_split).then(|| read(&options)).transpose()?;

        Ok(move |progress: Progress| {
            let (request, mut named, sources, mut forecasts) =
                known.map_or_else(|| read(&options), Ok)?;
            let is_pointwise = request.is_pointwise();
            options.by_site = options.keeps_partial_cases && is_pointwise;
            options.fit_by = learner::keys_of(&named);
            outcomes::lend_names(&mut observed, &sources, &forecasts);
            let dataset = Dataset::open_with_progress(&observed, &sources, &options, progress)?;
            let wrap = wrap(root, asks_wrap, dataset.layout())?;
            let (domain, mut abilities) = (domain(&dataset, wrap)?, Vec::new());
            let (names, mut schedules) = (Named::names(&named), Vec::new());
            for (index, (forecast, named)) in forecasts.iter_mut().zip(&mut named).enumerate() {
                schedules.push(
                    named
                        .fit
                        .as_mut()
                        .map(|fit| Schedule::new(fit, &dataset))
                        .transpose()?,
                );
                abilities.push(forecast.resolve((named, &names), index, &dataset, &domain)?);
                abilities[index].traits.may_lack_cases = options.keeps_partial_cases;
                abilities[index].traits.holds_neighbours =
                    dataset.readings()[1 + index].holds_neighbours;
                outcomes::check(&observed, &dataset, (named, &sources[index], forecast))?;
                named.about.description = describe(&named.node, abilities[index].members);
            }
            let ingredients = learner::ingredients(&named, &forecasts);
            let order = order_of_making(&names, &ingredients)?;
            let mut comparison = request.resolve(named, abilities, &domain, None)?;
            let fits = schedules
                .into_iter()
                .zip(std::mem::take(&mut comparison.criteria));
            let learners = learner::all(
                &forecasts,
                fits.map(|(schedule, criterion)| schedule.zip(criterion))
                    .collect(),
                &order,
                &ingredients,
            );
            learners
                .iter()
                .try_for_each(|learner| learner.check_ingredients(&sources, &names))?;
            let is_unweighted = dataset.weights().iter().all(|&weight| weight == 1.0);
            let cutting = Cutting::new(
                &dataset,
                learner::widened(comparison.reach(), &learners),
                wrap,
            );
            // Random numbers are drawn for every site, so leaving some out would change the draws.
            let files = Files {
                tile_weights: Vec::from_iter(
                    cutting
                        .order()
                        .iter()
                        .filter(|_| !is_unweighted)
                        .map(|&cell| domain.weight(cell as usize)),
                ),
                can_skip_sites: !comparison.numbers_cells()
                    && (comparison
                        .evaluators()
                        .chain(learners.iter().map(|learner| &learner.criterion.evaluator)))
                    .all(|evaluator| evaluator.draws().is_none()),
                is_unweighted,
                cutting,
                jumps: comparison.jumps.clone(),
                folder: config.folder().to_owned(),
                dataset: Arc::new(dataset),
                domain,
                forecasts,
                order,
                learners,
            };
            Ok(Self {
                maps: MeanMaps::new(&comparison, &files.domain, files.dataset.layout(), side),
                verification: Verification::new(root, comparison, dependence, &files)?,
                observations: root.at("observations").at("path").spelling(),
                wraps: wrap.is_some(),
                loses_by_site: files.dataset.is_by_site()
                    && !(is_pointwise && files.dataset.has_equal_weights()),
                files,
                options,
            })
        })
    }
}

fn options(root: &Node, config: &Config) -> Result<Options> {
    let weights = |node: &Node| match node.text() {
        Ok(text) if !text.contains('.') => node.choice(&[
            ("equal", Weights::Equal),
            ("cos-latitude", Weights::CosLatitude),
        ]),
        _ => Ok(Weights::File(Box::new(source::read_plain(node, config)?))),
    };
    let mut options = Options::default();
    let policies = [
        ("error", (Missing::Error, false, false)),
        ("omit", (Missing::Omit, false, false)),
        ("skip", (Missing::Omit, true, false)),
        ("pairwise", (Missing::Omit, true, true)),
    ];
    (
        options.missing,
        options.keeps_gapped_members,
        options.keeps_partial_cases,
    ) = root.or_default("missing", |node| node.choice(&policies))?;
    options.select = source::selections(root)?;
    options.ignore = root
        .or_default("ignore", Node::strings)?
        .into_iter()
        .collect();
    let mut keys = root.or_default("group_by", Node::strings)?.into_iter();
    (options.group_by, options.more_groups) = (keys.next(), keys.collect());
    options.weights = root.or_default("weights", weights)?;
    options.mask = root.optional("mask", |node| source::read_plain(node, config))?;
    Ok(options)
}

/// `None` unless the grid is to go round.
fn wrap(root: &Node, asked: Option<bool>, layout: &Layout) -> Result<Option<Wrap>> {
    let closed = match layout {
        Layout::Grid(grid) => (0..)
            .zip([&grid.x, &grid.y])
            .find_map(|(axis, coordinate)| {
                Some(Wrap {
                    axis,
                    start: coordinate.prime_meridian()?,
                })
            }),
        _ => None,
    };
    match asked {
        Some(true) if closed.is_none() => Err(root
            .at("wrap")
            .fault("only a grid of evenly spaced longitudes that close the circle can wrap")),
        asked => Ok(closed.filter(|_| asked != Some(false))),
    }
}

fn domain(dataset: &Dataset, wrap: Option<Wrap>) -> scores::Result<Domain> {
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
        Some(Wrap { axis, start }) => domain.wrapping(axis, start),
        None => Ok(domain),
    }
}

fn describe(node: &Node, members: Option<usize>) -> String {
    let details = [
        "baseline",
        "by",
        "window",
        "gap",
        "lag",
        "variable",
        "select",
        "family",
        "parameters",
        "quantile_levels",
        "truncate",
        "censor",
        "dress",
        "reorder",
        "fit",
    ];
    let path = node.get("path").map(Node::spelling);
    let members = members.map(|count| counted(count, "member"));
    let details = details.iter().filter_map(|key| node.get(key));
    let words = path.into_iter().chain(members);
    listed(words.chain(details.map(Node::assignment)))
}
