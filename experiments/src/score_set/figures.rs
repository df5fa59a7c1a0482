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
            let found: Vec<_> = self
                .names()
                .filter(|&name| {
                    if exact {
                        name == text
                    } else {
                        wildcard.matches(name)
                    }
                })
                .collect();
            for name in &found {
                if !names.iter().any(|known| known == name) {
                    names.push((*name).to_owned());
                }
            }
            if found.is_empty() {
                Err(pattern.fault(unknown("score", text, self.names())))
            } else {
                Ok(())
            }
        })?;
        Ok(names)
    }

    /// The `[[figure]]` blocks, or else one figure per `[[score]]` block. A curve may be drawn
    /// against any of `curve_keys`.
    pub(crate) fn figures(
        &self,
        root: &Node,
        curve_keys: &[String],
    ) -> Result<Vec<report::Figure>> {
        let mut figures: Vec<report::Figure> = Vec::new();
        for block in root.blocks("figure")? {
            let own: FigureBlock = block.read()?;
            let scores = self.matching(block.require("scores")?)?;
            let mut keys = Vec::from_iter(curve_keys.iter().map(String::as_str));
            if own.kind == Some(FigureKind::Rejections) {
                check_repetitions(root, block.at("kind"))?;
                let shown = self
                    .scores
                    .iter()
                    .filter(|score| scores.contains(&score.name));
                for key in shown
                    .flat_map(|score| &score.choices)
                    .map(|choice| &*choice.key)
                {
                    keys.extend(Some(key).filter(|key| !keys.contains(key)));
                }
            }
            let key = |node: &Node| node.position("swept or expanded key", keys.iter().copied());
            let against = block
                .optional("against", key)?
                .map(|index| keys[index].to_owned());
            let implied = if against.is_some() {
                FigureKind::Curve
            } else {
                FigureKind::Box
            };
            let kind = own.kind.unwrap_or(implied);
            if kind == FigureKind::Curve && curve_keys.is_empty() {
                return Err(block
                    .at("kind")
                    .fault("a curve needs a [sweep], or a forecast that lists values of a key"));
            }
            if kind == FigureKind::Groups && root.get("group_by").is_none() {
                return Err(block
                    .at("kind")
                    .fault("a figure of groups needs `group_by`"));
            }
            figures.push(record!(report::Figure {
                name: own.name,
                title: own.title.or(own.label),
                scores,
                kind,
                axis: own.axis,
                against,
            }));
        }
        check_unique(
            "figure",
            figures
                .iter()
                .map(|figure| &*figure.name)
                .zip(root.blocks("figure")?),
        )?;
        if figures.is_empty() {
            figures.extend(
                self.scores
                    .chunk_by(|a, b| a.block == b.block)
                    .map(figure_of_block),
            );
        }
        Ok(figures)
    }
}

fn check_repetitions(root: &Node, kind: &Node) -> Result<()> {
    let repetitions = root
        .get("design")
        .and_then(|design| design.get("repetitions"));
    match repetitions.map(Node::count).transpose()? {
        Some(2..) => Ok(()),
        _ => {
            Err(kind
                .fault("rejection rates need a field study with at least 2 `design.repetitions`"))
        }
    }
}

/// Named by what the block's names have in common.
fn figure_of_block(scores: &[NamedScore]) -> report::Figure {
    let first = &scores[0].name;
    let shared = |end: &usize| {
        scores
            .iter()
            .all(|score| score.name.starts_with(&first[..*end]))
    };
    let end = (1..=first.len())
        .rev()
        .filter(|&end| first.is_char_boundary(end))
        .find(shared);
    let stem = match end {
        Some(end) if scores.len() > 1 => {
            first[..end].trim_end_matches(|c: char| !c.is_alphabetic())
        }
        _ => "",
    };
    record!(report::Figure {
        name: if stem.is_empty() { first } else { stem }.to_owned(),
        scores: scores.iter().map(|score| score.name.clone()).collect(),
        ..Default::default()
    })
}
