//! GRIB 1 and 2: the messages of one parameter, as an array by time, step, level and member.

mod grid;
mod message;

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grib_reader::indicator::Indicator;

use self::grid::{Geometry, Octets};
use self::message::{Keys, Subject};
use super::catalogue::{Catalogue, Contents, Dimension, Variable};
use super::element::Element;
use super::stored::{Blocks, Stored, for_each_index};
use super::text::Decoder;
use crate::distinct::ranked;
use crate::error::{Error, Result, bail, error, listing};
use crate::input::{Request, Time};
use crate::labels::calendar::{Calendar, Date};
use crate::labels::label::Label;
use crate::labels::names::Names;
use crate::source::Purpose;

/// Messages may be parted by padding or by bulletins' headers, which are shorter than this.
const LOOK_AHEAD: u64 = 4096;
/// The true length of a large message of edition 1 stands after its bitmap.
const LARGE_HEAD: u64 = 1 << 24;

/// Where a field is in its file.
#[derive(Clone, Copy)]
struct Place {
    /// Of its message, from 1.
    number: usize,
    offset: u64,
    len: u64,
    field: usize,
    is_edition_1: bool,
}

impl Place {
    fn blame(self, error: Error) -> Error {
        error.at(format!("message {}", self.number))
    }
}

fn read_at(mut file: &File, offset: u64, len: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(LARGE_HEAD) as usize);
    file.seek(SeekFrom::Start(offset))
        .and_then(|_| file.take(len).read_to_end(&mut bytes))
        .map_err(Error::damaged)?;
    Ok(bytes)
}

fn index(file: &File) -> Result<Vec<(Place, Subject)>> {
    let (mut fields, mut offset, mut number) = (Vec::new(), 0, 0);
    loop {
        let ahead = read_at(file, offset, LOOK_AHEAD)?;
        let Some(skipped) = ahead.windows(4).position(|bytes| bytes == b"GRIB") else {
            if ahead.len() as u64 == LOOK_AHEAD && ahead.iter().all(|&byte| byte == 0) {
                offset += LOOK_AHEAD;
                continue;
            }
            if ahead.len() as u64 == LOOK_AHEAD || matches!(&ahead[..], b"G" | b"GR" | b"GRI") {
                let cause = format!("no message follows number {number}");
                return Err(Error::damaged(cause));
            }
            return Ok(fields);
        };
        (offset, number) = (offset + skipped as u64, number + 1);
        let mut head = read_at(file, offset, 16)?;
        if message::is_edition_1(&head) && head[4] >= 0x80 {
            head = read_at(file, offset, LARGE_HEAD)?;
        }
        let len = Indicator::parse(&head).map_or(0, |indicator| indicator.total_length);
        let place = Place {
            number,
            offset,
            len,
            field: 0,
            is_edition_1: message::is_edition_1(&head),
        };
        let bytes = read_at(file, offset, len)?;
        if bytes.len() as u64 != len || len < 20 || !bytes.ends_with(b"7777") {
            return Err(place.blame(Error::damaged("the message does not end where it says")));
        }
        let subjects = message::subjects(&bytes).map_err(|error| place.blame(error))?;
        for (field, subject) in subjects.into_iter().enumerate() {
            fields.push((Place { field, ..place }, subject));
        }
        offset += len;
    }
}

/// Each field's variable: its parameter, with its kind where the file has several.
fn variable_names(fields: &[(Place, Subject)]) -> Vec<String> {
    let mut kinds = HashMap::<_, BTreeSet<_>>::new();
    for (_, subject) in fields {
        let own = kinds.entry(&subject.parameter).or_default();
        own.insert(&subject.kind);
    }
    let name = |subject: &Subject| match kinds[&subject.parameter].len() {
        1 => subject.parameter.clone(),
        _ => format!("{}_{}", subject.parameter, subject.kind),
    };
    fields.iter().map(|(_, subject)| name(subject)).collect()
}

pub(super) fn open(file: File, path: &Path, request: Request) -> Result<Catalogue> {
    let mut fields = index(&file)?;
    let of_field = variable_names(&fields);
    let mut names = Vec::from_iter(BTreeSet::from_iter(of_field.iter().cloned()));
    let chosen = match (request.source.value_name(), names.len()) {
        (Some(name), _) => Names::new("variable", names.clone()).require(name)?,
        (None, 1) => 0,
        _ => bail!(
            "set `variable` to the one that holds the values: {}",
            listing(&names)
        ),
    };
    let name = names.remove(chosen);
    let mut own = of_field.iter();
    fields.retain(|_| own.next() == Some(&name));

    let geometry = shared_geometry(&fields)?;
    let keys = fields
        .iter()
        .map(|(place, subject)| subject.keys.clone().map_err(|error| place.blame(error)));
    let mut cube = Cube::new(&keys.collect::<Result<Vec<_>>>()?, request.purpose);
    let mut places = HashMap::new();
    for ((place, _), position) in fields.iter().zip(std::mem::take(&mut cube.positions)) {
        if let Some(first) = places.insert(position, *place) {
            let error = error!(
                "it has the time, step, level and member of message {}; remove one",
                first.number
            );
            return Err(place.blame(error));
        }
    }
    let outer = cube.dimensions.len();
    cube.add_space(&geometry);
    let messages = Messages {
        path: path.to_owned(),
        shape: cube.dimensions.iter().map(|own| own.len).collect(),
        outer,
        alternates: matches!(geometry, Geometry::Regular { alternates, .. } if alternates),
        places,
    };
    let name = request.source.value_name().unwrap_or(&name);
    cube.variables.push(Variable {
        is_data: true,
        degrees: None,
        ..Variable::new(name, cube.dimensions, Arc::new(messages))
    });
    let mut catalogue = Catalogue::new(cube.variables, Arc::new(Decoder::new(request.source)?));
    catalogue.elsewhere = names;
    Ok(catalogue)
}

fn shared_geometry(fields: &[(Place, Subject)]) -> Result<Geometry> {
    let geometry = |(place, subject): &(Place, Subject)| {
        match place.is_edition_1 {
            true => Geometry::of_edition_1(Octets(&subject.grid)),
            false => Geometry::of_edition_2(Octets(&subject.grid)),
        }
        .map_err(|error| place.blame(error))
    };
    let shared = geometry(&fields[0])?;
    for field in fields {
        if field.1.grid != fields[0].1.grid && geometry(field)? != shared {
            let error = error!(
                "its grid is not that of message {}; put each grid in a file of its own",
                fields[0].0.number
            );
            return Err(field.0.blame(error));
        }
    }
    Ok(shared)
}

/// The coordinates of some fields. One that does not vary is a scalar.
#[derive(Default)]
struct Cube {
    dimensions: Vec<Dimension>,
    variables: Vec<Variable>,
    /// Of each field, along the dimensions so far.
    positions: Vec<Vec<usize>>,
}

impl Cube {
    fn new(keys: &[Keys], purpose: Purpose) -> Self {
        let mut cube = Self {
            positions: vec![Vec::new(); keys.len()],
            ..Self::default()
        };
        let dates = |of: fn(&Keys) -> Date| keys.iter().map(of).map(Label::Date).collect();
        let numbers = |of: fn(&Keys) -> f64| keys.iter().map(of).map(Label::Number).collect();
        // An analysis or an accumulation is observed at its end, whichever run it comes from.
        if purpose == Purpose::Forecast {
            cube.add_key("time", dates(|keys| keys.start)).meaning.time = Some(Time::Start);
            let hours =
                |keys: &Keys| Calendar::Gregorian.between(keys.start, keys.valid) as f64 / 3.6e6;
            cube.add_key("step", numbers(hours)).units = Some("hours".into());
        } else {
            let valid = cube.add_key("valid_time", dates(|keys| keys.valid));
            valid.meaning.time = Some(Time::Unmarked);
        }
        if keys.iter().any(|keys| keys.level.is_some()) {
            let level = cube.add_key("level", numbers(|keys| keys.level.unwrap_or(0.0)));
            level.units = keys[0].is_pressure.then(|| "hPa".into());
            // Heights above the ground are not compared with pressures.
            if !keys[0].is_pressure && level.dimensions.is_empty() {
                level.name = "surface".into();
            }
        }
        // A deterministic run among members is the control.
        if let Some((name, _)) = keys.iter().find_map(|keys| keys.entry) {
            cube.add_key(name, numbers(|keys| keys.entry.map_or(0.0, |own| own.1)));
        }
        cube
    }

    fn add_key(&mut self, name: &str, of_field: Vec<Label>) -> &mut Variable {
        let (distinct, ranks) = ranked(&of_field);
        let mut dimensions = Vec::new();
        if distinct.len() > 1 {
            for (positions, rank) in self.positions.iter_mut().zip(ranks) {
                positions.push(rank as usize);
            }
            dimensions.push(self.add_dimension(name, distinct.len()));
        }
        self.variables
            .push_mut(Variable::new(name, dimensions, distinct))
    }

    fn add_dimension(&mut self, name: &str, len: usize) -> Dimension {
        self.dimensions
            .push_mut(Dimension::named(name, len))
            .clone()
    }

    fn add_space(&mut self, geometry: &Geometry) {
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
                    self.variables
                        .push(along(name, dimension, &mut numbers.iter().copied()));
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
            // As a level, so that files on different grids are refused.
            Geometry::Unplaced(count, identity) => {
                self.add_dimension("site", *count);
                let grid = Variable::new("grid", Vec::new(), vec![Label::name(identity)]);
                self.variables.push_mut(grid).meaning.is_level = true;
            }
        }
    }
}

/// The fields of one variable. The file is opened for each read, so that any number can be joined.
struct Messages {
    path: PathBuf,
    shape: Vec<usize>,
    /// How many axes come before those of a field.
    outer: usize,
    alternates: bool,
    places: HashMap<Vec<usize>, Place>,
}

impl Contents for Arc<Messages> {
    fn stored(&self) -> Result<Stored> {
        let mut stored = Stored::new(Box::new(self.clone()), self.shape.clone(), Element::DOUBLE);
        stored.chunk[self.outer..].copy_from_slice(&self.shape[self.outer..]);
        Ok(stored)
    }

    fn labels(&self) -> Result<Vec<Label>> {
        bail!("it holds the values, and labels nothing; check `columns`")
    }
}

impl Blocks for Arc<Messages> {
    fn read(&self, start: &[usize], count: &[usize]) -> Result<Vec<f64>> {
        let file = File::open(&self.path).map_err(Error::damaged)?;
        let last = self.shape.len() - 1;
        let (points, columns) = (self.shape[self.outer..].iter().product(), self.shape[last]);
        let (first_row, rows) = if last > self.outer {
            (start[self.outer], count[self.outer])
        } else {
            (0, 1)
        };
        let mut block = Vec::with_capacity(count.iter().product());
        for_each_index(&count[..self.outer], |index| {
            let position =
                Vec::from_iter(index.iter().zip(start).map(|(index, start)| index + start));
            let mut values = match self.places.get(&position) {
                Some(place) => {
                    let bytes = read_at(&file, place.offset, place.len)?;
                    message::values(&bytes, place.field, points)
                        .map_err(|error| place.blame(error))?
                }
                None => vec![f64::NAN; points],
            };
            if self.alternates {
                let backwards = values.chunks_mut(columns).skip(1).step_by(2);
                backwards.for_each(<[f64]>::reverse);
            }
            for row in values.chunks(columns).skip(first_row).take(rows) {
                block.extend(&row[start[last]..][..count[last]]);
            }
            Ok(())
        })?;
        Ok(block)
    }
}
