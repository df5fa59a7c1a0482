//! The dimensions and coordinates of the array that some fields make up.

use std::collections::HashMap;

use super::grid::Geometry;
use crate::Role;
use crate::distinct::ranked;
use crate::doubt::Doubt;
use crate::formats::array::catalogue::{Dimension, Variable};
use crate::formats::array::stored::{offset, strides};
use crate::labels::label::Label;

pub(super) struct Cube {
    pub(super) dimensions: Vec<Dimension>,
    pub(super) variables: Vec<Variable>,
    /// The position of each field along the dimensions so far.
    pub(super) positions: Vec<Vec<usize>>,
    pub(super) doubts: Vec<Doubt>,
}

impl Cube {
    pub(super) fn new(field_count: usize) -> Self {
        Self {
            dimensions: Vec::new(),
            variables: Vec::new(),
            positions: vec![Vec::new(); field_count],
            doubts: Vec::new(),
        }
    }

    /// Adds a key from each field's label: a dimension if it varies, and otherwise a scalar.
    pub(super) fn add_key(&mut self, name: &str, of_field: Vec<Label>) -> &mut Variable {
        match of_field.iter().all(|label| *label == of_field[0]) {
            true => self.add_scalar(name, of_field[0].clone()),
            false => self.add_axis(name, &of_field),
        }
    }

    pub(super) fn add_scalar(&mut self, name: &str, label: Label) -> &mut Variable {
        self.variables
            .push_mut(Variable::new(name, Vec::new(), vec![label]))
    }

    /// Adds a dimension from each field's label, even if that does not vary.
    pub(super) fn add_axis(&mut self, name: &str, of_field: &[Label]) -> &mut Variable {
        let (distinct, ranks) = ranked(of_field);
        for (position, rank) in self.positions.iter_mut().zip(ranks) {
            position.push(rank as usize);
        }
        let dimensions = vec![self.add_dimension(name, distinct.len())];
        self.variables
            .push_mut(Variable::new(name, dimensions, distinct))
    }

    /// Adds a coordinate along all dimensions so far. It is `filler` where there is no field.
    pub(super) fn add_coordinate(
        &mut self,
        name: &str,
        of_field: Vec<Label>,
        filler: Label,
    ) -> &mut Variable {
        let shape = self.shape();
        let (steps, mut labels) = (strides(&shape), vec![filler; shape.iter().product()]);
        for (position, label) in self.positions.iter().zip(of_field) {
            labels[offset(position, &steps)] = label;
        }
        self.variables
            .push_mut(Variable::new(name, self.dimensions.clone(), labels))
    }

    pub(super) fn shape(&self) -> Vec<usize> {
        Vec::from_iter(self.dimensions.iter().map(|dimension| dimension.len))
    }

    /// Two fields at one position that `differ`, by their indices.
    pub(super) fn clash(&self, differ: impl Fn(usize, usize) -> bool) -> Option<[usize; 2]> {
        let mut first_at = HashMap::new();
        self.positions
            .iter()
            .enumerate()
            .find_map(|(field, position)| {
                let first = *first_at.entry(position).or_insert(field);
                (first != field && differ(first, field)).then_some([first, field])
            })
    }

    fn add_dimension(&mut self, name: &str, len: usize) -> Dimension {
        self.dimensions
            .push_mut(Dimension::named(name, len))
            .clone()
    }

    /// The coordinates of a regular grid may be off by up to `rounding` degrees.
    pub(super) fn add_space(&mut self, geometry: &Geometry, rounding: f64) {
        let along = |name, dimension, numbers: &mut dyn Iterator<Item = f64>| {
            let labels = Vec::from_iter(numbers.map(|number| Label::Number(number + 0.0)));
            Variable::new(name, vec![dimension], labels)
        };
        match geometry {
            Geometry::Regular {
                latitudes,
                longitudes,
                is_by_column,
                ..
            } => {
                let mut axes = [("latitude", latitudes), ("longitude", longitudes)];
                axes.rotate_left(usize::from(*is_by_column));
                for (name, numbers) in axes {
                    let dimension = self.add_dimension(name, numbers.len());
                    let coordinate = along(name, dimension, &mut numbers.iter().copied());
                    self.variables.push_mut(coordinate).meaning.rounding = rounding;
                }
            }
            Geometry::Points(points) => {
                let sites = self.add_dimension("site", points.len());
                for (side, name) in ["longitude", "latitude"].into_iter().enumerate() {
                    let mut numbers = points.iter().map(|point| point[side]);
                    self.variables
                        .push(along(name, sites.clone(), &mut numbers));
                }
            }
            // The grid's identity stands for a position, so that files on different grids are refused.
            Geometry::Unplaced(count, identity) => {
                self.add_dimension("site", *count);
                let grid = Variable::new("grid", Vec::new(), vec![Label::name(identity)]);
                self.variables.push_mut(grid).meaning.role = Some(Role::X);
            }
        }
    }
}
