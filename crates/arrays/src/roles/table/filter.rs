//! Keeping the rows that `select` asks for.

use std::collections::BTreeSet;

use super::columns::Plan;
use super::keys::KeyColumn;
use crate::Role;
use crate::error::{Result, bail, listing};
use crate::formats::table::Line;
use crate::formats::table::header::Header;
use crate::input::{Axis, CaseAxis, Fixed, Positions};
use crate::labels::date::DateStyle;
use crate::labels::label::Label;
use crate::labels::names;

/// A column of `select`, and whether each of its codes is the one wanted.
pub(super) struct Filter<'a> {
    column: KeyColumn<'a>,
    wanted: &'a str,
    passes: Vec<bool>,
    is_site: bool,
    is_lead: bool,
    /// Whether the user has not chosen, so that no other value may occur.
    is_sole: bool,
}

impl<'a> Filter<'a> {
    pub(super) fn all(header: &'a Header, plan: &'a Plan) -> Vec<Self> {
        let filter = |is_sole| {
            move |(column, wanted): &'a (usize, String)| Self {
                column: KeyColumn::new(header, &[*column]),
                wanted,
                passes: Vec::new(),
                is_site: plan.site == Some(*column),
                is_lead: plan.lead == Some(*column),
                is_sole,
            }
        };
        plan.filters
            .iter()
            .map(filter(false))
            .chain(plan.sole_kind.iter().map(filter(true)))
            .collect()
    }

    pub(super) fn pass_all(filters: &mut [Self], line: &Line, style: DateStyle) -> Result<bool> {
        let mut passes = true;
        for filter in filters {
            if passes || !filter.is_sole {
                passes &= filter.passes(line, style)?;
            }
        }
        Ok(passes)
    }

    fn passes(&mut self, line: &Line, style: DateStyle) -> Result<bool> {
        let code = self.column.code(line, 0)? as usize;
        if code == self.passes.len() {
            self.passes
                .push(self.label(code).answers_to(self.wanted, style));
        }
        Ok(self.passes[code])
    }

    fn label(&self, code: usize) -> Label {
        let text = &self.column.texts()[code];
        match self.is_lead {
            true => Label::plain(text).into_lead(self.column.time_unit()),
            false => Label::name(text),
        }
    }

    fn picked(&self) -> BTreeSet<Label> {
        let codes = (0..self.passes.len()).filter(|&code| self.passes[code]);
        codes.map(|code| self.label(code)).collect()
    }

    /// Refuses a value that picks nothing, or both station `01001` and station `1001`.
    pub(super) fn check(&self) -> Result<()> {
        let (name, wanted, picked) = (self.column.name, self.wanted, self.picked());
        let all = listing((0..self.passes.len()).map(|code| self.label(code)));
        if self.is_sole && self.passes.contains(&false) {
            bail!(
                "its rows are of several kinds: {name:?} is {all}; choose one with `select`, as in {name}={wanted}"
            );
        }
        if picked.is_empty() && !self.is_sole {
            bail!("no row has {wanted:?} in the column {name:?}; select one of {all}");
        }
        if self.is_site && picked.len() > 1 {
            bail!(
                "{wanted:?} in the column {name:?} could be any of {}; rename one, or use a mask",
                listing(picked)
            );
        }
        Ok(())
    }

    pub(super) fn note(&self) -> Option<String> {
        self.picked()
            .first()?
            .note_on_unit(self.column.name, self.wanted)
    }

    /// The level that is left, if this is a column of levels.
    pub(super) fn level(&self) -> Option<Fixed> {
        let name = self.column.name;
        names::LEVEL.contains(name).then_some(Fixed {
            name: name.to_owned(),
            role: Role::Other,
            degrees: None,
            label: Label::plain(&self.picked().first()?.to_string()),
            units: names::unit(name).map(String::from),
        })
    }

    /// The one lead time that is left, if this is the column of lead times.
    pub(super) fn lead(&self) -> Option<CaseAxis> {
        let lead = self.picked().pop_first().filter(|_| self.is_lead)?;
        Some(CaseAxis {
            axis: Axis::labelled(self.column.name, vec![lead]),
            positions: Positions::Every(1),
        })
    }
}
