//! Deciding what each column of a table is for.

use std::collections::BTreeMap;

use super::header::Header;
use super::number::looks_like_value;
use crate::date::{self, Spelling};
use crate::error::{Result, bail, listing};
use crate::input::{Purpose, Request};
use crate::names::{self, CONTROL, METADATA, NOT_MEMBERS, OBSERVED, normalise};
use crate::{Members, Role, Selector};

/// Column numbers, by what they hold.
#[derive(Default)]
pub(super) struct Plan {
    /// Each key of a case is one column, or several that spell a date together.
    pub(super) case: Vec<Vec<usize>>,
    pub(super) group: Option<usize>,
    pub(super) has_lead: bool,
    /// What `group_by` names.
    pub(super) grouping: Option<usize>,
    pub(super) member: Option<usize>,
    pub(super) site: Option<usize>,
    /// A grid's axes or, with `site`, the stations' coordinates.
    pub(super) x: Option<usize>,
    pub(super) y: Option<usize>,
    pub(super) values: Vec<usize>,
    pub(super) filters: Vec<(usize, String)>,
}

/// The columns, and which of them have been given a job.
struct Chooser<'a> {
    header: &'a Header,
    request: Request<'a>,
    taken: Vec<bool>,
}

impl Plan {
    pub(super) fn new(header: &Header, request: Request) -> Result<Self> {
        let source = request.source;
        if source.axes.is_some() {
            bail!("`axes` is for arrays, and this file is text; name its columns with `columns`");
        }
        let mut chooser = Chooser {
            header,
            request,
            taken: vec![false; header.names.all().len()],
        };
        // What the user names is taken first, so that no usual name can claim it.
        for name in names::ROLES
            .iter()
            .flat_map(|&role| source.columns.named(role))
        {
            chooser.take_named(name)?;
        }
        let mut plan = Self {
            values: chooser.given_values()?,
            ..Self::default()
        };
        plan.case = chooser.case()?;
        plan.group = chooser.role(Role::Group)?;
        plan.has_lead = plan.group.is_some();
        plan.site = chooser.role(Role::Site)?;
        plan.x = chooser.role(Role::X)?;
        plan.y = chooser.second_coordinate(plan.x)?;
        if source.columns.members.is_none() && source.parameters.is_empty() {
            plan.member = chooser.role(Role::Member)?;
        }
        if let Some(name) = request.group_by {
            plan.grouping = header
                .names
                .find(name)?
                .or(plan.group.filter(|_| request.groups_by_lead()));
            plan.grouping
                .inspect(|&column| chooser.taken[column] = true);
        }
        for (name, selector) in &source.select {
            let Selector::Label(wanted) = selector else {
                bail!(
                    "`select` picks a table's rows by value, not by index; give a value of {name:?}"
                );
            };
            let column = chooser.take_named(name)?;
            plan.group.take_if(|&mut group| group == column);
            plan.filters.push((column, wanted.clone()));
        }
        if request.purpose.is_map() {
            (plan.case, plan.group) = (Vec::new(), None);
        } else if plan.case.is_empty() && source.columns.case.is_none() {
            plan.case
                .extend(chooser.unnamed_case()?.map(|column| vec![column]));
        }
        if plan.values.is_empty() {
            plan.values = chooser.usual_values(&plan)?;
        }
        Ok(plan)
    }

    /// Whether nothing but its position identifies a row.
    pub(super) fn is_positional(&self) -> bool {
        self.case.is_empty()
            && [self.group, self.member, self.site, self.x, self.y]
                .iter()
                .all(Option::is_none)
    }
}

impl<'a> Chooser<'a> {
    fn name(&self, column: usize) -> &'a str {
        &self.header.names.all()[column]
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.taken.len()).filter(|&column| !self.taken[column])
    }

    fn take(&mut self, column: usize) -> usize {
        self.taken[column] = true;
        column
    }

    fn take_named(&mut self, name: &str) -> Result<usize> {
        Ok(self.take(self.header.names.require(name)?))
    }

    fn role(&mut self, role: Role) -> Result<Option<usize>> {
        let found = match self.request.source.columns.named(role) {
            [name, ..] => Some(self.header.names.require(name)?),
            [] => self
                .header
                .names
                .usual(names::for_role(role), |column| !self.taken[column])?,
        };
        Ok(found.map(|column| self.take(column)))
    }

    /// A column "y" without an "x" is more likely to be the observation.
    fn second_coordinate(&mut self, x: Option<usize>) -> Result<Option<usize>> {
        let y = self.role(Role::Y)?;
        let is_guess = x.is_none() && self.request.source.columns.y.is_none();
        match y {
            Some(column) if is_guess && normalise(self.name(column)) == "y" => {
                self.taken[column] = false;
                Ok(None)
            }
            _ => Ok(y),
        }
    }

    fn case(&mut self) -> Result<Vec<Vec<usize>>> {
        let names = &self.header.names;
        let given = self.request.source.columns.case.as_ref();
        let mut columns = match given {
            Some(given) => given
                .iter()
                .map(|name| names.require(name))
                .collect::<Result<_>>()?,
            None => Vec::from_iter(self.role(Role::Case)?),
        };
        let Some(&first) = columns.first() else {
            return Ok(Vec::new());
        };

        let example = |column: usize| self.header.example[column].as_str();
        let is_clock = |text: &str| {
            text.parse::<u8>().is_ok() || Spelling::parse(&format!("2000-01-01 {text}")).is_some()
        };
        let followers: &[&[&str]] = match normalise(self.name(first)).as_str() {
            "year" => &[&["month"], &["day"], &["hour", "time"]],
            "date" if Spelling::parse(&format!("{} 00:00", example(first))).is_some() => {
                &[&["time", "hour"]]
            }
            _ => &[],
        };
        let mut date = vec![columns.remove(0)];
        for alternatives in followers {
            let is_next = |&column: &usize| {
                let name = normalise(self.name(column));
                let is_available = if given.is_some() {
                    columns.contains(&column)
                } else {
                    !self.taken[column]
                };
                is_available
                    && alternatives.contains(&&*name)
                    && (name == "month" || is_clock(example(column)))
            };
            let Some(next) = (0..self.taken.len()).find(is_next) else {
                break;
            };
            columns.retain(|&column| column != next);
            self.taken[next] = true;
            date.push(next);
        }
        Ok([date]
            .into_iter()
            .chain(columns.into_iter().map(|column| vec![column]))
            .collect())
    }

    /// Finds the cases' labels under an unusual name, so that rows are never taken by position
    /// while something in them may say otherwise.
    fn unnamed_case(&mut self) -> Result<Option<usize>> {
        let example = |column: usize| self.header.example[column].as_str();
        let is_date = |&column: &usize| {
            let text = example(column);
            Spelling::parse(text).is_some() || date::quarter(text).is_some()
        };
        let is_text = |column: usize| {
            let text = example(column);
            !text.is_empty()
                && !looks_like_value(text)
                && !self.request.source.missing_values.iter().any(|m| m == text)
        };
        if let [only] = self.free().filter(is_date).collect::<Vec<_>>()[..] {
            return Ok(Some(self.take(only)));
        }
        if self.name(0).is_empty() && is_text(0) {
            return Ok(Some(self.take(0)));
        }
        let families = self.families();
        let named: Vec<_> = self
            .free()
            .filter(|&column| !is_row_name(self.name(column)))
            .collect();
        let is_label = |&column: &usize| {
            let is_serial = column == named[0] && example(column).parse::<u64>().is_ok();
            let is_value = is_value_name(self.name(column))
                || families.iter().any(|family| family.contains(&column));
            !is_value && self.taken.len() > 1 && (is_text(column) || is_serial)
        };
        match named.iter().copied().find(is_label) {
            Some(column) => bail!(
                "no column has a usual name for the cases, such as \"date\"; set `columns.case` to {:?} \
                 or whichever identifies them, or to [] to take the rows by position",
                self.name(column)
            ),
            None => Ok(None),
        }
    }

    fn given_values(&mut self) -> Result<Vec<usize>> {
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

    fn usual_values(&self, plan: &Plan) -> Result<Vec<usize>> {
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
    fn families(&self) -> Vec<Vec<usize>> {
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

/// The names under which R and pandas save row numbers.
fn is_row_name(name: &str) -> bool {
    matches!(&*normalise(name), "" | "unnamed0" | "rownames") || name == "...1"
}

fn is_value_name(name: &str) -> bool {
    let lists = [Purpose::Observations, Purpose::Forecast]
        .into_iter()
        .flat_map(names::for_values);
    lists.into_iter().any(|usual| usual.contains(name))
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
