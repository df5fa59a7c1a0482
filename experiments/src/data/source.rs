//! The keys that say where a file is and how to read it.

use std::path::Path;
use std::str::FromStr;

use arrays::{Members, Selector, Source};

use crate::config::Node;
use crate::fault::Result;

pub(super) const SOURCE_KEYS: &[&str] = &[
    "path",
    "variable",
    "select",
    "encoding",
    "delimiter",
    "decimal",
    "date_order",
];
/// The further keys of a source, which take lists.
pub(super) const SOURCE_LISTS: &[&str] = &["axes", "columns", "missing_values"];

const ROLES: &[&str] = &[
    "case", "group", "member", "members", "site", "x", "y", "value",
];

/// Reads a table with the [`SOURCE_KEYS`]; its `columns` may also name the `parameters`.
pub(super) fn read(node: &Node, folder: &Path, parameters: &[&str]) -> Result<Source> {
    let mut source = Source::new(folder.join(node.require("path")?.text()?));
    source.variable = node.optional("variable", Node::string)?;
    source.axes = node.optional("axes", |axes| axes.each(keyword))?;
    source.encoding = node.optional("encoding", Node::string)?;
    source.delimiter = node.optional("delimiter", |node| {
        node.text()?
            .parse()
            .map_err(|_| node.must_be("one character"))
    })?;
    source.decimal = node.optional("decimal", keyword)?;
    source.date_order = node.optional("date_order", keyword)?;
    source.missing_values = node
        .optional("missing_values", |values| {
            values.each(|value| Ok(value.spelling()))
        })?
        .unwrap_or_default();
    for entry in node.optional("select", Node::entries)?.unwrap_or_default() {
        let selector = match entry.is_table() {
            true => Selector::Index(entry.table(&[&["index"]])?.require("index")?.count()?),
            false if entry.is_list() => return Err(entry.must_be("one label, or { index = 1 }")),
            false => Selector::Label(entry.spelling()),
        };
        source.select.insert(entry.key.clone(), selector);
    }
    if let Some(columns) =
        node.optional("columns", |columns| columns.table(&[ROLES, parameters]))?
    {
        let names = |node: &Node| {
            if node.is_list() && node.children().is_empty() {
                Ok(Vec::new())
            } else {
                node.each(Node::string)
            }
        };
        let members = |node: &Node| {
            if node.is_list() {
                node.each(Node::string).map(Members::List)
            } else {
                node.string().map(Members::Pattern)
            }
        };
        source.columns.case = columns.optional("case", names)?;
        source.columns.members = columns.optional("members", members)?;
        source.columns.group = columns.optional("group", Node::string)?;
        source.columns.member = columns.optional("member", Node::string)?;
        source.columns.site = columns.optional("site", Node::string)?;
        source.columns.x = columns.optional("x", Node::string)?;
        source.columns.y = columns.optional("y", Node::string)?;
        source.columns.value = columns.optional("value", Node::string)?;
    }
    Ok(source)
}

/// A table with the [`SOURCE_KEYS`] and no others, or just a path.
pub(super) fn read_plain(node: &Node, folder: &Path) -> Result<Source> {
    match node.text() {
        Ok(path) => Ok(Source::new(folder.join(path))),
        Err(_) => read(node.table(&[SOURCE_KEYS, SOURCE_LISTS])?, folder, &[]),
    }
}

fn keyword<T: FromStr<Err = arrays::Error>>(node: &Node) -> Result<T> {
    node.text()?.parse().map_err(|error| node.fault(error))
}
