//! The keys that say where a file is and how to read it.

use std::collections::BTreeMap;
use std::str::FromStr;

use arrays::{Baseline, Heading, Members, Pool, Selector, Source};

use crate::Config;
use crate::config::Node;
use crate::fault::Result;

pub(super) const SOURCE_KEYS: &[&str] = &[
    "variable",
    "select",
    "encoding",
    "delimiter",
    "decimal",
    "date_order",
    "time",
    "lead_unit",
    "lead_offset",
];
/// The further keys of a source, which take lists.
pub(super) const SOURCE_LISTS: &[&str] = &["axes", "columns", "missing_values", "header"];
/// Those that only observations have.
const OUTCOME_KEYS: &[&str] = &["categories", "event"];
/// Those of a forecast that is made of the observations.
pub(super) const BASELINE_KEYS: &[&str] = &["baseline", "by", "window", "gap", "lag"];

const ROLES: &[&str] = &[
    "case", "group", "member", "members", "site", "x", "y", "value", "level", "outcomes",
];

/// The source of one path, or of a list.
fn at_paths(node: &Node, config: &Config) -> Result<Source> {
    let mut paths = node.each(|path| Ok(config.folder().join(path.text()?)))?;
    let mut source = Source::new(paths.remove(0));
    source.more_paths = paths;
    let memory = node.text().ok().and_then(|path| config.memory().get(path));
    source.memory = memory.cloned();
    Ok(source)
}

/// The `select` of a table.
pub(super) fn selections(node: &Node) -> Result<BTreeMap<String, Selector>> {
    let selection = |entry: &Node| {
        let selector = match entry.is_table() {
            true => Selector::Index(entry.table(&[&["index"]])?.require("index")?.count()?),
            false => match &entry.spellings()?[..] {
                [text] => Selector::from_text(text.clone()),
                texts => Selector::Any(texts.to_vec()),
            },
        };
        Ok((entry.key.clone(), selector))
    };
    let entries = node.or_default("select", Node::entries)?;
    entries.iter().map(selection).collect()
}

/// Reads a table with a `path` and the [`SOURCE_KEYS`]; its `columns` may also name the `parameters`.
pub(super) fn read(node: &Node, config: &Config, parameters: &[&str]) -> Result<Source> {
    let mut source = at_paths(node.require("path")?, config)?;
    source.variable = node.optional("variable", Node::string)?;
    source.axes = node.optional("axes", |axes| axes.each(keyword))?;
    source.encoding = node.optional("encoding", Node::string)?;
    let character = |node: &Node| {
        node.text()?
            .parse()
            .map_err(|_| node.must_be("one character"))
    };
    source.delimiter = node.optional("delimiter", character)?;
    source.decimal = node.optional("decimal", keyword)?;
    source.date_order = node.optional("date_order", keyword)?;
    source.missing_values = node.or_default("missing_values", Node::spellings)?;
    source.categories = node.or_default("categories", Node::spellings)?;
    source.select = selections(node)?;
    source.header = node.optional("header", |header| match header.is_list() {
        true => header.strings().map(Heading::Absent),
        false if header.flag()? => Ok(Heading::FirstRow),
        false => Ok(Heading::Absent(Vec::new())),
    })?;
    source.time = node.optional("time", keyword)?;
    source.lead_unit = node.optional("lead_unit", keyword)?;
    source.lead_offset = node.or("lead_offset", Node::finite, 0.0)?;
    source.event = node.optional("event", keyword)?;
    if let Some(columns) = node.get("columns") {
        columns.table(&[ROLES, parameters])?;
        let names = |node: &Node| match node.is_list() && node.children().is_empty() {
            true => Ok(Vec::new()),
            false => node.strings(),
        };
        let members = |node: &Node| match node.is_list() {
            true => node.strings().map(Members::List),
            false => node.string().map(Members::Pattern),
        };
        source.columns.case = columns.optional("case", names)?;
        source.columns.members = columns.optional("members", members)?;
        source.columns.group = columns.optional("group", Node::string)?;
        source.columns.member = columns.optional("member", Node::string)?;
        source.columns.site = columns.optional("site", Node::string)?;
        source.columns.x = columns.optional("x", Node::string)?;
        source.columns.y = columns.optional("y", Node::string)?;
        source.columns.level = columns.optional("level", Node::string)?;
        source.columns.outcomes = columns.or_default("outcomes", names)?;
        source.columns.value = columns.optional("value", Node::string)?;
    }
    Ok(source)
}

/// A table with the keys of a source and no others, or just its `path`.
pub(super) fn read_plain(node: &Node, config: &Config) -> Result<Source> {
    if node.text().is_ok() || node.is_list() {
        return at_paths(node, config);
    }
    node.table(&[&["path"], SOURCE_KEYS, SOURCE_LISTS, OUTCOME_KEYS])?;
    read(node, config, &[])
}

/// The source of a `[[forecast]]` block that has no file.
pub(super) fn without_file(node: &Node, baseline: Baseline) -> Result<Source> {
    let keys = [SOURCE_KEYS, SOURCE_LISTS, &["split_by", "quantile_levels"]].concat();
    node.refuse(&keys, "is for a forecast with a `path`")?;
    let mut source = Source::new("the config");
    source.baseline = Some(baseline);
    Ok(source)
}

/// The source of a block with a `baseline`.
pub(super) fn baseline(node: &Node) -> Result<Option<Source>> {
    let Some(kind) = node.get("baseline") else {
        node.refuse(BASELINE_KEYS, "needs a `baseline`")?;
        return Ok(None);
    };
    let why = "does not go with a `baseline`, which is made of the observations";
    node.refuse(&["path", "family", "parameters"], why)?;
    let baseline = if kind.choice(&[("climatology", true), ("persistence", false)])? {
        node.refuse(&["lag"], "is for persistence")?;
        let by = node.optional("by", |by| by.choice(&[("month", Pool::Month)]))?;
        if by.is_some() {
            node.refuse(&["window"], "does not go with `by`")?;
        }
        let window = |days: &Node| Ok(Pool::Window(days.count_in(0, 183)? as u16));
        Baseline::Climatology(node.or("window", window, by.unwrap_or(Pool::All))?)
    } else {
        node.refuse(&["by", "window", "gap"], "is for climatology")?;
        Baseline::Persistence(node.get("lag").map(Node::spelling))
    };
    let mut source = without_file(node, baseline)?;
    source.gap = node.or("gap", |days| days.count_in(0, 3660), 0)? as u16;
    Ok(Some(source))
}

fn keyword<T: FromStr<Err = arrays::Error>>(node: &Node) -> Result<T> {
    node.text()?.parse().map_err(|error| node.fault(error))
}
