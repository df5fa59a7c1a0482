//! Deciding which columns of a table hold the values.

use std::collections::BTreeMap;

use super::columns::{Chooser, Plan, is_row_name};
use super::number::looks_like_value;
use crate::Members;
use crate::error::{Result, bail, listing};
use crate::input::Purpose;
use crate::names::{self, CONTROL, METADATA, NOT_MEMBERS, OBSERVED, normalise};

impl Chooser<'_> {
    pub(super) fn given_values(&mut self) -> Result<Vec<usize>> {
        let (source, names) = (self.request.source, &self.header.names);
        let columns = match (&source.columns.members, source.value_name()) {
            (Some(_), _)
                if self.request.purpose != Purpose::Forecast || !source.parameters.is_empty() =>
            {
                bail!("only an ensemble forecast can have `columns.members`")
            }
            _ if !source.parameters.is_empty() => {
                let find = |parameter: &String| names.parameter(parameter, source);
                return source
                    .parameters
                    .iter()
                    .map(|parameter| Ok(self.take(find(parameter)?)))
                    .collect();
            }
            (Some(_), Some(_)) => {
                bail!("give either `columns.members` or the one column of values, not both")
            }
            (Some(_), None) if source.columns.member.is_some() => {
                bail!(
                    "give either `columns.members` (a wide table) or `columns.member` (a long one), not both"
                )
            }
            (Some(Members::List(list)), None) => {
                let mut columns = Vec::new();
                for name in list {
                    if self.taken[names.require(name)?] {
                        bail!("the column {name:?} is named twice in `columns`; remove one");
                    }
                    columns.push(self.take_named(name)?);
                }
                columns
            }
            (Some(Members::Pattern(pattern)), None) => {
                let is_member = |&column: &usize| {
                    let name = self.name(column);
                    let is_spoken_for = is_row_name(name)
                        || names::usual_role(name).is_some()
                        || OBSERVED.contains(name);
                    matches_pattern(&pattern.to_lowercase(), &name.to_lowercase()) && !is_spoken_for
                };
                self.free().filter(is_member).collect()
            }
            (None, Some(name)) => vec![names.require(name)?],
            (None, None) => return Ok(Vec::new()),
        };
        if columns.is_empty() {
            bail!(
                "`columns.members` matches none of {}; in a pattern, * stands for any text",
                listing(names.all())
            );
        }
        self.check_distinct(&columns)?;
        Ok(columns
            .into_iter()
            .map(|column| self.take(column))
            .collect())
    }

    pub(super) fn usual_values(&self, plan: &Plan) -> Result<Vec<usize>> {
        let purpose = self.request.purpose;
        let is_wide = purpose == Purpose::Forecast && plan.member.is_none();
        let families = self.families();
        let mut in_family = vec![false; self.taken.len()];
        families
            .iter()
            .flatten()
            .for_each(|&column| in_family[column] = true);
        let is_candidate = |&column: &usize| {
            let (name, example) = (self.name(column), &self.header.example[column]);
            let is_other = is_row_name(name)
                || METADATA.contains(name)
                || names::usual_role(name).is_some_and(|_| normalise(name) != "y");
            let is_observed = purpose != Purpose::Observations && OBSERVED.contains(name);
            let is_text = example.starts_with(char::is_alphabetic) && !looks_like_value(example);
            !is_other && !is_observed && !is_text
        };
        let candidates: Vec<_> = self.free().filter(is_candidate).collect();
        let loners: Vec<_> = candidates
            .iter()
            .copied()
            .filter(|&column| !in_family[column])
            .collect();
        let usual = self
            .header
            .names
            .usual(names::for_values(purpose), |column| !self.taken[column])?;
        let has_control = loners
            .iter()
            .any(|&column| CONTROL.contains(self.name(column)));

        match (&families[..], usual, &loners[..]) {
            ([family], ..)
                if is_wide && !has_control && !NOT_MEMBERS.contains(stem(self.name(family[0]))) =>
            {
                self.check_distinct(family)?;
                Ok(family.clone())
            }
            (families, Some(column), _) | (families, None, &[column])
                if !is_wide || families.is_empty() =>
            {
                Ok(vec![column])
            }
            _ => {
                let names = listing(candidates.iter().map(|&column| self.name(column)));
                if candidates.is_empty() {
                    bail!(
                        "no column is left for the values among {}; set `columns.value`",
                        listing(self.header.names.all())
                    );
                } else if is_wide {
                    bail!(
                        "it is not clear which columns hold the forecast; set `columns.members` to those of \
                         [{names}] that are members, or say which distribution they describe"
                    );
                }
                bail!(
                    "it is not clear which column holds the values; set `columns.value` to one of {names}"
                )
            }
        }
    }

    /// The sets of free columns that differ only in a number at the end.
    pub(super) fn families(&self) -> Vec<Vec<usize>> {
        let mut by_stem = BTreeMap::<_, Vec<_>>::new();
        for column in self.free() {
            let name = self.name(column);
            if stem(name).len() < without_unit(name).len() && !is_row_name(name) {
                by_stem
                    .entry(normalise(stem(name)))
                    .or_default()
                    .push(column);
            }
        }
        by_stem
            .into_values()
            .filter(|family| family.len() > 1)
            .collect()
    }

    fn check_distinct(&self, columns: &[usize]) -> Result<()> {
        let mut names: Vec<_> = columns.iter().map(|&column| self.name(column)).collect();
        names.sort_unstable();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => bail!("two columns are named {:?}; rename or remove one", pair[0]),
            None => Ok(()),
        }
    }
}

fn without_unit(name: &str) -> &str {
    name.split_once(" (").map_or(name, |(name, _)| name)
}

/// A name without the number that ends it, as in `m1`, `q0.25` or `draw[3]`.
fn stem(name: &str) -> &str {
    let name = without_unit(name);
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || ".[]".contains(c));
    if name[stem.len()..].contains(|c: char| c.is_ascii_digit()) {
        stem
    } else {
        name
    }
}

fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name
        .strip_prefix(prefix)
        .and_then(|name| name.strip_suffix(suffix));
    inner.is_some_and(|inner| {
        middle
            .split('*')
            .try_fold(inner, |rest, part| Some(rest.split_once(part)?.1))
            .is_some()
    })
}
