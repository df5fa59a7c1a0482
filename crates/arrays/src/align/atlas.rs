//! Telling locations apart by where they lie.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::input::Points;

/// About 10 m, which allows for single precision and for four decimals.
pub(super) const DEGREE_TOLERANCE: f64 = 1e-4;

pub(super) fn degrees_apart(a: f64, b: f64) -> f64 {
    ((a - b + 180.0).rem_euclid(360.0) - 180.0).abs()
}

/// The positions of a set of locations.
pub(super) struct Atlas {
    /// The file that gives them.
    pub(super) path: PathBuf,
    pub(super) known: Points,
    tolerance: f64,
}

impl Atlas {
    pub(super) fn new(path: &Path, known: Points) -> Self {
        let largest = (known.points.iter().flatten())
            .fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
        let tolerance = match known.is_lon_lat {
            true => DEGREE_TOLERANCE,
            false => 2.0 * f64::from(f32::EPSILON) * largest,
        };
        Self {
            path: path.to_owned(),
            known,
            tolerance,
        }
    }

    /// Whether a location is known to lie elsewhere than a point.
    pub(super) fn contradicts(&self, location: usize, point: [f64; 2]) -> bool {
        let apart = |(a, b): (f64, f64)| match self.known.is_lon_lat {
            true => degrees_apart(a, b),
            false => (a - b).abs(),
        };
        (self.known.points[location].into_iter().zip(point))
            .any(|pair| apart(pair) > self.tolerance)
    }

    /// The location at each point, where there is exactly one.
    pub(super) fn locate(&self, points: &[[f64; 2]]) -> Vec<Option<usize>> {
        let is_known = |point: &[f64; 2]| point.iter().all(|value| value.is_finite());
        // A point's match lies in its own square of this side, or in one that touches it.
        let side = 2.0 * self.tolerance;
        let square = |point: [f64; 2], shift: [f64; 2]| {
            let [x, y] = [0, 1].map(|k| (point[k] / side).floor() + shift[k]);
            let x = if self.known.is_lon_lat {
                x.rem_euclid((360.0 / side).round())
            } else {
                x
            };
            (x as i64, y as i64)
        };
        let mut squares = HashMap::<_, Vec<usize>>::new();
        for (location, &point) in self.known.points.iter().enumerate() {
            if is_known(&point) {
                squares
                    .entry(square(point, [0.0; 2]))
                    .or_default()
                    .push(location);
            }
        }
        let find = |&point: &[f64; 2]| {
            is_known(&point).then_some(())?;
            let shifts = [-1.0, 0.0, 1.0];
            let mut near = (shifts.iter().flat_map(|&x| shifts.map(|y| [x, y])))
                .filter_map(|shift| squares.get(&square(point, shift)))
                .flatten()
                .filter(|&&location| !self.contradicts(location, point));
            near.next().copied().filter(|_| near.next().is_none())
        };
        points.iter().map(find).collect()
    }

    pub(super) fn describe(&self, [x, y]: [f64; 2]) -> String {
        match self.known.is_lon_lat {
            true => format!("lon = {x}, lat = {y}"),
            false => format!("x = {x}, y = {y}"),
        }
    }
}
