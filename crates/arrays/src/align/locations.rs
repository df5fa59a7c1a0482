//! The layout that the inputs share, and where each input's axes lie in it.

use super::atlas::Atlas;
use super::axis::{Owned, SharedAxis};
use super::placing::is_labelled;
use crate::Doubt;
use crate::error::{Error, InFile, Result, error};
use crate::input::{Axis, Degrees, Input, Points, Space, check_location_count};
use crate::layout::{Grid, GridAxis, Layout, Sites};

pub(crate) struct Locations {
    pub(crate) layout: Layout,
    /// None for a series, one for sites, and x and y for a grid.
    pub(super) axes: Vec<SharedAxis>,
    /// Where the cells lie, if some input gives positions beside its axes.
    pub(super) atlas: Option<Atlas>,
}

/// An axis of the layout, as one input has it.
struct Placed {
    positions: Vec<Option<u32>>,
    /// The steps that this axis takes in the input's locations and in the layout's cells.
    own_stride: usize,
    cell_stride: usize,
}

impl Locations {
    pub(crate) fn new(inputs: &[Input]) -> Result<Self> {
        let (layout, axes) = Self::of_axes(inputs)?;
        let mut locations = Self {
            layout,
            axes,
            atlas: None,
        };
        if !locations.axes.is_empty() {
            locations.atlas = locations.survey(inputs)?;
        }
        if let (Layout::Sites(sites), Some(Atlas { known, .. })) =
            (&mut locations.layout, &locations.atlas)
            && known.points.iter().flatten().all(|value| value.is_finite())
        {
            (sites.coordinates, sites.is_lon_lat) = (Some(known.points.clone()), known.is_lon_lat);
        }
        Ok(locations)
    }

    fn of_axes(inputs: &[Input]) -> Result<(Layout, Vec<SharedAxis>)> {
        let first = &inputs[0];
        let is_unlike = |input: &&Input| kind(&input.space) != kind(&first.space);
        if let Some(other) = inputs.iter().find(is_unlike) {
            if inputs.iter().all(|input| input.space.len() == 1) {
                return Ok((Layout::Series, Vec::new()));
            }
            let (found, path, expected) =
                (kind(&other.space), first.path.display(), kind(&first.space));
            let error =
                error!("it holds {found}, but {path} holds {expected}; check `axes` and `columns`");
            return Err(error.in_file(&other.path));
        }
        match &first.space {
            Space::Series => Ok((Layout::Series, Vec::new())),
            Space::Sites(..) => Self::of_sites(inputs),
            Space::Grid(_) => Self::of_grid(inputs),
        }
    }

    fn of_sites(inputs: &[Input]) -> Result<(Layout, Vec<SharedAxis>)> {
        let axes: Vec<Owned> = (inputs.iter())
            .flat_map(|input| input.space.axes().map(|axis| (&*input.path, axis)))
            .collect();
        let shared = SharedAxis::of_labels(&axes)?;
        check_location_count(shared.axis.len).in_file(&inputs[0].path)?;
        let sites = Sites {
            names: (0..shared.axis.len)
                .map(|site| shared.axis.label(site).to_string())
                .collect(),
            coordinates: None,
            is_lon_lat: false,
        };
        Ok((Layout::Sites(sites), vec![shared]))
    }

    /// Gathers the cells' positions from a grid's own axes, or else from the inputs.
    fn survey(&self, inputs: &[Input]) -> Result<Option<Atlas>> {
        let mut placed: Vec<_> = (inputs.iter())
            .filter_map(|input| Some((input, input.points.as_deref()?)))
            .collect();
        placed.sort_by_key(|(input, _)| !is_labelled(input));
        let Some(&(model, &Points { is_lon_lat, .. })) = placed.first() else {
            return Ok(None);
        };
        if let Layout::Grid(grid) = &self.layout
            && let Some(regular) = inputs
                .iter()
                .find(|input| input.points.is_none() && is_labelled(input))
            && let degrees @ [Some(_), Some(_)] = [0, 1].map(|side| self.axes[side].axis.degrees)
        {
            let points = (0..self.layout.location_count()).map(|cell| grid.point(cell));
            let points = Points::new(points.collect(), degrees);
            return Ok(Some(Atlas::new(&regular.path, points)));
        }
        let mut points = vec![[f64::NAN; 2]; self.layout.location_count()];
        for (rank, (input, stated)) in placed.into_iter().enumerate() {
            // Further inputs without labels are placed by these positions, so cannot add to them.
            if stated.is_lon_lat != is_lon_lat || (rank > 0 && !is_labelled(input)) {
                continue;
            }
            for (cell, point) in self.cells_by_axes(input)?.into_iter().zip(&stated.points) {
                if points[cell].iter().any(|value| !value.is_finite()) && point[1].is_finite() {
                    points[cell] = *point;
                }
            }
        }
        Ok(Some(Atlas::new(&model.path, Points { points, is_lon_lat })))
    }

    /// The latitude of each cell, in degrees, if the files give it.
    pub(super) fn latitudes(&self) -> Option<Vec<f64>> {
        let known = self.atlas.as_ref().map(|atlas| &atlas.known);
        match known.filter(|known| known.is_lon_lat) {
            Some(known) => Some(known.points.iter().map(|point| point[1]).collect()),
            None => self.layout.latitudes(),
        }
    }

    /// Notes the axes of an input that nothing but their order matches.
    pub(super) fn note_unlabelled(&self, input: &Input, doubts: &mut Vec<Doubt>) {
        let degrees = [0, 1].map(|side| self.axes.get(side)?.axis.degrees);
        for (side, shared) in self.axes.iter().enumerate() {
            let axis = match &input.space {
                Space::Grid(axes) => axes[own_side(axes, degrees, side)].as_ref(),
                space => space.axes().next(),
            };
            doubts.extend(axis.and_then(|axis| shared.note_unlabelled((&input.path, axis))));
        }
    }

    fn of_grid(inputs: &[Input]) -> Result<(Layout, Vec<SharedAxis>)> {
        let grids = inputs.iter().filter_map(|input| match &input.space {
            Space::Grid(axes) => Some((&*input.path, axes)),
            _ => None,
        });
        let degrees = (grids.clone().map(|(_, axes)| degrees_of(axes)))
            .find(|degrees| degrees.iter().any(Option::is_some))
            .unwrap_or_default();
        let mut axes = Vec::new();
        for (side, name) in ["x", "y"].into_iter().enumerate() {
            let flat = Axis::unlabelled(name, 1);
            let owned: Vec<Owned> = (grids.clone())
                .map(|(path, axes)| {
                    let axis = &axes[own_side(axes, degrees, side)];
                    (path, axis.as_ref().unwrap_or(&flat))
                })
                .collect();
            let shared = SharedAxis::of_coordinates(&owned)?;
            for axis in owned {
                shared.positions(axis)?;
            }
            axes.push(shared);
        }
        check_location_count(axes[0].axis.len.saturating_mul(axes[1].axis.len))
            .in_file(&inputs[0].path)?;
        let grid = Grid {
            x: grid_axis(&axes[0].axis),
            y: grid_axis(&axes[1].axis),
        };
        Ok((Layout::Grid(grid), axes))
    }

    /// The cell of each of an input's locations.
    pub(super) fn cells_by_axes(&self, input: &Input) -> Result<Vec<usize>> {
        let placed = self.place(input)?;
        let mut axes = Vec::from_iter(placed.iter().flatten());
        axes.sort_by_key(|axis| std::cmp::Reverse(axis.own_stride));
        // The locations count through the input's own axes, the slowest first.
        let mut cells = vec![0];
        for axis in axes {
            let mut finer = Vec::with_capacity(cells.len() * axis.positions.len());
            for start in cells {
                let cell = |position: &Option<u32>| {
                    start + position.unwrap_or(0) as usize * axis.cell_stride
                };
                finer.extend(axis.positions.iter().map(cell));
            }
            cells = finer;
        }
        cells.truncate(input.space.len());
        Ok(cells)
    }

    /// For each cell, the location that covers it in a map of weights or a mask. A map may be
    /// larger than the layout, and one along a single axis of a grid holds across the other.
    pub(super) fn coverage_by_axes(&self, map: &Input) -> Result<Vec<Option<usize>>> {
        let mut locations = vec![Some(0); self.layout.location_count()];
        for (shared, placed) in self.axes.iter().zip(self.place(map)?) {
            let Some(placed) = placed else { continue };
            let mut in_map = vec![None; shared.axis.len];
            for (index, position) in placed.positions.iter().enumerate() {
                position.inspect(|&position| in_map[position as usize] = Some(index));
            }
            for (cell, location) in locations.iter_mut().enumerate() {
                let index = in_map[cell / placed.cell_stride % in_map.len()];
                *location = location
                    .zip(index)
                    .map(|(start, index)| start + index * placed.own_stride);
            }
        }
        Ok(locations)
    }

    fn place(&self, input: &Input) -> Result<Vec<Option<Placed>>> {
        let place = |shared: &SharedAxis, axis: &Axis, own_stride, cell_stride| {
            let positions = shared.positions((&input.path, axis))?;
            check_distinct(axis, &positions).in_file(&input.path)?;
            Ok::<_, Error>(Placed {
                positions,
                own_stride,
                cell_stride,
            })
        };
        match (&input.space, &self.axes[..]) {
            (space, []) if space.len() == 1 => Ok(Vec::new()),
            (Space::Sites(axis), [shared]) => Ok(vec![Some(place(shared, axis, 1, 1)?)]),
            (Space::Grid(axes), [x, y]) => {
                let own_strides = [axes[1].as_ref().map_or(1, |axis| axis.len), 1];
                let place_side = |side, shared, cell_stride| {
                    let input_side = own_side(axes, [x.axis.degrees, y.axis.degrees], side);
                    let place = |axis| place(shared, axis, own_strides[input_side], cell_stride);
                    axes[input_side].as_ref().map(place).transpose()
                };
                Ok(vec![place_side(0, x, y.axis.len)?, place_side(1, y, 1)?])
            }
            (space, _) => {
                let error = error!(
                    "it holds {}, unlike the observations; check `axes` and `columns`",
                    kind(space)
                );
                Err(error.in_file(&input.path))
            }
        }
    }
}

fn kind(space: &Space) -> &'static str {
    match space {
        Space::Series => "a single series",
        Space::Sites(..) => "stations",
        Space::Grid(_) => "a grid",
    }
}

fn degrees_of(axes: &[Option<Axis>; 2]) -> [Option<Degrees>; 2] {
    axes.each_ref().map(|axis| axis.as_ref()?.degrees)
}

/// Which of a file's axes lies along a side of the layout: latitude goes with latitude,
/// even where one file calls it x and another y.
fn own_side(axes: &[Option<Axis>; 2], layout: [Option<Degrees>; 2], side: usize) -> usize {
    let [x, y] = degrees_of(axes);
    let is_transposed = (x.is_some() && x == layout[1]) || (y.is_some() && y == layout[0]);
    if is_transposed { 1 - side } else { side }
}

fn grid_axis(axis: &Axis) -> GridAxis {
    let coordinate = |at| axis.label(at).number().unwrap_or((at + 1) as f64);
    GridAxis {
        name: axis.name.clone(),
        coordinates: (0..axis.len).map(coordinate).collect(),
        is_latitude: axis.degrees == Some(Degrees::North),
        is_longitude: axis.degrees == Some(Degrees::East),
    }
}

fn check_distinct(axis: &Axis, positions: &[Option<u32>]) -> Result<()> {
    let mut sorted: Vec<_> = positions.iter().zip(0..).collect();
    sorted.retain(|(position, _)| position.is_some());
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(&[(_, first), (_, second)]) => Err(error!(
            "{:?} has {} twice, at positions {} and {}; remove one",
            axis.name,
            axis.label(first),
            first + 1,
            second + 1
        )),
        _ => Ok(()),
    }
}
