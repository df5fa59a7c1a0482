//! `manifest.json`: what made a result folder, and which of its files the product wrote.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use report::Presentation;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

pub(crate) const FILE: &str = "manifest.json";
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Manifest {
    pub(crate) format: u32,
    pub(crate) version: String,
    /// With the overrides applied.
    pub(crate) config: serde_json::Value,
    pub(crate) config_hash: String,
    pub(crate) seed: u64,
    /// The SHA-256 of each input file, by its path from the config.
    pub(crate) inputs: BTreeMap<String, String>,
    pub(crate) samplers: Vec<SamplerRecord>,
    /// Paths from the result folder, with `/` between their parts.
    pub(crate) files: Vec<String>,
    pub(crate) presentation: Presentation,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SamplerRecord {
    /// `truth`, or a forecast's name.
    pub(crate) field: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) setting: String,
    pub(crate) method: String,
    /// Added to the diagonal of the correlation matrix.
    pub(crate) jitter: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) embedding: Option<[usize; 2]>,
}

impl Manifest {
    /// The manifest in `folder`, if there is one.
    pub(crate) fn load(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        let damaged = |why: &dyn std::fmt::Display| {
            let remedy = "Restore it, or delete the folder and run the study again";
            Error::unreadable(&path, format_args!("{why}. {remedy}"))
        };
        let bytes = match std::fs::read(&path) {
            Err(_) if !path.exists() => return Ok(None),
            bytes => bytes.map_err(|error| Error::unreadable(&path, error))?,
        };
        let text = tables::decode(&bytes).map_err(|error| damaged(&error))?;
        let value: serde_json::Value =
            serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        match value.get("format").and_then(serde_json::Value::as_u64) {
            Some(1) => {}
            Some(format @ 2..) => {
                let why = format!(
                    "its format is {format}, but this release reads up to {FORMAT}; upgrade scorelab"
                );
                return Err(Error::unreadable(&path, why));
            }
            _ => return Err(damaged(&"it has no valid `format`")),
        }
        let manifest: Self = serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        match manifest.files.iter().find(|file| !is_inside(file)) {
            Some(file) => Err(damaged(&format_args!(
                "it lists the file {file:?}, which is outside the folder"
            ))),
            None => Ok(Some(manifest)),
        }
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok((serde_json::to_string_pretty(self).map_err(Error::failed)? + "\n").into_bytes())
    }

    pub(crate) fn has_pdf(&self) -> bool {
        let is_pdf = |file| Path::new(file).extension() == Some("pdf".as_ref());
        self.files.iter().any(is_pdf)
    }

    /// The stems of the tables.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &str> {
        self.files
            .iter()
            .filter_map(|file| file.strip_suffix(".csv"))
    }
}

pub(crate) fn is_inside(file: &str) -> bool {
    !file.is_empty()
        && Path::new(file)
            .components()
            .all(|part| matches!(part, Component::Normal(_)))
}

pub(crate) fn read_table(folder: &Path, stem: &str) -> Result<tables::Table> {
    let path = folder.join(format!("{stem}.csv"));
    let bytes = std::fs::read(&path).map_err(|error| Error::unreadable(&path, error))?;
    tables::Table::from_csv(stem, &bytes).map_err(|error| Error::unreadable(&path, error))
}
