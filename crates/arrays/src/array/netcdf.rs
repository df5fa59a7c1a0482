//! NetCDF-3 and NetCDF-4 files.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use hdf5_reader::Hdf5File;
use netcdf_reader::{
    DynStorage, FileStorage, NcFile, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcType,
    NcVariable,
};

use super::catalogue::{Catalogue, Contents, Dimension, Variable};
use super::cf;
use super::element::{Element, Kind};
use super::stored::{Blocks, Packing, Stored, check_plausible};
use crate::Source;
use crate::calendar::Calendar;
use crate::error::{Error, Result, bail, error};
use crate::input::check_case_size;
use crate::label::Label;

/// Each read looks the variable up afresh, which costs about as much as decoding this many values.
const LOOKUP_COST: usize = 16_384;
/// It also walks the whole index of chunks, at this cost for each.
const COST_PER_CHUNK: usize = 20;

pub(super) fn open(file: File, source: &Source) -> Result<Catalogue> {
    let storage: DynStorage = Arc::new(FileStorage::from_file(file).map_err(Error::damaged)?);
    // No chunk is read twice, so a cache would only take up memory.
    let options = NcOpenOptions {
        chunk_cache_bytes: 0,
        ..NcOpenOptions::default()
    };
    let file = Arc::new(guarded(|| {
        NcFile::from_storage_with_options(storage.clone(), options)
    })?);
    let root = guarded(|| file.root_group())?;

    let mut found: Vec<_> = root
        .variables
        .iter()
        .map(|variable| (variable.name.clone(), variable))
        .collect();
    if let Some((path, _)) = source.value_name().and_then(|name| name.rsplit_once('/')) {
        let group = root
            .group(path)
            .ok_or_else(|| error!("there is no group {path:?}; check `variable`"))?;
        found.retain(|(name, _)| {
            group
                .variables
                .iter()
                .all(|variable| variable.name != *name)
        });
        found.extend(
            group
                .variables
                .iter()
                .map(|variable| (format!("{path}/{}", variable.name), variable)),
        );
    }
    let auxiliary: Vec<_> = (found.iter())
        .flat_map(|(_, variable)| {
            ["coordinates", "bounds", "climatology"].map(|name| cf::text(variable, name))
        })
        .flatten()
        .collect();
    let describe = |(path, variable): (String, &NcVariable)| {
        let is_auxiliary = variable.is_coordinate_variable()
            || auxiliary
                .iter()
                .any(|names| names.split(' ').any(|name| name == variable.name));
        let is_requested = source.value_name() == Some(&path);
        let mut dimensions: Vec<_> = (variable.dimensions.iter())
            .map(|dimension| Dimension {
                name: Some(dimension.name.clone()),
                len: dimension.size as usize,
            })
            .collect();
        if variable.dtype == NcType::Char {
            dimensions.pop();
        }
        Variable {
            name: if is_requested {
                path.clone()
            } else {
                variable.name.clone()
            },
            is_data: element(&variable.dtype).is_some() && !is_auxiliary && !dimensions.is_empty(),
            dimensions,
            units: cf::text(variable, "units"),
            role: cf::role(variable),
            is_start_time: cf::text(variable, "standard_name")
                .is_some_and(|name| name == "forecast_reference_time"),
            calendar: Calendar::from_cf(&cf::text(variable, "calendar").unwrap_or_default()),
            degrees: cf::degrees(variable),
            contents: Box::new(Array {
                file: file.clone(),
                storage: storage.clone(),
                path,
                header: variable.clone(),
            }),
        }
    };
    Ok(Catalogue::new(found.into_iter().map(describe).collect()))
}

#[derive(Clone)]
struct Array {
    file: Arc<NcFile>,
    storage: DynStorage,
    path: String,
    header: NcVariable,
}

impl Array {
    fn shape(&self) -> Result<Vec<usize>> {
        let shape: Vec<_> = self
            .header
            .shape()
            .into_iter()
            .map(|len| len as usize)
            .collect();
        check_plausible(&shape, self.storage.len())?;
        let count: usize = shape.iter().product();
        if self.file.as_classic().is_some() && count as u64 > self.storage.len() {
            return Err(Error::damaged(format!(
                "the header claims a shape of {shape:?}"
            )));
        }
        Ok(shape)
    }

    fn chunk(&self) -> Option<Vec<usize>> {
        if self.file.as_classic().is_some() {
            return None;
        }
        let dataset =
            guarded(|| Hdf5File::from_storage(self.storage.clone())?.dataset(&self.path)).ok()?;
        let chunk = dataset.chunks()?.into_iter().take(self.header.ndim());
        Some(chunk.map(|len| len.max(1) as usize).collect())
    }
}

impl Contents for Array {
    fn stored(&self) -> Result<Stored> {
        let Some(element) = element(&self.header.dtype) else {
            bail!("it does not hold numbers; check `variable`");
        };
        let shape = self.shape()?;
        if self.file.as_classic().is_some() && !shape.contains(&0) {
            // A truncated file should fail now, not after most of its cases have been scored.
            self.read(
                &shape.iter().map(|len| len - 1).collect::<Vec<_>>(),
                &vec![1; shape.len()],
            )?;
        }
        let chunk = self.chunk().filter(|chunk| chunk.len() == shape.len());
        let count_chunks = |chunk: &Vec<usize>| {
            shape
                .iter()
                .zip(chunk)
                .map(|(len, side)| len.div_ceil(*side))
                .product()
        };
        let chunk_count: usize = chunk.as_ref().map_or(0, count_chunks);
        let mut stored = Stored {
            blocks: Box::new(self.clone()),
            chunk: chunk.unwrap_or(vec![1; shape.len()]),
            shape,
            is_reversed: false,
            worthwhile_read: LOOKUP_COST + COST_PER_CHUNK * chunk_count,
            element,
            packing: Packing::default(),
        };
        cf::read_packing(&self.header, &mut stored)?;
        Ok(stored)
    }

    fn labels(&self) -> Result<Vec<Label>> {
        let mut shape = self.shape()?;
        check_case_size(&shape)?;
        if matches!(self.header.dtype, NcType::Char | NcType::String) {
            let texts = guarded(|| self.file.read_variable_as_strings(&self.path))?;
            if self.header.dtype == NcType::Char {
                shape.pop();
            }
            check_count(texts.len(), &shape)?;
            return Ok(texts
                .iter()
                .map(|text| Label::Text(text.trim().into()))
                .collect());
        }
        let labels = self.stored()?.labels()?;
        match cf::text(&self.header, "units") {
            Some(units) if units.contains(" since ") => {
                let counts: Vec<_> = labels.iter().filter_map(Label::number).collect();
                let calendar = cf::text(&self.header, "calendar").unwrap_or_default();
                cf::dates(&counts, &units, &calendar)
            }
            _ => Ok(labels),
        }
    }
}

impl Blocks for Array {
    fn read(&self, start: &[usize], count: &[usize]) -> Result<Vec<f64>> {
        let range = |(&start, &count): (&usize, &usize)| NcSliceInfoElem::Slice {
            start: start as u64,
            end: (start + count) as u64,
            step: 1,
        };
        let selection = NcSliceInfo {
            selections: start.iter().zip(count).map(range).collect(),
        };
        let block = guarded(|| self.file.read_variable_slice_as_f64(&self.path, &selection))?;
        let values = match block.is_standard_layout() {
            true => block.into_raw_vec_and_offset().0,
            false => block.iter().copied().collect(),
        };
        check_count(values.len(), count)?;
        Ok(values)
    }
}

fn check_count(found: usize, shape: &[usize]) -> Result<()> {
    if found != shape.iter().product() {
        return Err(Error::damaged(format!(
            "{found} values where a shape of {shape:?} is declared"
        )));
    }
    Ok(())
}

fn element(stored_as: &NcType) -> Option<Element> {
    let kind = match stored_as {
        NcType::Float | NcType::Double => Kind::Float,
        NcType::Byte | NcType::Short | NcType::Int | NcType::Int64 => Kind::Signed,
        NcType::UByte | NcType::UShort | NcType::UInt | NcType::UInt64 => Kind::Unsigned,
        _ => return None,
    };
    Element::new(kind, stored_as.size().ok()?, false)
}

/// Turns a failure of the decoder, even a panic, into an error.
fn guarded<T, E: std::fmt::Display>(
    decode: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Ok(decoded)) => return Ok(decoded),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "the decoder gave up".into(),
    };
    bail!(
        "the file is truncated or damaged, or uses a NetCDF feature that is not supported ({cause}); \
         copy it again, or save it with zlib compression or none"
    )
}
