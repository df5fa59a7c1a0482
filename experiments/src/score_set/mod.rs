//! The `[[score]]` blocks of a config.

mod build;
mod figures;
mod keys;
mod own_rule;
mod own_transformation;

use std::collections::BTreeSet;
use std::ops::Deref;

pub(crate) use keys::{automatic_name, check_fit, patches, transformations};
use report::record;
use scores::{Events, Score};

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
    pub(crate) recipe: Composition,
    pub(crate) node: Node,
    /// Whether to give ratios, if the config says.
    pub(crate) ratio: Option<bool>,
    /// The `[[score]]` block that it was expanded from.
    block: usize,
    /// The values that it was expanded with.
    choices: Vec<Node>,
}

pub(crate) enum Composition {
    Single {
        score: Score,
        method: Option<Method>,
    },
    /// Other scores by index, with positive weights.
    Sum(Vec<(usize, f64)>),
}

pub(crate) struct ScoreSet {
    scores: Vec<NamedScore>,
    /// The sums, each after the sums that it adds.
    sums: Vec<usize>,
    /// The ratios of sums, whose denominators follow the scores in a forecast's values.
    ratios: Vec<usize>,
    /// The scores whose events are counted. Their columns follow the denominators.
    with_events: Vec<(usize, Events)>,
}

impl NamedScore {
    pub(crate) fn single(&self) -> Option<&Score> {
        match &self.recipe {
            Composition::Single { score, .. } => Some(score),
            Composition::Sum(_) => None,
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

    /// What the scores of its block are called together; empty for a block of one.
    fn series(&self) -> String {
        match self.node.any_of(&["label", "name"]) {
            _ if self.choices.is_empty() => String::new(),
            Some(template) => template.spelling(),
            None => {
                let kind = self.node.at("rule").kind();
                let kind = kind.map_or_else(|_| "sum".into(), Node::spelling);
                format!("{kind} (block {})", self.block + 1)
            }
        }
    }
}

impl Deref for ScoreSet {
    type Target = [NamedScore];

    fn deref(&self) -> &[NamedScore] {
        &self.scores
    }
}

impl ScoreSet {
    pub(crate) fn read(root: &Node) -> Result<Self> {
        let keys = [
            (Takes::Steps, &["transform"][..]),
            (Takes::Value, SINGLE_KEYS),
            (Takes::Value, &["sum", "ratio"]),
        ];
        let entries = expand(root, "score", &keys)?.into_iter();
        let mut set = Self {
            scores: entries.map(read_score).collect::<Result<_>>()?,
            sums: Vec::new(),
            ratios: Vec::new(),
            with_events: Vec::new(),
        };
        check_unique("score", set.iter().map(|own| (&*own.name, &own.node)))?;
        let is_ratio = |own: &(usize, &Score)| own.1.properties().is_ratio_of_sums;
        set.ratios = set.singles().filter(is_ratio).map(|own| own.0).collect();
        set.link_sums()?;
        set.tell_labels_apart();
        Ok(set)
    }

    /// Those that are no sums, by their number.
    pub(crate) fn singles(&self) -> impl Iterator<Item = (usize, &Score)> {
        (0..self.len()).filter_map(|index| Some((index, self[index].single()?)))
    }

    /// The values that are kept of each forecast in each case.
    pub(crate) fn columns(&self) -> usize {
        self.len() + self.ratios.len() + self.with_events.len()
    }

    /// Gives a column to the events of each score that has some. If a forecast `has_masses`, most
    /// observations may be one value, and then any score turns on the others.
    pub(crate) fn count_events(&mut self, has_masses: bool) {
        let events = |(index, score): (usize, &Score)| {
            let of_values = (has_masses && score.is_pointwise()).then_some(Events::Outcomes);
            Some((index, score.events().or(of_values)?))
        };
        self.with_events = self.singles().filter_map(events).collect();
    }

    /// The events of a score, and their column.
    pub(crate) fn events_of(&self, score: usize) -> Option<(Events, usize)> {
        let place = self
            .with_events
            .binary_search_by_key(&score, |entry| entry.0)
            .ok()?;
        Some((
            self.with_events[place].1,
            self.len() + self.ratios.len() + place,
        ))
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
                Composition::Sum(terms.iter().map(|term| (term.0, term.1)).collect());
            waiting.push(index);
        }
        while let Some(&first) = waiting.first() {
            let ready = |&sum: &usize| !self.terms(sum).iter().any(|own| waiting.contains(&own.0));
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
            Composition::Sum(terms) => terms,
            Composition::Single { .. } => &[],
        }
    }

    /// The scores, other than sums, that a score is made of.
    pub(crate) fn singles_in(&self, score: usize) -> Vec<usize> {
        let (mut seen, mut waiting) = (BTreeSet::from([score]), vec![score]);
        while let Some(next) = waiting.pop() {
            let terms = self.terms(next).iter().map(|term| term.0);
            waiting.extend(terms.filter(|&term| seen.insert(term)));
        }
        seen.into_iter()
            .filter(|&index| self.scores[index].single().is_some())
            .collect()
    }

    /// The scores, other than sums, that make up the one that a fit `names`, each with its weight.
    pub(crate) fn terms_of(&self, name: &Node) -> Result<Vec<(usize, f64)>> {
        let score = name.position("score", self.names())?;
        if self.ratios.contains(&score) {
            return Err(
                name.fault("a fit minimises a mean over cases, and this score is a ratio of sums")
            );
        }
        let weighted = |term: usize| {
            let mut row = vec![0.0; self.columns()];
            row[term] = 1.0;
            self.add_up(&mut row);
            (term, row[score])
        };
        Ok(self.singles_in(score).into_iter().map(weighted).collect())
    }

    /// Sets the entry of each sum from the entries and weights of its terms.
    pub(crate) fn fill_sums<T: Copy>(
        &self,
        entries: &mut [T],
        add: impl Fn(&mut dyn Iterator<Item = (T, f64)>) -> T,
    ) {
        for &sum in &self.sums {
            let terms = self.terms(sum).iter();
            entries[sum] = add(&mut terms.map(|&(term, weight)| (entries[term], weight)));
        }
    }

    /// Sets the value of each sum in some `rows`; it is NaN where a term is.
    pub(crate) fn add_up(&self, rows: &mut [f64]) {
        if self.sums.is_empty() {
            return;
        }
        for values in rows.chunks_mut(self.columns()) {
            self.fill_sums(values, |terms| {
                terms.map(|(value, weight)| weight * value).sum()
            });
        }
    }

    fn tell_labels_apart(&mut self) {
        let labels = Vec::from_iter(self.iter().map(|score| score.label.clone()));
        for score in &mut self.scores {
            let alike = labels.iter().filter(|&label| *label == score.label);
            if score.node.get("label").is_none() && alike.count() > 1 {
                score.label = format!("{} ({})", score.label, score.name);
            }
        }
    }

    pub(crate) fn presentation(
        &self,
        is_proper_here: impl Fn(usize) -> bool,
    ) -> Vec<report::Score> {
        let is_proper =
            |at: usize| self[at].single().is_none_or(Score::is_proper) && is_proper_here(at);
        let mut proper = Vec::from_iter((0..self.len()).map(is_proper));
        self.fill_sums(&mut proper, |terms| {
            terms.filter(|term| !term.0).count() == 0
        });
        let parameter = |choice: &Node| (choice.key.clone(), choice.spelling());
        let present = |(score, proper): (&NamedScore, bool)| {
            record!(report::Score {
                name: score.name.clone(),
                label: score.label.clone(),
                proper,
                series: score.series(),
                parameters: score.choices.iter().map(parameter).collect(),
            })
        };
        self.scores.iter().zip(proper).map(present).collect()
    }
}

fn read_score(entry: Expanded) -> Result<NamedScore> {
    let node = &entry.node;
    let (recipe, title) = if node.get("sum").is_some() {
        if let Some(extra) = node.any_of(SINGLE_KEYS) {
            return Err(extra.key_fault(format!(
                "a score with `sum` adds other scores, so it takes no `{}`",
                extra.key
            )));
        }
        (Composition::Sum(Vec::new()), "Weighted sum".to_owned())
    } else {
        let rule = build::rule(node.require("rule")?)?;
        let score = Score::new(rule, transformations(node)?);
        let score = patches(node)?.into_iter().fold(score, Score::over);
        let (title, method) = (score.title(), node.optional("method", Node::read)?);
        (Composition::Single { score, method }, title)
    };
    let automatic = || automatic_name(node, &[&["sum"], SINGLE_KEYS].concat());
    Ok(NamedScore {
        name: entry.name()?.unwrap_or_else(automatic),
        label: entry.label()?.unwrap_or(title),
        recipe,
        ratio: node.optional("ratio", Node::flag)?,
        block: entry.block,
        choices: entry.choices,
        node: entry.node,
    })
}
