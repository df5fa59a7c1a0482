//! The `[[score]]` blocks of a config.

mod figures;
mod keys;

use std::collections::BTreeSet;

pub(crate) use keys::{automatic_name, check_fit, patches, transformations};
use report::record;
use scores::Score;
use scores::registry;

use crate::config::{Expanded, Node, Takes, check_unique, expand};
use crate::fault::Result;

const SINGLE_KEYS: &[&str] = &["rule", "transform", "patch", "stride", "method"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Exact,
    Ensemble,
}

pub(crate) struct NamedScore {
    pub(crate) name: String,
    label: String,
    pub(crate) recipe: Recipe,
    pub(crate) node: Node,
    /// Whether to give ratios, if the config says.
    pub(crate) ratio: Option<bool>,
    /// The `[[score]]` block that it was expanded from.
    block: usize,
    /// The values that it was expanded with.
    choices: Vec<Node>,
}

pub(crate) enum Recipe {
    Single {
        score: Score,
        method: Option<Method>,
    },
    /// Other scores by index, with positive weights.
    Sum(Vec<(usize, f64)>),
}

pub(crate) struct ScoreSet {
    pub(crate) scores: Vec<NamedScore>,
    /// The sums, each after the sums that it adds.
    sums: Vec<usize>,
    /// The ratios of sums, whose denominators follow the scores in a forecast's values.
    ratios: Vec<usize>,
}

impl NamedScore {
    pub(crate) fn single(&self) -> Option<&Score> {
        match &self.recipe {
            Recipe::Single { score, .. } => Some(score),
            Recipe::Sum(_) => None,
        }
    }

    /// Whether it comes from a list of values, even of one.
    pub(crate) fn is_listed(&self) -> bool {
        !self.choices.is_empty()
    }

    /// The root of the mean, for the rules whose mean is a mean squared error.
    pub(crate) fn rmse(&self, mean: Option<f64>) -> Option<f64> {
        let is_squared_error = self.single()?.properties().is_squared_error;
        mean.filter(|_| is_squared_error).map(f64::sqrt)
    }
}

impl ScoreSet {
    pub(crate) fn read(root: &Node) -> Result<Self> {
        let keys = [
            (Takes::Steps, &["transform"][..]),
            (Takes::Value, SINGLE_KEYS),
            (Takes::Value, &["sum", "ratio"]),
        ];
        let scores = expand(root, "score", &keys)?
            .into_iter()
            .map(read_score)
            .collect::<Result<Vec<_>>>()?;
        check_unique(
            "score",
            scores.iter().map(|score| (&*score.name, &score.node)),
        )?;
        let is_ratio = |index: &usize| {
            scores[*index]
                .single()
                .is_some_and(|score| score.properties().is_ratio_of_sums)
        };
        let mut set = Self {
            ratios: (0..scores.len()).filter(is_ratio).collect(),
            scores,
            sums: Vec::new(),
        };
        set.link_sums()?;
        set.tell_labels_apart();
        Ok(set)
    }

    pub(crate) fn len(&self) -> usize {
        self.scores.len()
    }

    /// The values that are kept of each forecast in each case.
    pub(crate) fn columns(&self) -> usize {
        self.len() + self.ratios.len()
    }

    /// Where among those a ratio of sums has its denominator.
    pub(crate) fn denominator_of(&self, score: usize) -> Option<usize> {
        Some(self.len() + self.ratios.binary_search(&score).ok()?)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.scores.iter().map(|score| score.name.as_str())
    }

    fn link_sums(&mut self) -> Result<()> {
        let mut waiting = Vec::new();
        for index in 0..self.len() {
            let Some(sum) = self.scores[index].node.get("sum") else {
                continue;
            };
            let terms = sum.weights("score", self.names(), Node::non_negative)?;
            if let Some((ratio, _, entry)) = terms.iter().find(|term| self.ratios.contains(&term.0))
            {
                let name = &self.scores[*ratio].name;
                return Err(entry.key_fault(format!(
                    "`{name}` is a ratio of sums over the cases, so it cannot be added case by case"
                )));
            }
            self.scores[index].recipe =
                Recipe::Sum(terms.iter().map(|term| (term.0, term.1)).collect());
            waiting.push(index);
        }
        while let Some(&first) = waiting.first() {
            let ready = |&sum: &usize| {
                self.terms(sum)
                    .iter()
                    .all(|term| !waiting.contains(&term.0))
            };
            let Some(position) = waiting.iter().position(ready) else {
                let score = &self.scores[first];
                return Err(score.node.at("sum").fault(format!(
                    "the sum `{}` leads back to a sum that adds itself",
                    score.name
                )));
            };
            self.sums.push(waiting.remove(position));
        }
        Ok(())
    }

    fn terms(&self, index: usize) -> &[(usize, f64)] {
        match &self.scores[index].recipe {
            Recipe::Sum(terms) => terms,
            Recipe::Single { .. } => &[],
        }
    }

    /// The scores, other than sums, that a score is made of.
    pub(crate) fn singles_in(&self, score: usize) -> Vec<usize> {
        let (mut seen, mut waiting) = (BTreeSet::from([score]), vec![score]);
        while let Some(next) = waiting.pop() {
            waiting.extend(
                self.terms(next)
                    .iter()
                    .map(|term| term.0)
                    .filter(|&term| seen.insert(term)),
            );
        }
        seen.into_iter()
            .filter(|&index| self.scores[index].single().is_some())
            .collect()
    }

    /// Sets the entry of each sum from the entries and weights of its terms.
    pub(crate) fn fill_sums<T: Copy>(
        &self,
        entries: &mut [T],
        add: impl Fn(&mut dyn Iterator<Item = (T, f64)>) -> T,
    ) {
        for &sum in &self.sums {
            entries[sum] = add(&mut self
                .terms(sum)
                .iter()
                .map(|&(term, weight)| (entries[term], weight)));
        }
    }

    /// Sets the value of each sum; it is NaN where a term is.
    pub(crate) fn add_up(&self, values: &mut [f64]) {
        self.fill_sums(values, |terms| {
            terms.map(|(value, weight)| weight * value).sum()
        });
    }

    fn tell_labels_apart(&mut self) {
        let labels: Vec<_> = self
            .scores
            .iter()
            .map(|score| score.label.clone())
            .collect();
        for score in self
            .scores
            .iter_mut()
            .filter(|score| score.node.get("label").is_none())
        {
            if labels.iter().filter(|&label| *label == score.label).count() > 1 {
                score.label = format!("{} ({})", score.label, score.name);
            }
        }
    }

    /// What the scores of one block are called together; empty for a block of one.
    fn series_of(&self, score: &NamedScore) -> String {
        match score.node.get("label").or(score.node.get("name")) {
            _ if score.choices.is_empty() => String::new(),
            Some(template) => template.spelling(),
            None => {
                let kind = score
                    .node
                    .at("rule")
                    .kind()
                    .map_or_else(|_| "sum".into(), Node::spelling);
                format!("{kind} (block {})", score.block + 1)
            }
        }
    }

    pub(crate) fn presentation(
        &self,
        is_proper_here: impl Fn(usize) -> bool,
    ) -> Vec<report::Score> {
        let mut proper: Vec<_> = (self.scores.iter().enumerate())
            .map(|(index, score)| {
                score.single().is_none_or(Score::is_proper) && is_proper_here(index)
            })
            .collect();
        self.fill_sums(&mut proper, |terms| {
            terms.filter(|term| !term.0).count() == 0
        });
        let present = |(score, proper): (&NamedScore, bool)| {
            record!(report::Score {
                name: score.name.clone(),
                label: score.label.clone(),
                proper,
                series: self.series_of(score),
                parameters: score
                    .choices
                    .iter()
                    .map(|choice| (choice.key.clone(), choice.spelling()))
                    .collect(),
            })
        };
        self.scores.iter().zip(proper).map(present).collect()
    }
}

fn read_score(entry: Expanded) -> Result<NamedScore> {
    let node = &entry.node;
    let (recipe, title) = if node.get("sum").is_some() {
        if let Some(extra) = SINGLE_KEYS.iter().find_map(|key| node.get(key)) {
            return Err(extra.key_fault(format!(
                "a score with `sum` adds other scores, so it takes no `{}`",
                extra.key
            )));
        }
        (Recipe::Sum(Vec::new()), "Weighted sum".to_owned())
    } else {
        let mut score = Score::new(
            node.require("rule")?.build(registry::rule)?,
            transformations(node)?,
        );
        if let Some(patches) = patches(node)? {
            score = score.over(patches);
        }
        let title = score.title();
        (
            Recipe::Single {
                score,
                method: node.optional("method", Node::read)?,
            },
            title,
        )
    };
    let name = entry.name()?.unwrap_or_else(|| {
        automatic_name(
            node,
            &["sum", "rule", "transform", "patch", "stride", "method"],
        )
    });
    Ok(NamedScore {
        name,
        label: entry.label()?.unwrap_or(title),
        recipe,
        ratio: node.optional("ratio", Node::flag)?,
        block: entry.block,
        choices: entry.choices,
        node: entry.node,
    })
}
