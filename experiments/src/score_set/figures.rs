//! The `[[figure]]` blocks of a config.

use report::{Axis, FigureKind, record};
use scores::registry::unknown;
use serde::Deserialize;
use serde::de::IgnoredAny;
use wildmatch::WildMatch;

use super::{NamedScore, ScoreSet};
use crate::config::{Node, check_unique};
use crate::fault::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FigureBlock {
    name: String,
    title: Option<String>,
    label: Option<String>,
    kind: Option<FigureKind>,
    #[serde(default)]
    axis: Axis,
    // These two name other parts of the config, and are looked up where they stand.
    #[serde(rename = "scores")]
    _scores: IgnoredAny,
    #[serde(rename = "against")]
    _against: Option<IgnoredAny>,
}

impl ScoreSet {
    /// The scores that a list of names and patterns picks, in the order of the list.
    pub(crate) fn matching(&self, patterns: &Node) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        patterns.each(|pattern| {
            let text = pattern.text()?;
            let (exact, wildcard) = (self.names().any(|name| name == text), WildMatch::new(text));
            let matches = |name: &&str| match exact {
                true => *name == text,
                false => wildcard.matches(name),
            };
            let found = Vec::from_iter(self.names().filter(matches));
            if found.is_empty() {
                return Err(pattern.fault(unknown("score", text, self.names())));
            }
            for name in found {
                if !names.iter().any(|known| known == name) {
                    names.push(name.to_owned());
                }
            }
            Ok(())
        })?;
        Ok(names)
    }

    /// The `[[figure]]` blocks, or else one figure per `[[score]]` block. A curve may be drawn
    /// against any of `curve_keys`.
    pub(crate) fn figures(&self, root: &Node, curve_keys: &[&str]) -> Result<Vec<report::Figure>> {
        let mut figures: Vec<report::Figure> = Vec::new();
        for block in root.blocks("figure")? {
            let own: FigureBlock = block.read()?;
            let scores = self.matching(block.require("scores")?)?;
            let mut keys = curve_keys.to_vec();
            if own.kind == Some(FigureKind::Rejections) {
                check_repetitions(root, block.at("kind"))?;
                let shown = self.iter().filter(|score| scores.contains(&score.name));
                for choice in shown.flat_map(|score| &score.choices) {
                    keys.extend(Some(&*choice.key).filter(|key| !keys.contains(key)));
                }
            }
            let key = |node: &Node| node.position("swept or expanded key", keys.iter().copied());
            let against = block.optional("against", key)?;
            let implied = against.map_or(FigureKind::Box, |_| FigureKind::Curve);
            let kind = own.kind.unwrap_or(implied);
            if kind == FigureKind::Curve && curve_keys.is_empty() {
                let why = "a curve needs a [sweep], or a forecast that lists values of a key";
                return Err(block.at("kind").fault(why));
            }
            if kind == FigureKind::Groups && root.get("group_by").is_none() {
                let why = "a figure of groups needs `group_by`";
                return Err(block.at("kind").fault(why));
            }
            figures.push(record!(report::Figure {
                name: own.name,
                title: own.title.or(own.label),
                scores,
                kind,
                axis: own.axis,
                against: against.map(|index| keys[index].to_owned()),
            }));
        }
        let names = figures.iter().map(|figure| &*figure.name);
        check_unique("figure", names.zip(root.blocks("figure")?))?;
        if figures.is_empty() {
            let blocks = self.chunk_by(|a, b| a.block == b.block);
            figures.extend(blocks.map(figure_of_block));
        }
        Ok(figures)
    }
}

fn check_repetitions(root: &Node, kind: &Node) -> Result<()> {
    let why = "rejection rates need a field study with at least 2 `design.repetitions`";
    match root.at("design").or("repetitions", Node::count, 1)? {
        2.. => Ok(()),
        _ => Err(kind.fault(why)),
    }
}

/// Named by what the block's names have in common.
fn figure_of_block(scores: &[NamedScore]) -> report::Figure {
    let first = &scores[0].name;
    let mut prefixes = (1..=first.len()).rev().filter_map(|end| first.get(..end));
    let shared = prefixes.find(|prefix| scores.iter().all(|own| own.name.starts_with(prefix)));
    let stem = match shared {
        Some(prefix) if scores.len() > 1 => prefix.trim_end_matches(|c: char| !c.is_alphabetic()),
        _ => "",
    };
    record!(report::Figure {
        name: if stem.is_empty() { first } else { stem }.to_owned(),
        scores: scores.iter().map(|score| score.name.clone()).collect(),
        ..Default::default()
    })
}
