//! Lists in place of single values, which expand a block into one entry per combination.

use scores::registry::{self, unknown};

use super::node::{Item, Node};
use crate::Result;
use crate::family::LIST_FAMILIES;

const MAX_ENTRIES: usize = 10_000;
/// Of the forecasts, the scores or the diagnostics, over all their blocks.
const MAX_OF_A_KIND: f64 = 20_000.0;
/// Of settings × forecasts × scores and diagnostics.
const MAX_RESULTS: f64 = 1e6;

/// Keys whose values are never expanded.
const VERBATIM: &[&str] = &[
    "name",
    "label",
    "axes",
    "columns",
    "missing_values",
    "member_weights",
    "quantile_levels",
];

/// One combination of a block's lists.
pub(crate) struct Expanded {
    pub(crate) node: Node,
    /// The values chosen, each under its own key.
    pub(crate) choices: Vec<Node>,
}

/// Every combination of `axes`, the last varying fastest.
pub(crate) fn combinations<'a>(owner: &Node, axes: &[&'a [Node]]) -> Result<Vec<Vec<&'a Node>>> {
    let count = axes
        .iter()
        .map(|values| values.len() as f64)
        .product::<f64>();
    if count > MAX_ENTRIES as f64 {
        return Err(owner.fault(format!(
            "this expands to {count} combinations, but at most {MAX_ENTRIES} are allowed"
        )));
    }
    let extend = |prefixes: Vec<Vec<&'a Node>>, values: &&'a [Node]| {
        prefixes
            .iter()
            .flat_map(|prefix| values.iter().map(|value| [&prefix[..], &[value]].concat()))
            .collect()
    };
    Ok(axes.iter().fold(vec![Vec::new()], extend))
}

/// The lists of a block, each with the way to it.
type Axes<'a> = Vec<(Vec<usize>, &'a [Node])>;

fn axes_of(block: &Node) -> Result<Axes<'_>> {
    let mut axes = Vec::new();
    for (index, entry) in block.entries()?.iter().enumerate() {
        find_axes(block, entry, &mut vec![index], &mut axes)?;
    }
    Ok(axes)
}

pub(crate) fn expand(block: &Node) -> Result<Vec<Expanded>> {
    let axes = axes_of(block)?;
    // Each entry is made from the one before, so that the long lists are copied only once.
    let mut node = block.clone();
    let entry = |choices: Vec<&Node>| {
        for ((path, _), &choice) in axes.iter().zip(&choices) {
            *path
                .iter()
                .fold(&mut node, |node, &index| &mut node.children_mut()[index]) = choice.clone();
        }
        Expanded {
            node: node.clone(),
            choices: choices.into_iter().cloned().collect(),
        }
    };
    let values: Vec<_> = axes.iter().map(|axis| axis.1).collect();
    Ok(combinations(block, &values)?
        .into_iter()
        .map(entry)
        .collect())
}

/// Refuses, before anything is expanded, a config that would be too large in so many `settings`.
/// A block with a fault of its own counts as one entry, and is refused when it is read.
pub(super) fn check_size(root: &Node, settings: usize) -> Result<()> {
    let size = |block: &Node| {
        let lengths = axes_of(block)
            .unwrap_or_default()
            .into_iter()
            .map(|axis| axis.1.len() as f64);
        Some(lengths.product::<f64>())
            .filter(|&size| size <= MAX_ENTRIES as f64)
            .unwrap_or(1.0)
    };
    let count = |key: &str| {
        let count: f64 = root.blocks(key).unwrap_or_default().iter().map(size).sum();
        if count > MAX_OF_A_KIND {
            return Err(root.at(key).fault(format!(
                "the [[{key}]] blocks expand to {count} entries, but at most {MAX_OF_A_KIND} are allowed"
            )));
        }
        Ok(count)
    };
    let forecasts = count("forecast")?.max(1.0);
    let scores = count("score")? + count("calibration")?;
    let results = settings as f64 * forecasts * scores;
    if results > MAX_RESULTS {
        return Err(root.get("sweep").unwrap_or(root.at("score")).fault(format!(
            "{settings} settings × {forecasts} forecasts × {scores} scores and diagnostics make \
             {results} results, but at most {MAX_RESULTS} are allowed; shorten a list, or split the study"
        )));
    }
    Ok(())
}

fn find_axes<'a>(
    parent: &Node,
    node: &'a Node,
    path: &mut Vec<usize>,
    axes: &mut Axes<'a>,
) -> Result<()> {
    if VERBATIM.contains(&node.key.as_str()) {
        return Ok(());
    }
    // The list under `transform` is a sequence of steps.
    if node.is_list() && node.key != "transform" {
        let items = node.list()?;
        if items[0].is_list() || !takes_list(parent, &node.key) {
            axes.push((path.clone(), items));
        }
        return Ok(());
    }
    for (index, child) in node.children().iter().enumerate() {
        path.push(index);
        find_axes(node, child, path, axes)?;
        path.pop();
    }
    Ok(())
}

/// Whether the value of `key` is itself a list, so that only a list of lists expands.
fn takes_list(parent: &Node, key: &str) -> bool {
    let rules = registry::rules()
        .iter()
        .flat_map(|entry| entry.parameters());
    let mut parameters = rules.chain(
        registry::transformations()
            .iter()
            .flat_map(|entry| entry.parameters()),
    );
    match parent.get("kind").map(Node::spelling).as_deref() {
        Some(kind)
            if let Some(family) = LIST_FAMILIES.iter().find(|family| family.name == kind) =>
        {
            family.keys.contains(&key)
        }
        Some("matrix") => key == "values",
        _ => parameters.any(|parameter| parameter.is_list && parameter.name == key),
    }
}

impl Expanded {
    /// The `name`, with each `{key}` filled in.
    pub(crate) fn name(&self) -> Result<Option<String>> {
        self.node
            .optional("name", |template| match self.fill(template, true)? {
                name if name.trim().is_empty() || name.contains(char::is_control) => {
                    Err(template.must_be("visible text on one line"))
                }
                name => Ok(name),
            })
    }

    /// The `label`, with each `{key}` filled in; other braces stay.
    pub(crate) fn label(&self) -> Result<Option<String>> {
        self.node
            .optional("label", |template| self.fill(template, false))
    }

    fn fill(&self, template: &Node, strict: bool) -> Result<String> {
        let mut known: Vec<_> = self
            .choices
            .iter()
            .map(|choice| (choice.key.clone(), choice))
            .collect();
        let values = self
            .node
            .children()
            .iter()
            .filter(|entry| !["name", "label"].contains(&entry.key.as_str()));
        values.for_each(|entry| leaves(entry, &entry.key, &mut known));
        let mut pieces = template.text()?.split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let is_key = |key: &str| {
                !key.is_empty()
                    && key
                        .chars()
                        .all(|c| c.is_alphanumeric() || "_.-".contains(c))
            };
            let placeholder = piece.split_once('}').filter(|(key, _)| is_key(key));
            match placeholder
                .map(|(key, rest)| (key, rest, known.iter().find(|leaf| leaf.0 == key)))
            {
                Some((_, rest, Some((_, value)))) => text.extend([&value.spelling(), rest]),
                Some((key, _, None)) if strict => {
                    let keys: std::collections::BTreeSet<_> =
                        known.iter().map(|leaf| leaf.0.as_str()).collect();
                    return Err(template.fault(unknown("placeholder", key, keys)));
                }
                _ => text.extend(["{", piece]),
            }
        }
        Ok(text)
    }
}

/// Each single value, under its key and under its dotted path.
fn leaves<'a>(node: &'a Node, path: &str, found: &mut Vec<(String, &'a Node)>) {
    match &node.item {
        Item::Table(entries) => entries
            .iter()
            .for_each(|entry| leaves(entry, &format!("{path}.{}", entry.key), found)),
        Item::List(items) => items.iter().for_each(|item| leaves(item, path, found)),
        _ => found.extend([(node.key.clone(), node), (path.to_owned(), node)]),
    }
}

/// Checks that no earlier `what` has this name.
pub(crate) fn check_unique<'a>(
    what: &str,
    name: &str,
    block: &Node,
    mut earlier: impl Iterator<Item = &'a str>,
) -> Result<()> {
    if earlier.any(|other| other == name) {
        return Err(block.at("name").fault(format!(
            "there are two {what}s named `{name}`; give each its own `name`, with `{{key}}` for a key that lists values"
        )));
    }
    Ok(())
}
