//! Quantiles in a table: a column for each level, or a row.

use super::columns::{Chooser, Plan};
use crate::error::{Result, bail, listing};
use crate::labels::levels::{self, Set};
use crate::labels::names::{MODEL, QUANTILE_LEVEL, ROW_KIND, ROW_KINDS, normalise};
use crate::source::Purpose;
use crate::{Role, Selector};

/// The column with the level of each row.
#[derive(Clone, Copy)]
pub(super) struct LevelColumn {
    pub(super) column: usize,
    /// If not, it holds levels only if it tells rows apart.
    pub(super) is_certain: bool,
}

impl LevelColumn {
    fn certain(column: usize) -> Self {
        Self {
            column,
            is_certain: true,
        }
    }
}

impl Chooser<'_> {
    fn is_plain_forecast(&self) -> bool {
        let source = self.request.source;
        self.request.purpose == Purpose::Forecast
            && source.parameters.is_empty()
            && source.columns.members.is_none()
    }

    /// In a table whose rows are of several kinds, the kind that is read says what labels its rows.
    pub(super) fn take_row_kind(&mut self, plan: &mut Plan) -> Result<()> {
        let [kind, label] = ROW_KIND.map(|usual| self.header.names.usual(&[usual], |_| true));
        let (Some(kind), Some(label)) = (kind?, label?.filter(|&column| !self.taken[column]))
        else {
            return Ok(());
        };
        let selected = plan.filters.iter().find(|filter| filter.0 == kind);
        let word = selected
            .map_or(&self.header.example[kind], |filter| &filter.1)
            .clone();
        plan.sole_kind = selected.is_none().then(|| (self.take(kind), word.clone()));
        self.take(label);
        if self.is_plain_forecast() {
            match ROW_KINDS.iter().find(|known| known.0.contains(&word)) {
                Some((_, Role::Parameter)) => plan.level = Some(LevelColumn::certain(label)),
                Some((_, Role::Member)) => (plan.member, plan.has_own_ids) = (vec![label], true),
                Some(_) => {}
                None => plan.unread_kind = Some(word),
            }
        }
        Ok(())
    }

    pub(super) fn take_level(&mut self, plan: &mut Plan) -> Result<()> {
        let names = &self.header.names;
        if let Some(name) = &self.request.source.columns.level {
            if !self.is_plain_forecast() || !plan.member.is_empty() {
                bail!("only a forecast without members or a `family` can have `columns.level`");
            }
            plan.level = Some(LevelColumn::certain(names.require(name)?));
        }
        if plan.level.is_some() || !plan.member.is_empty() || !self.is_plain_forecast() {
            return Ok(());
        }
        let could_be_level = |&column: &usize| {
            let has_others = || {
                self.free()
                    .any(|other| other != column && self.is_candidate(other))
            };
            let is_share = self.header.example[column]
                .replace(',', ".")
                .parse()
                .is_ok_and(|level: f64| (0.0..=1.0).contains(&level));
            normalise(self.name(column)) == "level"
                && is_share
                && self.is_candidate(column)
                && has_others()
        };
        let found = names
            .usual(&[QUANTILE_LEVEL], |column| !self.taken[column])?
            .or_else(|| self.free().find(could_be_level));
        plan.level = found.map(|column| LevelColumn {
            column: self.take(column),
            is_certain: false,
        });
        Ok(())
    }

    /// Takes the columns whose names spell levels: those of the selected model, or the only set.
    /// `false` if there are none, or if members could be meant as well.
    pub(super) fn take_quantiles(&mut self, plan: &mut Plan) -> Result<bool> {
        if !self.is_plain_forecast() || !plan.member.is_empty() || plan.has_certain_level() {
            return Ok(false);
        }
        let mut sets = levels::sets(self.free().map(|column| (column, self.name(column))));
        let prefixes = listing(sets.iter().map(|set| &set.prefix));
        let holds = |column: &usize| {
            sets.iter()
                .any(|set| set.quantiles.iter().any(|own| own.0 == *column))
        };
        let has_members = self
            .families()
            .iter()
            .any(|family| !family.iter().all(holds));
        let Set { quantiles, .. } = match (self.selected_model(), sets.len()) {
            (Some(model), _) => match sets.iter().position(|set| set.prefix == model) {
                Some(found) => sets.swap_remove(found),
                None => bail!(
                    "no column is called \"model\", and no quantiles are named after {model:?}; there are those of {prefixes}"
                ),
            },
            (None, 0) => return Ok(false),
            (None, _) if has_members && self.request.source.levels.is_empty() => return Ok(false),
            (None, 1) => sets.remove(0),
            (None, _) => bail!(
                "it holds the quantiles of {prefixes}; set `split_by = \"model\"` for all, or `select` one `model`"
            ),
        };
        (plan.values, plan.levels) = quantiles.into_iter().unzip();
        Ok(true)
    }

    /// What `select` gives for a `model` that is no column.
    pub(super) fn selected_model(&self) -> Option<&str> {
        let mut selections = self.request.source.select.iter();
        selections.find_map(|(key, selector)| match selector {
            Selector::Label(model) if MODEL.contains(key) && !self.header.names.has(key) => {
                Some(model.as_str())
            }
            _ => None,
        })
    }
}
