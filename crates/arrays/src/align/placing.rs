//! Each input's place in the layout: by its axes, unless its locations' positions say otherwise.

use super::Locations;
use super::atlas::Atlas;
use crate::Doubt;
use crate::error::{Error, Result, error};
use crate::input::{Input, Points, Space};

impl Locations {
    /// The cell of each of an input's locations.
    pub(crate) fn cells(&self, input: &Input, doubts: &mut Vec<Doubt>) -> Result<Vec<usize>> {
        let by_axes = self.cells_by_axes(input);
        let Some((atlas, stated)) = self.comparable(input) else {
            self.note_unlabelled(input, doubts);
            return by_axes;
        };
        if atlas.path == input.path {
            self.note_unlabelled(input, doubts);
        }
        if let Ok(cells) = &by_axes {
            let mut pairs = cells.iter().copied().zip(stated.points.iter().copied());
            match pairs.find(|&(cell, point)| atlas.contradicts(cell, point)) {
                None => return by_axes,
                Some((cell, point)) if is_labelled(input) => {
                    if matches!(input.space, Space::Grid(_)) {
                        return Err(self.conflict(input, atlas, cell, point));
                    }
                    let difference = self.difference(atlas, cell, point);
                    doubts.push(Doubt::note(format!(
                        "{}: {difference}; stations are matched by name",
                        input.path.display()
                    )));
                    return by_axes;
                }
                Some(_) => {}
            }
        } else if is_labelled(input) {
            return by_axes;
        }
        let (model, mut is_taken) = (atlas.path.display(), vec![false; atlas.known.points.len()]);
        let mut cells = Vec::new();
        for (cell, &point) in atlas.locate(&stated.points).into_iter().zip(&stated.points) {
            let fault = match cell {
                Some(cell) if !std::mem::replace(&mut is_taken[cell], true) => {
                    cells.push(cell);
                    continue;
                }
                Some(_) => "appears twice".to_owned(),
                None => format!("has no single match in {model}"),
            };
            let error = error!(
                "the location at {} {fault}; give both files the same positions, or name the stations, \
                 or drop the coordinates to match by order",
                atlas.describe(point)
            );
            return Err(error.in_file(&input.path));
        }
        doubts.push(Doubt::note(format!(
            "{}: its locations do not run like those of {model}, and are matched by their coordinates",
            input.path.display()
        )));
        Ok(cells)
    }

    /// For each cell, the location that covers it in a map of weights or a mask.
    pub(super) fn coverage(&self, map: &Input) -> Result<Vec<Option<usize>>> {
        let by_axes = self.coverage_by_axes(map);
        let Some((atlas, stated)) = self.comparable(map) else {
            return by_axes;
        };
        let conflict = by_axes.as_ref().map(|locations| {
            let mut pairs = (0..)
                .zip(locations)
                .filter_map(|(cell, own_at)| Some((cell, stated.points[(*own_at)?])));
            pairs.find(|&(cell, point)| atlas.contradicts(cell, point))
        });
        match (conflict, &map.space) {
            (Ok(None), _) => by_axes,
            (Ok(Some((cell, point))), Space::Grid(_)) if is_labelled(map) => {
                Err(self.conflict(map, atlas, cell, point))
            }
            _ if is_labelled(map) => by_axes,
            _ => {
                let found = Atlas::new(&map.path, stated.clone()).locate(&atlas.known.points);
                let Some(cell) = found.iter().position(Option::is_none) else {
                    return Ok(found);
                };
                let error = error!(
                    "it has no single location at {}, as {} has; give both files the same positions",
                    atlas.describe(atlas.known.points[cell]),
                    atlas.path.display()
                );
                Err(error.in_file(&map.path))
            }
        }
    }

    /// The layout's positions and an input's, if they are of one kind.
    fn comparable<'a>(&'a self, input: &'a Input) -> Option<(&'a Atlas, &'a Points)> {
        (self.atlas.as_ref().zip(input.points.as_deref()))
            .filter(|(atlas, stated)| atlas.known.is_lon_lat == stated.is_lon_lat)
    }

    fn difference(&self, atlas: &Atlas, cell: usize, point: [f64; 2]) -> String {
        format!(
            "the position{} is {}, but {} in {}",
            self.layout.describe(cell),
            atlas.describe(point),
            atlas.describe(atlas.known.points[cell]),
            atlas.path.display()
        )
    }

    fn conflict(&self, input: &Input, atlas: &Atlas, cell: usize, point: [f64; 2]) -> Error {
        let difference = self.difference(atlas, cell, point);
        error!("{difference}; put both files on the same grid").in_file(&input.path)
    }
}

/// Whether labels alone say which location is which.
pub(super) fn is_labelled(input: &Input) -> bool {
    input.space.axes().all(|axis| axis.labels.is_some())
}
