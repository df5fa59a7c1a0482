//! NetCDF-3 and NetCDF-4 files.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;
use hdf5_reader::Hdf5File;
use netcdf_reader::classic::data::compute_record_stride;
use netcdf_reader::{
    DynStorage, FileStorage, NcFile, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem,
    NcType, NcVariable,
};

use super::catalogue::{Catalogue, Contents, Dimension, Variable};
use super::cf;
use super::element::{Element, Kind};
use super::hdf5::{self, Storage, ZSTD_RATIO};
use super::raw::Bytes;
use super::scope::Scope;
use super::stored::{Blocks, DEFLATE_RATIO, Direct, Packing, Stored, check_plausible};
use super::text::{self, Decoder};
use crate::Source;
use crate::error::{Error, Result, bail, error};
use crate::formats::caught;
use crate::input::check_case_size;
use crate::labels::label::Label;

/// Each read looks the variable up afresh, which costs about as much as decoding this many values.
const LOOKUP_COST: usize = 16_384;
/// It also walks the whole index of chunks, at this cost for each.
const COST_PER_CHUNK: usize = 20;

/// An open file, which all its variables share.
struct Opened {
    path: PathBuf,
    netcdf: NcFile,
    storage: DynStorage,
    /// For reading past the decoder, once that is wanted.
    bytes: OnceLock<Option<Bytes>>,
    text: Arc<Decoder>,
    /// Whether attributes that are not UTF-8 were passed over.
    is_lenient: bool,
}

impl Opened {
    fn new(file: File, path: &Path, source: &Source) -> Result<Self> {
        let storage: DynStorage = Arc::new(FileStorage::from_file(file).map_err(Error::damaged)?);
        let open = |metadata_mode| {
            let options = NcOpenOptions {
                // No chunk is read twice, so a cache would only take up memory.
                chunk_cache_bytes: 0,
                filter_registry: Some(hdf5::filters()),
                metadata_mode,
                ..NcOpenOptions::default()
            };
            let file = guarded(|| NcFile::from_storage_with_options(storage.clone(), options))?;
            guarded(|| file.root_group().map(drop)).map(|()| file)
        };
        let is_garbled =
            || guarded(|| hdf5::has_only_garbled_text(&Hdf5File::from_storage(storage.clone())?));
        let (netcdf, is_lenient) = match open(NcMetadataMode::Strict) {
            Err(_) if is_garbled().unwrap_or(false) => (open(NcMetadataMode::Lossy)?, true),
            strict => (strict?, false),
        };
        Ok(Self {
            path: path.to_owned(),
            netcdf,
            storage,
            bytes: OnceLock::new(),
            text: Arc::new(Decoder::new(source)?),
            is_lenient,
        })
    }

    fn hdf5<T>(&self, read: impl FnOnce(&Hdf5File) -> hdf5_reader::error::Result<T>) -> Option<T> {
        self.netcdf.as_classic().is_none().then_some(())?;
        guarded(|| read(&Hdf5File::from_storage(self.storage.clone())?)).ok()
    }
}

pub(super) fn open(file: File, path: &Path, source: &Source) -> Result<Catalogue> {
    let file = Arc::new(Opened::new(file, path, source)?);
    let scope = Scope::new(guarded(|| file.netcdf.root_group())?, source.value_name())?;
    let describe = |(path, variable): &(String, &NcVariable)| {
        let mut header = (*variable).clone();
        if file.is_lenient {
            let recovered = file.hdf5(|file| hdf5::garbled_attributes(file, path));
            header.attributes.extend(recovered.unwrap_or_default());
        }
        let mut dimensions: Vec<_> = (header.dimensions.iter())
            .map(|dimension| Dimension {
                name: Some(dimension.name.clone()),
                len: dimension.size as usize,
            })
            .collect();
        if header.dtype == NcType::Char {
            dimensions.pop();
        }
        let requested = source
            .value_name()
            .filter(|name| name.trim_start_matches('/') == path);
        Variable {
            name: requested.unwrap_or(&header.name).to_owned(),
            is_data: element(&header.dtype).is_some() && scope.is_data(&header),
            dimensions,
            units: cf::text(&header, "units").filter(|units| !units.is_empty()),
            degrees: cf::degrees(&header),
            meaning: cf::meaning(&header),
            contents: Box::new(Array {
                file: file.clone(),
                path: path.clone(),
                header,
            }),
        }
    };
    let mut catalogue = Catalogue::new(
        scope.visible.iter().map(describe).collect(),
        file.text.clone(),
    );
    let is_data = |(_, variable): &&(String, &NcVariable)| {
        element(&variable.dtype).is_some() && scope.is_data(variable)
    };
    catalogue.elsewhere = scope
        .hidden
        .iter()
        .filter(is_data)
        .map(|(path, _)| path.clone())
        .collect();
    Ok(catalogue)
}

#[derive(Clone)]
struct Array {
    file: Arc<Opened>,
    path: String,
    header: NcVariable,
}

impl Array {
    fn storage(&self) -> Storage {
        (self.file.hdf5(|file| Storage::of(file, &self.path))).unwrap_or_default()
    }

    /// A filter that is not read is the better explanation of any failure.
    fn explain(&self, error: Error) -> Error {
        self.storage().refusal(&self.file.path).unwrap_or(error)
    }

    fn shape(&self, storage: &Storage) -> Result<Vec<usize>> {
        let shape: Vec<_> = (self.header.shape().into_iter())
            .map(|len| len as usize)
            .collect();
        let file_len = self.file.storage.len();
        let ratio = if storage.has_zstd() {
            ZSTD_RATIO
        } else {
            DEFLATE_RATIO
        };
        check_plausible(&shape, file_len, ratio).map_err(|error| self.explain(error))?;
        let count: usize = shape.iter().product();
        if self.file.netcdf.as_classic().is_some() && count as u64 > file_len {
            return Err(Error::damaged(format!(
                "the header claims a shape of {shape:?}"
            )));
        }
        Ok(shape)
    }

    /// The bytes of a variable of characters, which the decoder would only give as UTF-8.
    fn characters(&self, shape: &[usize]) -> Result<Vec<u8>> {
        let Some(classic) = self.file.netcdf.as_classic() else {
            return guarded(|| self.file.netcdf.read_variable_raw_bytes(&self.path))
                .map_err(|error| self.explain(error));
        };
        let (records, stride, each) = match shape {
            [records, rest @ ..] if self.header.is_record_var => {
                let stride = guarded(|| compute_record_stride(&classic.root_group().variables))?;
                (*records as u64, stride, rest.iter().product())
            }
            _ => (1, 0, shape.iter().product()),
        };
        let mut bytes = Vec::new();
        for record in 0..records {
            let at = self
                .header
                .data_offset
                .saturating_add(record.saturating_mul(stride));
            bytes.extend_from_slice(&guarded(|| self.file.storage.read_range(at, each))?);
        }
        Ok(bytes)
    }

    fn texts(&self) -> Result<Vec<Label>> {
        let shape = self.shape(&self.storage())?;
        check_case_size(&shape)?;
        if self.header.dtype == NcType::String {
            let texts = guarded(|| self.file.netcdf.read_variable_as_strings(&self.path)).map_err(|_| {
                error!("its strings are not UTF-8, or are damaged; save them in UTF-8, or as characters")
            })?;
            check_count(texts.len(), &shape)?;
            return Ok(texts.iter().map(|text| text::label(text)).collect());
        }
        let bytes = self.characters(&shape)?;
        check_count(bytes.len(), &shape)?;
        let declared = cf::text(&self.header, "_Encoding")
            .and_then(|name| Encoding::for_label(name.as_bytes()));
        let (&length, outer) = shape.split_last().unwrap_or((&1, &[]));
        let label = |at: usize| {
            self.file
                .text
                .label(&bytes[at * length..][..length], declared)
        };
        Ok((0..outer.iter().product()).map(label).collect())
    }
}

impl Contents for Array {
    fn stored(&self) -> Result<Stored> {
        let Some(element) = element(&self.header.dtype) else {
            bail!("it does not hold numbers; check `variable`");
        };
        let storage = self.storage();
        let shape = self.shape(&storage)?;
        let is_doubtful =
            self.file.netcdf.as_classic().is_some() || storage.refusal(&self.file.path).is_some();
        if is_doubtful && !shape.contains(&0) {
            // A truncated file should fail now, not after most of its cases have been scored.
            self.read(
                &shape.iter().map(|len| len - 1).collect::<Vec<_>>(),
                &vec![1; shape.len()],
            )?;
        }
        let chunk = storage.chunk.filter(|chunk| chunk.len() == shape.len());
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
        if matches!(self.header.dtype, NcType::Char | NcType::String) {
            return self.texts();
        }
        let stored = self.stored()?;
        check_case_size(&stored.shape)?;
        cf::decoded(&self.header, stored.labels()?)
    }
}

impl Blocks for Array {
    fn direct(&self) -> Option<Direct<'_>> {
        let (element, storage) = (element(&self.header.dtype)?, self.storage());
        let shape = self.shape(&storage).ok()?;
        let bytes = self
            .file
            .bytes
            .get_or_init(|| File::open(&self.file.path).ok().map(Bytes::File))
            .as_ref()?;
        let Some(classic) = self.file.netcdf.as_classic() else {
            let [origin, len] = storage.contiguous?;
            let is_whole = len == (shape.iter().product::<usize>() * element.size) as u64
                && origin.checked_add(len)? <= self.file.storage.len();
            return is_whole.then(|| {
                Direct::dense(
                    bytes,
                    element.in_order(storage.is_big_endian),
                    origin,
                    &shape,
                )
            });
        };
        let mut direct = Direct::dense(
            bytes,
            element.in_order(true),
            self.header.data_offset,
            &shape,
        );
        if self.header.is_record_var {
            *direct.strides.first_mut()? =
                compute_record_stride(&classic.root_group().variables).ok()? as usize;
        }
        Some(direct)
    }

    fn read(&self, start: &[usize], count: &[usize]) -> Result<Vec<f64>> {
        let range = |(&start, &count): (&usize, &usize)| NcSliceInfoElem::Slice {
            start: start as u64,
            end: (start + count) as u64,
            step: 1,
        };
        let selection = NcSliceInfo {
            selections: start.iter().zip(count).map(range).collect(),
        };
        let block = guarded(|| {
            self.file
                .netcdf
                .read_variable_slice_as_f64(&self.path, &selection)
        })
        .map_err(|error| self.explain(error))?;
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
    let cause = match caught(decode) {
        Ok(decoded) => return Ok(decoded),
        Err(cause) => cause,
    };
    bail!(
        "the file is truncated or damaged, or uses a NetCDF feature that is not supported ({cause}); \
         copy it again, or save it with zlib or zstd compression or none"
    )
}
