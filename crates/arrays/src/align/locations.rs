//! The layout that the inputs share, and each input's place in it.

use super::axis::{Owned, SharedAxis};
use crate::error::{Error, Result, error};
use crate::input::{Axis, Degrees, Input, Space, check_case_size};
use crate::layout::{Grid, GridAxis, Layout, Sites};

pub(crate) struct Locations {
    pub(crate) layout: Layout,
    /// None for a series, one for sites, and x and y for a grid.
    axes: Vec<SharedAxis>,
}

/// An axis of the layout, as one input has it.
struct Placed {
    positions: Vec<Option<u32>>,
    /// The steps that this axis takes in the input's locations and in the layout's cells.
    own_stride: usize,
    cell_stride: usize,
}

impl Locations {
    pub(crate) fn new(inputs: &[Input], notes: &mut Vec<String>) -> Result<Self> {
        let first = &inputs[0];
        if let Some(other) = inputs
            .iter()
            .find(|input| kind(&input.space) != kind(&first.space))
        {
            if inputs.iter().all(|input| input.space.len() == 1) {
                return Ok(Self {
                    layout: Layout::Series,
                    axes: Vec::new(),
                });
            }
            let (own, path, expected) =
                (kind(&other.space), first.path.display(), kind(&first.space));
            let error =
                error!("it holds {own}, but {path} holds {expected}; check `axes` and `columns`");
            return Err(error.in_file(&other.path));
        }
        match &first.space {
            Space::Series => Ok(Self {
                layout: Layout::Series,
                axes: Vec::new(),
            }),
            Space::Sites(..) => Self::of_sites(inputs, notes),
            Space::Grid(_) => Self::of_grid(inputs, notes),
        }
    }

    fn of_sites(inputs: &[Input], notes: &mut Vec<String>) -> Result<Self> {
        let sites = inputs.iter().filter_map(|input| match &input.space {
            Space::Sites(axis, coordinates) => Some(((&*input.path, axis), coordinates)),
            _ => None,
        });
        let axes: Vec<Owned> = sites.clone().map(|(axis, _)| axis).collect();
        let shared = SharedAxis::of_labels(&axes, notes)?;

        let mut points = vec![None; shared.axis.len];
        let mut is_lon_lat = None;
        for (axis, coordinates) in sites {
            let Some(own) = coordinates else { continue };
            if *is_lon_lat.get_or_insert(own.is_lon_lat) != own.is_lon_lat {
                continue;
            }
            for (site, point) in shared.positions(axis)?.into_iter().zip(&own.points) {
                if let Some(site) = site.filter(|_| point.iter().all(|value| value.is_finite())) {
                    points[site as usize].get_or_insert(*point);
                }
            }
        }
        let coordinates: Option<Vec<_>> = points.into_iter().collect();
        let sites = Sites {
            names: (0..shared.axis.len)
                .map(|site| shared.axis.label(site).to_string())
                .collect(),
            is_lon_lat: coordinates.is_some() && is_lon_lat == Some(true),
            coordinates,
        };
        Ok(Self {
            layout: Layout::Sites(sites),
            axes: vec![shared],
        })
    }

    fn of_grid(inputs: &[Input], notes: &mut Vec<String>) -> Result<Self> {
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
                    (
                        path,
                        axes[own_side(axes, degrees, side)]
                            .as_ref()
                            .unwrap_or(&flat),
                    )
                })
                .collect();
            let shared = SharedAxis::of_coordinates(&owned, notes)?;
            for axis in owned {
                shared.positions(axis)?;
            }
            axes.push(shared);
        }
        check_case_size(&[axes[0].axis.len, axes[1].axis.len])
            .map_err(|e| e.in_file(&inputs[0].path))?;
        let grid = Grid {
            x: grid_axis(&axes[0].axis),
            y: grid_axis(&axes[1].axis),
        };
        Ok(Self {
            layout: Layout::Grid(grid),
            axes,
        })
    }

    /// The cell of each of an input's locations.
    pub(crate) fn cells(&self, input: &Input) -> Result<Vec<usize>> {
        let placed = self.place(input)?;
        let offset = |location: usize, axis: &Placed| {
            let position = axis.positions[location / axis.own_stride % axis.positions.len()];
            position.unwrap_or(0) as usize * axis.cell_stride
        };
        let cell = |location| {
            placed
                .iter()
                .flatten()
                .map(|axis| offset(location, axis))
                .sum()
        };
        Ok((0..input.space.len()).map(cell).collect())
    }

    /// For each cell, the location that covers it in a map of weights or a mask. A map may be
    /// larger than the layout, and one along a single axis of a grid holds across the other.
    pub(super) fn coverage(&self, map: &Input) -> Result<Vec<Option<usize>>> {
        let mut locations = vec![Some(0); self.layout.location_count()];
        for (shared, placed) in self.axes.iter().zip(self.place(map)?) {
            let Some(placed) = placed else { continue };
            let mut own = vec![None; shared.axis.len];
            for (index, position) in placed.positions.iter().enumerate() {
                position.inspect(|&position| own[position as usize] = Some(index));
            }
            for (cell, location) in locations.iter_mut().enumerate() {
                let index = own[cell / placed.cell_stride % own.len()];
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
            check_distinct(axis, &positions).map_err(|error| error.in_file(&input.path))?;
            Ok::<_, Error>(Placed {
                positions,
                own_stride,
                cell_stride,
            })
        };
        match (&input.space, &self.axes[..]) {
            (space, []) if space.len() == 1 => Ok(Vec::new()),
            (Space::Sites(axis, _), [shared]) => Ok(vec![Some(place(shared, axis, 1, 1)?)]),
            (Space::Grid(axes), [x, y]) => {
                let own_strides = [axes[1].as_ref().map_or(1, |axis| axis.len), 1];
                let place_side = |(side, (shared, cell_stride))| {
                    let own = own_side(axes, [x.axis.degrees, y.axis.degrees], side);
                    axes[own]
                        .as_ref()
                        .map(|axis| place(shared, axis, own_strides[own], cell_stride))
                        .transpose()
                };
                [(x, y.axis.len), (y, 1)]
                    .into_iter()
                    .enumerate()
                    .map(place_side)
                    .collect()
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
    let coordinate = |position| {
        axis.label(position)
            .number()
            .unwrap_or((position + 1) as f64)
    };
    GridAxis {
        name: axis.name.clone(),
        coordinates: (0..axis.len).map(coordinate).collect(),
        is_latitude: axis.degrees == Some(Degrees::North),
        is_longitude: axis.degrees == Some(Degrees::East),
    }
}

fn check_distinct(axis: &Axis, positions: &[Option<u32>]) -> Result<()> {
    let mut sorted: Vec<_> = positions
        .iter()
        .zip(0..)
        .filter(|(position, _)| position.is_some())
        .collect();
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
