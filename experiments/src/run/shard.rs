//! Splitting a run over processes, and merging it.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::checkpoint::Checkpoints;
use super::schedule::{Store, pieces};
use super::workspace::{self, Access, list, write_whole};
use super::{Results, Runner};
use crate::words::listed;
use crate::{Error, Plan, Result};

/// Part `index` of `count`, from 1. It computes every `count`-th block of cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    count: usize,
    index: usize,
}

impl Shard {
    /// Shard `index` of `count`.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        if (1..=count).contains(&index) {
            return Ok(Self { count, index });
        }
        Err(Error::Input(format!(
            "there is no shard {index}/{count}; shards count from 1 to their number, as in 2/8"
        )))
    }

    /// Its number, from 1.
    pub fn index(self) -> usize {
        self.index
    }

    fn of_block(number: usize, count: usize) -> Self {
        Self {
            count,
            index: number % count + 1,
        }
    }

    /// An empty file that tells `merge` how the run was split.
    fn marker(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }

    pub(super) fn from_marker(name: &str) -> Option<Self> {
        name.strip_prefix("shard-")?
            .replace("-of-", "/")
            .parse()
            .ok()
    }

    fn started_in(folder: &Path) -> Vec<Self> {
        let read = |path: &PathBuf| Self::from_marker(&workspace::name_of(path));
        let mut shards: Vec<Self> = list(folder).iter().filter_map(read).collect();
        shards.sort();
        shards
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once('/');
        match parts.map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Input(format!(
                "{text:?} is no shard; write its number and how many there are, as in 2/8"
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

fn unfinished(plan: &Plan, checkpoints: &Checkpoints, count: usize) -> Vec<Shard> {
    let missing = (0..plan.pieces()).filter(|&number| checkpoints.load(number).is_none());
    let shards = missing.map(|number| Shard::of_block(number, count));
    Vec::from_iter(BTreeSet::from_iter(shards))
}

impl Runner {
    /// Computes one shard into the checkpoints of the result folder.
    pub fn run_shard(&self, plan: &Plan, shard: Shard) -> Result<()> {
        self.check_ready(plan)?;
        let workspace = self.workspace(plan, Access::Shared)?;
        let checkpoints = Checkpoints::new(&workspace, plan)?;
        write_whole(&checkpoints.folder.join(shard.marker()), &[])?;
        let mut own = pieces(plan);
        own.retain(|piece| Shard::of_block(piece.number, shard.count) == shard);
        if self.fresh {
            own.iter()
                .for_each(|piece| checkpoints.discard(piece.number));
        }
        own.retain(|piece| checkpoints.load(piece.number).is_none());
        let store = Store::of_all(&checkpoints);
        self.work_through(plan, &own, Some(store), |_, _, _| Ok(()))
    }

    /// The shards, of `count`, that still have blocks to compute.
    pub fn unfinished_shards(&self, plan: &Plan, count: usize) -> Result<Vec<Shard>> {
        Shard::new(1, count)?;
        let workspace = workspace::locate(&plan.folder(&self.out));
        let checkpoints = Checkpoints::under(&workspace, plan)?;
        Ok(unfinished(plan, &checkpoints, count))
    }

    /// A folder for a scheduler's logs, which git ignores. A finished run deletes those named
    /// `shard-ID.log` or `merge-ID.log`.
    /// With `fresh`, the checkpoints are discarded too.
    pub fn prepare_shards(&self, plan: &Plan) -> Result<PathBuf> {
        let workspace = match self.fresh {
            true => self.workspace(plan, Access::Exclusive)?,
            false => self.workspace(plan, Access::Shared)?,
        };
        if self.fresh {
            Checkpoints::new(&workspace, plan)?.discard_all()?;
        }
        let folder = self.jobs_folder(plan);
        std::fs::create_dir_all(&folder).map_err(|error| Error::unwritable(&folder, error))?;
        Ok(folder)
    }

    /// Where [`prepare_shards`](Self::prepare_shards) makes its folder.
    pub fn jobs_folder(&self, plan: &Plan) -> PathBuf {
        workspace::jobs(&plan.folder(&self.out))
    }

    /// Makes the results from finished shards, or names those that are missing or foreign.
    pub fn merge(&self, plan: &Plan) -> Result<Results> {
        self.check_ready(plan)?;
        let workspace = self.workspace(plan, Access::Exclusive)?;
        let checkpoints = Checkpoints::new(&workspace, plan)?;
        let own = Shard::started_in(&checkpoints.folder);
        let foreign = checkpoints.foreign();
        let foreign = Vec::from_iter(foreign.iter().flat_map(|folder| Shard::started_in(folder)));
        let foreign_note = format!(
            "foreign shards, made with another config, --set, --seed, input or version: {}",
            listed(&foreign)
        );
        let count = own.last().or(foreign.last()).map(|shard| shard.count);
        let missing = unfinished(plan, &checkpoints, count.unwrap_or(1));
        if missing.is_empty() {
            if !foreign.is_empty() {
                self.observer
                    .warn(&format!("{}: ignoring {foreign_note}", plan.name()));
            }
            return self.complete(plan, workspace, &checkpoints);
        }
        let folder = workspace.folder.display();
        let error = Error::Failed(match count {
            None => format!(
                "cannot merge {folder}: it has no shards. Give `merge` the --out of `run --shard`; shards go once they are merged"
            ),
            Some(_) => format!(
                "cannot merge {folder}: shards are missing, unfinished or damaged: {}",
                listed(&missing)
            ),
        });
        Err(if foreign.is_empty() {
            error
        } else {
            error.noting(&format!("There are {foreign_note}"))
        })
    }
}
