//! `kind = "field"`: forecasts of a simulated random field.

mod engine;
mod model;

use fields::{Grid, Sampler};
use model::{MODEL_KEYS, Model, NoiseModel, Redraw};
use report::{Presentation, StudyKind, record};
use scores::Domain;

use crate::comparison::{
    Abilities, COMPARISON_KEYS, Comparison, Contender, Named, Reorder, Request, Traits,
};
use crate::config::{COMMON_KEYS, Node, Setting, Takes};
use crate::fault::Result;
use crate::resources::{Needs, check_memory};
use crate::study::{Engine, Study};

pub(crate) struct FieldStudy {
    design: Design,
    domain: Domain,
    truth: Model,
    forecasts: Vec<Forecast>,
    comparison: Comparison,
}

struct Design {
    grid: Grid,
    observations: usize,
    repetitions: usize,
    members: usize,
    sampler: fields::Method,
    common_random_numbers: bool,
}

struct Forecast {
    model: Model,
    noise: Option<NoiseModel>,
}

impl Design {
    fn read(node: &Node) -> Result<Self> {
        node.table(&[&[
            "grid",
            "observations",
            "repetitions",
            "members",
            "sampler",
            "common_random_numbers",
        ]])?;
        let sides = node.require("grid")?;
        let grid = match sides.each(Node::count)?[..] {
            [nx, ny] => [nx, ny],
            [side] if !sides.is_list() => [side, side],
            _ => return Err(sides.must_be("two numbers of cells, such as [20, 20]")),
        };
        // Before anything of this size is made; the whole estimate follows in the plan.
        check_memory(200.0 * grid[0] as f64 * grid[1] as f64, 1).map_err(|why| sides.fault(why))?;
        let samplers = [
            ("auto", fields::Method::Auto),
            ("cholesky", fields::Method::Cholesky),
            ("circulant", fields::Method::Circulant),
        ];
        Ok(Self {
            grid: Grid::new(grid[0], grid[1]).map_err(|error| sides.fault(error))?,
            observations: node.require("observations")?.count()?,
            repetitions: node.optional("repetitions", Node::count)?.unwrap_or(1),
            members: node.optional("members", Node::count)?.unwrap_or(100),
            sampler: node
                .optional("sampler", |node| node.choice(&samplers))?
                .unwrap_or_default(),
            common_random_numbers: node
                .optional("common_random_numbers", Node::flag)?
                .unwrap_or(false),
        })
    }
}

impl FieldStudy {
    pub(crate) fn read(setting: &Setting) -> Result<Self> {
        let root = &setting.root;
        root.table(&[COMMON_KEYS, &["design", "truth"], COMPARISON_KEYS])?;
        let design = Design::read(root.require("design")?)?;
        let domain = Domain::grid(design.grid.nx(), design.grid.ny())
            .map_err(|error| root.at("design").fault(error))?;
        let truth_node = root.require("truth")?.table(&[MODEL_KEYS])?;
        let truth = Model::read(truth_node, truth_node)?;

        let mut named = Named::read_all(
            root,
            &[(Takes::Value, MODEL_KEYS), (Takes::Value, &["noise"])],
        )?;
        let read = |Named { node, .. }: &Named| {
            Ok(Forecast {
                model: Model::read(node, truth_node)?,
                noise: node.optional("noise", NoiseModel::read)?,
            })
        };
        let forecasts = named.iter().map(read).collect::<Result<Vec<_>>>()?;
        let (request, mut abilities) = (Request::read(setting, &named)?, Vec::new());
        for (
            Named {
                about,
                node,
                treatment,
                members,
            },
            forecast,
        ) in named.iter_mut().zip(&forecasts)
        {
            let law = forecast
                .model
                .law(&domain, None, treatment.reorder.is_none());
            abilities.push(Abilities {
                law: Some(law.map_err(|error| node.fault(error))?),
                members: members.or(Some(design.members)),
                traits: Traits::default(),
            });
            let changes: Vec<_> = changes(node, truth_node).collect();
            about.description = if changes.is_empty() {
                "the truth".into()
            } else {
                describe(changes.iter().copied())
            };
            about.differs_in = changes.iter().map(|change| change.key.clone()).collect();
        }
        let true_law = truth
            .law(&domain, None, true)
            .map_err(|error| truth_node.fault(error))?;
        let comparison = request.resolve(named, abilities, &domain, Some(&true_law))?;
        Ok(Self {
            design,
            domain,
            truth,
            forecasts,
            comparison,
        })
    }

    /// Whether one law holds for every case.
    fn has_fixed_law(&self, forecast: usize) -> bool {
        !self.comparison.forecasts[forecast].treatment.dresses()
            && self.forecasts[forecast]
                .noise
                .is_none_or(|noise| noise.redraw == Redraw::Never)
    }

    /// The truth, then each forecast whose correlation no earlier field has.
    fn distinct_models(&self) -> Vec<&Model> {
        let mut models = vec![&self.truth];
        for Forecast { model, .. } in &self.forecasts {
            if models
                .iter()
                .all(|known| known.correlation != model.correlation)
            {
                models.push(model);
            }
        }
        models
    }
}

/// The keys in which a forecast differs from the truth.
fn changes<'a>(forecast: &'a Node, truth: &'a Node) -> impl Iterator<Item = &'a Node> {
    forecast.children().iter().filter(|entry| {
        !["name", "label"].contains(&entry.key.as_str())
            && truth
                .get(&entry.key)
                .is_none_or(|own| own.to_string() != entry.to_string())
    })
}

fn describe<'a>(entries: impl Iterator<Item = &'a Node>) -> String {
    entries
        .map(|entry| format!("{} = {}", entry.key, entry.spelling()))
        .collect::<Vec<_>>()
        .join(", ")
}

impl Study for FieldStudy {
    fn cases(&self) -> usize {
        self.design.observations * self.design.repetitions
    }

    fn needs(&self) -> Needs {
        let mut needs = self
            .comparison
            .needs(&self.domain, |forecast| self.has_fixed_law(forecast));
        let (cells, cost) = (self.domain.cells() as f64, |members| {
            Sampler::cost(self.design.grid, self.design.sampler, members)
        });
        let samplers = self.distinct_models().len() as f64;
        needs.setup_seconds += samplers * cost(1).setup_seconds;
        needs.shared_bytes += samplers * cost(1).bytes + 60.0 * cells * self.forecasts.len() as f64;
        needs.seconds_per_case += cost(1).seconds_per_call;
        let mut sampling_bytes = cost(1).bytes_per_call;
        let forecasts = self.forecasts.iter().zip(&self.comparison.forecasts);
        for (forecast, scored) in forecasts.filter(|(_, scored)| scored.needs_members()) {
            let members = scored.members.unwrap_or(1);
            let (values, treatment) = (cells * members as f64, scored.treatment);
            let draws = if matches!(treatment.reorder, None | Some(Reorder::Random)) {
                1.0
            } else {
                2.0
            };
            let slow_steps = [
                !forecast.model.is_gaussian(),
                treatment.reorder.is_some(),
                treatment.dresses(),
            ];
            let slow_steps = slow_steps.iter().filter(|&&step| step).count() as f64;
            needs.seconds_per_case +=
                draws * cost(members).seconds_per_call + 60e-9 * slow_steps * values;
            sampling_bytes = sampling_bytes
                .max(draws * cost(members).bytes_per_call + 32.0 * slow_steps * values);
        }
        needs.bytes_per_thread += sampling_bytes;
        needs
    }

    fn presentation(&self) -> Presentation {
        let Design {
            grid,
            observations,
            repetitions,
            members,
            ..
        } = self.design;
        let mut design = vec![
            ("Grid", format!("{} × {}", grid.nx(), grid.ny())),
            (
                "Cases",
                format!("{observations} observations × {repetitions} repetitions"),
            ),
            ("Truth", describe(self.truth.node.children().iter())),
        ];
        if self
            .comparison
            .forecasts
            .iter()
            .any(Contender::needs_members)
        {
            let common = if self.design.common_random_numbers {
                ", from common random numbers"
            } else {
                ""
            };
            design.push(("Members", format!("{members}{common}")));
        }
        let design = design
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        record!(Presentation {
            kind: StudyKind::Field,
            design,
            ..self.comparison.presentation()
        })
    }

    fn methods(&self) -> Vec<String> {
        self.comparison.methods()
    }

    fn start(&self) -> Result<Box<dyn Engine + '_>> {
        Ok(Box::new(engine::Simulation::new(self)?))
    }
}
