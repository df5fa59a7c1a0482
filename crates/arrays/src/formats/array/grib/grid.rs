//! Where the points of a GRIB message lie, from its grid section.

use std::f64::consts::PI;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use crate::error::{Error, Result, bail};
use crate::input::check_location_count;

const WESTWARDS: u64 = 0x80;
const NORTHWARDS: u64 = 0x40;
const BY_COLUMN: u64 = 0x20;
const ALTERNATING: u64 = 0x10;
/// Far beyond any model's, and it bounds the work of finding them.
const MOST_PARALLELS: u64 = 8000;

#[derive(PartialEq)]
pub(super) enum Geometry {
    Regular {
        latitudes: Vec<f64>,
        longitudes: Vec<f64>,
        /// Whether the latitude varies fastest.
        is_by_column: bool,
        /// Whether every other row runs backwards.
        alternates: bool,
    },
    /// `[longitude, latitude]` of each point.
    Points(Vec<[f64; 2]>),
    /// So many points, on a grid that this text identifies.
    Unplaced(usize, String),
}

/// A section, whose octets count from 1 as in the WMO's tables.
#[derive(Clone, Copy)]
pub(super) struct Octets<'a>(pub(super) &'a [u8]);

impl Octets<'_> {
    pub(super) fn unsigned(self, at: usize, len: usize) -> Result<u64> {
        let Some(bytes) = self.0.get(at - 1..at - 1 + len) else {
            return Err(Error::damaged("a section is too short"));
        };
        let append = |number, &byte| number << 8 | u64::from(byte);
        Ok(bytes.iter().fold(0, append))
    }

    /// The first bit is the sign.
    pub(super) fn signed(self, at: usize, len: usize) -> Result<f64> {
        let (number, sign) = (self.unsigned(at, len)?, 1 << (8 * len - 1));
        Ok(if number & sign == 0 {
            number as f64
        } else {
            -((number - sign) as f64)
        })
    }

    /// The latitude and the longitude that follow each other from `at`.
    fn corner(self, at: usize, len: usize) -> Result<[f64; 2]> {
        Ok([self.signed(at, len)?, self.signed(at + len, len)?])
    }
}

/// A grid whose rows are parallels.
struct Rows {
    /// The number of rows, and of points in each unless they are listed.
    shape: [usize; 2],
    listed: Vec<usize>,
    /// `[latitude, longitude]` of the first and the last point.
    corners: [[f64; 2]; 2],
    /// Between a pole and the equator, on a Gaussian grid.
    parallels: Option<u64>,
    scanning: u64,
    /// How far outside the stated longitudes a point of a region may lie, in degrees.
    slack: f64,
}

impl Geometry {
    /// The section does not state the number of points, and `stored_count` is what the values show.
    pub(super) fn of_edition_1(section: Octets, stored_count: Option<usize>) -> Result<Self> {
        let kind = section.unsigned(6, 1)?;
        let (columns, rows) = (section.unsigned(7, 2)?, section.unsigned(9, 2)? as usize);
        if (50..=80).contains(&kind) {
            bail!("it holds spherical harmonics, which are not read; transform it to a grid");
        }
        let list_at = (section.unsigned(5, 1)? + 4 * section.unsigned(4, 1)?).max(1) as usize;
        let listed = (0..rows)
            .filter(|_| columns == 0xffff)
            .map(|row| Ok(section.unsigned(list_at + 2 * row, 2)? as usize));
        let listed: Vec<_> = listed.collect::<Result<_>>()?;
        let count = if listed.is_empty() {
            rows * columns as usize
        } else {
            listed.iter().sum()
        };
        let corner = |at| {
            section
                .corner(at, 3)
                .map(|corner| corner.map(|count| count / 1e3))
        };
        let rows = Rows {
            shape: [rows, columns as usize],
            listed,
            corners: [corner(11)?, corner(18)?],
            parallels: (kind == 4).then(|| section.unsigned(26, 2)).transpose()?,
            scanning: section.unsigned(28, 1)?,
            slack: 0.0,
        };
        let rows = rows.fitted_to(stored_count, 1e-3);
        // Old software cut regions by another rule, and their positions then stay unknown.
        let count =
            (rows.count_in_region()).map_or(count, |by_rule| stored_count.unwrap_or(by_rule));
        check_location_count(count)?;
        let placed = matches!(kind, 0 | 4).then(|| rows.place(count)).flatten();
        Ok(placed.unwrap_or_else(|| unplaced(count, kind, &section.0[5..section.0.len().min(42)])))
    }

    pub(super) fn of_edition_2(section: Octets) -> Result<Self> {
        let (count, template) = (section.unsigned(7, 4)? as usize, section.unsigned(13, 2)?);
        check_location_count(count)?;
        if (50..=53).contains(&template) {
            bail!("it holds spherical harmonics, which are not read; transform it to a grid");
        }
        let unplaced = || unplaced(count, template, &section.0[12..]);
        if !matches!(template, 0 | 40) {
            return Ok(unplaced());
        }
        let (angle, parts) = match [section.unsigned(39, 4)?, section.unsigned(43, 4)?] {
            [0 | 0xffff_ffff, _] | [_, 0 | 0xffff_ffff] => (1.0, 1e6),
            [angle, parts] => (angle as f64, parts as f64),
        };
        let degrees = |count| count * angle / parts;
        let corner = |at| section.corner(at, 4).map(|corner| corner.map(degrees));
        let size = section.unsigned(11, 1)? as usize;
        let rows = section.unsigned(35, 4)? as usize;
        let listed = (0..if (1..=4).contains(&size) { rows } else { 0 })
            .map(|row| Ok(section.unsigned(73 + size * row, size)? as usize));
        let rows = Rows {
            shape: [rows, section.unsigned(31, 4)? as usize],
            listed: listed.collect::<Result<_>>()?,
            corners: [corner(47)?, corner(56)?],
            parallels: (template == 40)
                .then(|| section.unsigned(68, 4))
                .transpose()?,
            scanning: section.unsigned(72, 1)?,
            slack: 0.0,
        };
        let rows = rows.fitted_to(Some(count), 1e-6);
        Ok(rows.place(count).unwrap_or_else(unplaced))
    }
}

fn unplaced(count: usize, kind: u64, definition: &[u8]) -> Geometry {
    let mut hasher = DefaultHasher::new();
    definition.hash(&mut hasher);
    let number = hasher.finish() as u32;
    let identity = format!("type {kind} with {count} points, no. {number:08x}");
    Geometry::Unplaced(count, identity)
}

impl Rows {
    /// The degrees from the first longitude to the last, in the direction of scanning.
    fn span(&self) -> f64 {
        let [[_, west], [_, east]] = self.corners;
        match (self.direction() * (east - west)).rem_euclid(360.0) {
            0.0 if self.shape[1] > 1 => 360.0,
            span => span,
        }
    }

    fn direction(&self) -> f64 {
        if self.scanning & WESTWARDS == 0 {
            1.0
        } else {
            -1.0
        }
    }

    /// Whether a row of so many points goes round the globe. Its last longitude is rounded.
    fn closes(&self, len: usize) -> bool {
        (self.span() + 360.0 / len as f64 - 360.0).abs() < 2e-3
    }

    /// Each parallel's points within a region of a reduced Gaussian grid, counted eastwards from 0°.
    /// Such a grid lists the numbers of points of its whole parallels. `None` for any other grid.
    fn region(&self) -> Option<Vec<Range<i64>>> {
        const ROUNDING: f64 = 1e-9;
        let longest = *self.listed.iter().max()?;
        let is_region = self.parallels.is_some() && !self.closes(longest) && self.direction() > 0.0;
        let west = self.corners[0][1];
        let within = |&len: &usize| {
            let edges = [west - self.slack, west + self.span() + self.slack];
            let [first, last] = edges.map(|east| east * len as f64 / 360.0);
            let first = (first - ROUNDING).ceil() as i64;
            first..((last + ROUNDING).floor() as i64 + 1).min(first + len as i64)
        };
        is_region.then(|| self.listed.iter().map(within).collect())
    }

    fn count_in_region(&self) -> Option<usize> {
        Some(self.region()?.into_iter().map(Iterator::count).sum())
    }

    /// Widens a region that lacks some of its `count` points, since its edges may have been
    /// rounded inwards by up to one `unit`.
    fn fitted_to(self, count: Option<usize>, unit: f64) -> Self {
        match self.count_in_region().zip(count) {
            Some((found, count)) if found < count => Self {
                slack: unit,
                ..self
            },
            _ => self,
        }
    }

    /// `None` if the positions of the `count` points are in doubt.
    fn place(&self, count: usize) -> Option<Geometry> {
        let ([rows, columns], [[north, west], [south, _]]) = (self.shape, self.corners);
        let region = self.region();
        let declared = match (self.count_in_region(), &self.listed[..]) {
            (Some(count), _) => count,
            (None, []) => rows.checked_mul(columns)?,
            (None, listed) => listed.iter().sum(),
        };
        // The last four bits stagger the rows.
        (declared == count && count > 0 && self.scanning & 0x0f == 0).then_some(())?;
        let spaced = |first: f64, span: f64, len: usize| {
            Vec::from_iter((0..len).map(|at| first + span * at as f64 / (len - 1).max(1) as f64))
        };
        let latitudes = match self.parallels {
            None => spaced(north, south - north, rows),
            Some(parallels) => {
                let mut all =
                    gaussian_latitudes(Some(parallels).filter(|&n| n <= MOST_PARALLELS)? as usize);
                if self.scanning & NORTHWARDS != 0 {
                    all.reverse();
                }
                let first = all
                    .iter()
                    .position(|latitude| (latitude - north).abs() < 2e-3)?;
                all.get(first..first + rows)?.to_vec()
            }
        };
        let (sign, span) = (self.direction(), self.span());
        // The steps of a whole circle are better told by their number than by its rounded end.
        let circle =
            |len: usize| (0..len).map(move |at| west + sign * 360.0 * at as f64 / len as f64);
        let Some(&longest) = self.listed.iter().max() else {
            return Some(Geometry::Regular {
                latitudes,
                longitudes: if self.closes(columns) {
                    circle(columns).collect()
                } else {
                    spaced(west, sign * span, columns)
                },
                is_by_column: self.scanning & BY_COLUMN != 0,
                alternates: self.scanning & ALTERNATING != 0,
            });
        };
        if self.scanning & (BY_COLUMN | ALTERNATING) != 0 {
            return None;
        }
        let (mut points, parallels) = (Vec::new(), self.listed.iter().zip(latitudes));
        for (row, (&len, latitude)) in parallels.enumerate() {
            match &region {
                Some(region) => {
                    let point = |at: i64| [360.0 * at as f64 / len as f64, latitude];
                    points.extend(region[row].clone().map(point));
                }
                None if self.closes(longest) => {
                    points.extend(circle(len).map(|longitude| [longitude, latitude]))
                }
                None => return None,
            }
        }
        Some(Geometry::Points(points))
    }
}

/// From north to south: the arcsines of the roots of a Legendre polynomial, by Newton's method.
fn gaussian_latitudes(parallels: usize) -> Vec<f64> {
    let degree = 2.0 * parallels as f64;
    let root = |index: usize| {
        let mut x = (PI * (index as f64 + 0.75) / (degree + 0.5)).cos();
        for _ in 0..5 {
            let next = |(value, lower): (f64, f64), n: f64| {
                (((2.0 * n - 1.0) * x * value - (n - 1.0) * lower) / n, value)
            };
            let (value, lower) = (1..=2 * parallels).map(|n| n as f64).fold((1.0, 0.0), next);
            x -= value * (x * x - 1.0) / (degree * (x * value - lower));
        }
        x.asin().to_degrees()
    };
    let north: Vec<_> = (0..parallels).map(root).collect();
    let south = north.iter().rev().map(|latitude| -latitude);
    north.iter().copied().chain(south).collect()
}
