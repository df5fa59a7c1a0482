//! Several array files as one input, joined along whatever tells them apart.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::distinct::without_repeats;
use crate::error::{Error, InFile, Result, error};
use crate::identity::{CaseAxis, Cases, LeadOrigin, Task, TaskKind};
use crate::input::{Axis, Fixed, Input, Points, Request, Space, Values};
use crate::labels::label::{Label, joined};
use crate::labels::zeros;
use crate::{Doubt, Role, Tiles};

/// One file, and where its values lie among all. `None` stands for "all, in order".
struct Part {
    path: PathBuf,
    values: Arc<dyn Values>,
    width: usize,
    locations: Option<Vec<usize>>,
    members: Option<Vec<usize>>,
}

struct Joined {
    parts: Vec<Part>,
    /// For each case, the parts that have it, and their own number for it.
    cases: Vec<Vec<(usize, usize)>>,
    width: usize,
}

/// The labels of all parts in order, and where each part's lie among them.
struct Union {
    labels: Vec<Label>,
    positions: Vec<Vec<usize>>,
}

impl Union {
    /// `None` unless all parts have labels, and they differ.
    fn of(parts: Option<Vec<Vec<Label>>>) -> Option<Self> {
        let parts = parts.filter(|parts| parts.iter().any(|part| *part != parts[0]))?;
        let labels = Vec::from_iter(BTreeSet::from_iter(parts.iter().flatten().cloned()));
        let place = |part: &Vec<Label>| {
            part.iter()
                .map(|label| labels.partition_point(|other| other < label))
                .collect()
        };
        Some(Self {
            positions: parts.iter().map(place).collect(),
            labels,
        })
    }
}

fn has_no_time(cases: &Cases, case: usize) -> bool {
    let is_missing = |key: &CaseAxis| key.label(case) == Label::Missing;
    cases.keys.iter().any(is_missing)
}

/// Also leaves out the entries whose time is missing.
pub(super) fn join(mut inputs: Vec<Input>, request: Request) -> Result<Input> {
    let undated = |input: &Input| {
        (0..input.cases.count)
            .filter(|&case| has_no_time(&input.cases, case))
            .count()
    };
    let is_missing = |key: &CaseAxis| key.axis.labels().contains(&Label::Missing);
    if let [only] = &inputs[..]
        && !only.cases.keys.iter().any(is_missing)
    {
        return Ok(inputs.remove(0));
    }
    let undated: usize = inputs.iter().map(undated).sum();
    run_over_leads(&mut inputs);
    let sites = Union::of(site_labels(&inputs, request));
    let members = Union::of(inputs.iter().map(member_labels).collect());
    for other in &inputs[1..] {
        check_alike(other, &inputs[0], sites.is_some(), members.is_some())?;
    }
    let part = |(index, input): (usize, &Input)| Part {
        path: input.path.clone(),
        values: input.values.clone(),
        width: input.width,
        locations: sites.as_ref().map(|sites| sites.positions[index].clone()),
        members: members.as_ref().map(|all| all.positions[index].clone()),
    };
    let parts: Vec<_> = inputs.iter().enumerate().map(part).collect();
    let cases = shared_cases(&inputs, &parts)?;
    let picks: Vec<_> = cases.iter().map(|holders| holders[0]).collect();
    let own_cases = Vec::from_iter(inputs.iter().map(|input| &input.cases));
    let mut all_cases = Cases::gather(&own_cases, &picks);
    all_cases
        .tasks
        .retain(|task| is_shared_within_cases(task.name(), &inputs, &cases));
    let points = sites.as_ref().and_then(|sites| site_points(&inputs, sites));
    let mut doubts = without_repeats(inputs.iter().flat_map(|input| input.doubts.clone()));
    if undated > 0 {
        doubts.push(Doubt::note(format!(
            "{undated} of its entries have no time, and are left out"
        )));
    }

    let files = inputs.iter().map(|input| input.path.clone()).collect();
    let mut input = Input {
        cases: all_cases,
        files,
        doubts,
        ..inputs.swap_remove(0)
    };
    if let Some(sites) = sites {
        let of_axis = input.space.axes().next().map(|axis| &*axis.name);
        let name = of_axis.or(fixed(&input, Role::Site).map(|site| &*site.name));
        input.space = Space::Sites(Axis::labelled(name.unwrap_or("site"), sites.labels));
        input.points = points.map(Arc::new);
        input.fixed.retain(|fixed| fixed.role == Role::Other);
    }
    input.width = members.map_or(input.width, |members| members.labels.len());
    input.values = Arc::new(Joined {
        parts,
        cases,
        width: input.width,
    });
    Ok(input)
}

/// Files that differ in their stated leads are together an axis of leads.
fn run_over_leads(inputs: &mut [Input]) {
    let leads = || inputs.iter().filter_map(|input| input.cases.matched_lead());
    let first = leads().next().map(|lead| &lead.values.axis.labels);
    let is_axis = leads().any(|lead| match lead.origin {
        LeadOrigin::Axis => true,
        LeadOrigin::Stated => Some(&lead.values.axis.labels) != first,
        LeadOrigin::Derived => false,
    });
    if is_axis {
        for lead in inputs
            .iter_mut()
            .filter_map(|input| input.cases.lead.as_mut())
        {
            (lead.origin, lead.is_matched) = (LeadOrigin::Axis, true);
        }
    }
}

/// All that tells a file's cases from those of the other files.
fn identifying(cases: &Cases) -> impl Iterator<Item = &CaseAxis> {
    let identifies =
        |task: &&Task| task.is_named || task.is_dimension || task.kind() != TaskKind::Unknown;
    let tasks = cases
        .tasks
        .iter()
        .filter(identifies)
        .map(|task| &task.values);
    let lead = cases.matched_lead().map(|lead| &lead.values);
    cases.keys.iter().chain(lead).chain(tasks)
}

/// Whether the files that hold a case agree in a key. The name of a station's country does not.
fn is_shared_within_cases(name: &str, inputs: &[Input], cases: &[Vec<(usize, usize)>]) -> bool {
    let label =
        |&(part, case): &(usize, usize)| Some(inputs[part].cases.task(name)?.values.label(case));
    (cases.iter()).all(|holders| {
        holders[1..]
            .iter()
            .all(|holder| label(holder) == label(&holders[0]))
    })
}

fn fixed(input: &Input, role: Role) -> Option<&Fixed> {
    input.fixed.iter().find(|fixed| fixed.role == role)
}

/// Each file's stations, under one spelling of each name.
fn site_labels(inputs: &[Input], request: Request) -> Option<Vec<Vec<Label>>> {
    let of_file = |input: &Input| match &input.space {
        Space::Sites(axis) => axis.labels.clone(),
        Space::Series => Some(vec![fixed(input, Role::Site)?.label.clone()]),
        Space::Grid(_) => None,
    };
    let mut labels: Vec<_> = inputs.iter().map(of_file).collect::<Option<_>>()?;
    let mut twins = zeros::twins(request.observed_sites());
    twins.extend(labels.iter().flat_map(zeros::twins));
    zeros::unify(labels.iter_mut().flatten(), &twins);
    Some(labels)
}

fn member_labels(input: &Input) -> Option<Vec<Label>> {
    match &input.content.members[..] {
        [] => input.content.is_control.then(|| vec![Label::Number(0.0)]),
        members => Some(members.to_vec()),
    }
}

fn site_points(inputs: &[Input], sites: &Union) -> Option<Points> {
    let of_scalars = |input: &Input| {
        let (x, y) = (fixed(input, Role::X)?, fixed(input, Role::Y)?);
        let point = [x.label.number()?, y.label.number()?];
        Some(Points::new(vec![point], [x.degrees, y.degrees]))
    };
    let mut all = Points {
        points: vec![[f64::NAN; 2]; sites.labels.len()],
        is_lon_lat: true,
    };
    for (input, positions) in inputs.iter().zip(&sites.positions) {
        let stated = input
            .points
            .as_deref()
            .cloned()
            .or_else(|| of_scalars(input))?;
        all.is_lon_lat &= stated.is_lon_lat;
        for (&at, point) in positions.iter().zip(stated.points) {
            all.points[at] = point;
        }
    }
    Some(all)
}

fn check_alike(file: &Input, first: &Input, joins_sites: bool, joins_members: bool) -> Result<()> {
    fn keys(input: &Input) -> Vec<(&str, bool)> {
        let lead = input.cases.lead.iter().map(|lead| &lead.values);
        let axes = identifying(&input.cases).chain(lead);
        axes.map(|key| (&*key.axis.name, key.axis.labels.is_some()))
            .collect()
    }
    let axes = |input: &Input| {
        Vec::from_iter(
            input
                .space
                .axes()
                .map(|axis| (axis.len, axis.labels.clone())),
        )
    };
    let has_same_places = || {
        axes(file) == axes(first)
            && match (&file.points, &first.points) {
                (Some(a), Some(b)) => Arc::ptr_eq(a, b) || a.is_same(b),
                (a, b) => a.is_none() && b.is_none(),
            }
    };
    let fixed = |input: &Input| {
        let shared = input
            .fixed
            .iter()
            .filter(|fixed| !joins_sites || fixed.role == Role::Other);
        Vec::from_iter(shared.map(|fixed| format!("{} = {}", fixed.name, fixed.label)))
    };
    let (a, b) = (&file.content, &first.content);
    let what = if a.used != b.used || (a.parameters != b.parameters && a.levels.is_empty()) {
        format!("variables ({:?} against {:?})", a.used, b.used)
    } else if a.levels != b.levels {
        format!("levels ({:?} against {:?})", a.levels, b.levels)
    } else if a.quantity.units != b.quantity.units {
        format!(
            "units ({:?} against {:?})",
            a.quantity.units, b.quantity.units
        )
    } else if a.quantity.contradicts(&b.quantity) {
        "quantity, by its standard name, its statistic or its kind of period".into()
    } else if keys(file) != keys(first) || file.cases.calendar != first.cases.calendar {
        "times, lead times or task keys, by name or calendar".into()
    } else if fixed(file) != fixed(first) {
        let [a, b] = [file, first].map(|input| fixed(input).join(", "));
        format!("coordinates ({a} against {b})")
    } else if !joins_sites && !has_same_places() {
        "grids or stations".into()
    } else if !joins_members && file.width != first.width {
        format!(
            "numbers of members ({} against {})",
            file.width, first.width
        )
    } else {
        return Ok(());
    };
    let error = error!(
        "it differs from {} in its {what}; the files of one source must agree in that",
        first.path.display()
    );
    Err(error.in_file(&file.path))
}

/// For each case, the parts that have it. No two of those may have the same value.
fn shared_cases(inputs: &[Input], parts: &[Part]) -> Result<Vec<Vec<(usize, usize)>>> {
    let meet = |a: &Option<Vec<usize>>, b: &Option<Vec<usize>>| match (a, b) {
        (Some(a), Some(b)) => !HashSet::<_>::from_iter(a).is_disjoint(&HashSet::from_iter(b)),
        _ => true,
    };
    let mut holders = BTreeMap::<Vec<_>, Vec<(usize, usize)>>::new();
    let mut apart = HashSet::new();
    for (index, Input { cases, path, .. }) in inputs.iter().enumerate() {
        for case in (0..cases.count).filter(|&case| !has_no_time(cases, case)) {
            let labels = || Vec::from_iter(identifying(cases).map(|key| key.label(case)));
            let others = holders.entry(labels()).or_default();
            let overlaps = |&&(other, _): &&(usize, usize)| {
                let (a, b) = (&parts[other], &parts[index]);
                apart.insert([other, index])
                    && meet(&a.members, &b.members)
                    && meet(&a.locations, &b.locations)
            };
            if let Some(&(other, _)) = others.iter().find(overlaps) {
                let error = error!(
                    "it has case {}, and so has {}; remove one, tell them apart by a coordinate or a folder such as \
                     `member=1`, or use `select` or `split_by`",
                    joined(&labels()),
                    parts[other].path.display()
                );
                return Err(error.in_file(path));
            }
            others.push((index, case));
        }
    }
    match holders.is_empty() {
        true => Err(error!("every time is missing")),
        false => Ok(holders.into_values().collect()),
    }
}

impl Part {
    fn read(&self, case: usize, cells: &[usize], width: usize, out: &mut [f64]) -> Result<()> {
        let own_cells = self
            .locations
            .as_ref()
            .map(|locations| Vec::from_iter(locations.iter().map(|&location| cells[location])));
        let cells = own_cells.as_deref().unwrap_or(cells);
        let Some(members) = &self.members else {
            return self.values.read(case, cells, out);
        };
        let stored = self.values.unplaced(case, cells.len(), self.width)?;
        for (values, cell) in stored.chunks(self.width).zip(cells) {
            for (member, &value) in members.iter().zip(values) {
                out[cell * width + member] = value;
            }
        }
        Ok(())
    }
}

impl Values for Joined {
    fn ranks(&self) -> Option<Vec<u32>> {
        let of_whole = |part: &Part| {
            (part.locations.is_none() && part.members.is_none()).then(|| part.values.ranks())?
        };
        let first = of_whole(&self.parts[0])?;
        let agrees = |part| of_whole(part).as_ref() == Some(&first);
        self.parts[1..].iter().all(agrees).then_some(first)
    }

    fn tiles(&self, case: usize, room: u64) -> Result<Vec<Tiles<'_>>> {
        let (part, in_part) = self.cases[case][0];
        let part = &self.parts[part];
        part.values.tiles(in_part, room).in_file(&part.path)
    }

    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        self.cases[case].iter().try_for_each(|&(part, in_part)| {
            let part = &self.parts[part];
            part.read(in_part, cells, self.width, out)
                .in_file(&part.path)
        })
    }

    fn blame(&self, error: Error, case: usize, location: Option<usize>, k: usize) -> Error {
        let within = |places: &Option<Vec<usize>>, at: usize| {
            places.as_ref().map_or(Some(at), |places| {
                places.iter().position(|&place| place == at)
            })
        };
        for &(part, case) in &self.cases[case] {
            let part = &self.parts[part];
            let location = location.and_then(|at| within(&part.locations, at));
            if let (Some(_), Some(k)) = (location, within(&part.members, k)) {
                let error = part.values.blame(error, case, location, k);
                return error.in_file(&part.path);
            }
        }
        error.at("in none of its files")
    }
}
