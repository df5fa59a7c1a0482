//! What the user says about one source of values.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::PathBuf;
use std::str::FromStr;

use encoding_rs::Encoding;

use crate::Selector;
use crate::error::{Error, Result, error, listing};

/// A file and how to read it. Every option may be left as [`Source::new`] sets it.
///
/// As a forecast it holds an ensemble, unless `parameters` names something else.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// A file, whose first bytes decide its format; or a folder or a pattern, whose files are joined.
    pub path: PathBuf,
    /// Further files, folders or patterns that are joined with it.
    pub more_paths: Vec<PathBuf>,
    /// Arrays that are read in place of a file. The path then only names them.
    pub memory: Option<crate::Memory>,
    /// The NetCDF variable, `.npz` array or CSV column that holds the values.
    pub variable: Option<String>,
    /// The role of each stored axis. Selected and length-1 axes may be left out together.
    pub axes: Option<Vec<Role>>,
    /// Keeps some entries of a dimension, or the rows with some values in a column.
    /// The axes of a NumPy array go by the names of their roles.
    pub select: BTreeMap<String, Selector>,
    /// The file's names, where they are not the usual ones.
    pub columns: Columns,
    /// The parameters that a forecast gives for each location, in place of members.
    pub parameters: Vec<String>,
    /// Further parameters, which are read if the file has them under their own names.
    pub optional_parameters: Vec<String>,
    /// Names that can stand in for one of `parameters` that the file lacks, each with that one.
    /// [`Reading::parameters`](crate::Reading) says which were found.
    pub alternatives: BTreeMap<String, String>,
    /// The text encoding, such as `windows-1252`. UTF-8 and UTF-16 are recognised.
    /// In an array file, it is that of the labels.
    pub encoding: Option<String>,
    /// The character between fields. A space stands for any run of spaces.
    pub delimiter: Option<char>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// How to read dates such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// Further texts or numbers that mean "missing", such as `-9999`.
    pub missing_values: Vec<String>,
    /// Where a table's column names are, if that cannot be seen.
    pub header: Option<Heading>,
    /// What a plain time is the time of.
    pub time: Option<TimeOf>,
    /// What lead times without a unit count.
    pub lead_unit: Option<LeadUnit>,
    /// Added to each lead time, in its own unit, to find when the forecast verifies.
    pub lead_offset: f64,
    /// The levels to keep of a forecast whose file names the levels of its quantiles; empty for all.
    pub levels: Vec<f64>,
    /// The names of observed categories, which are read as 1, 2, and so on.
    pub categories: Vec<String>,
    /// Turns each observation into 1 if this happens, and 0 if not.
    pub event: Option<Event>,
    /// A forecast that needs no file.
    pub baseline: Option<Baseline>,
    /// The days on either side of the verifying time that a climatology leaves out.
    pub gap: u16,
}

impl Source {
    /// A file to be read by its own marks and the usual names.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            ..Self::default()
        }
    }

    pub(crate) fn text_encoding(&self) -> Result<Option<&'static Encoding>> {
        let find = |name: &String| {
            let labels = [
                name.clone(),
                name.replace('-', ""),
                name.replace("-sig", ""),
            ];
            (labels.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())))
                .ok_or_else(|| {
                    error!("the encoding {name:?} is unknown; use a name like \"windows-1252\" or \"shift_jis\"")
                })
        };
        self.encoding.as_ref().map(find).transpose()
    }

    /// With those of the `shared` selections that it `has` a key for, and does not make itself.
    pub(crate) fn selecting(
        &self,
        shared: &BTreeMap<String, Selector>,
        has: impl Fn(&str) -> bool,
    ) -> Self {
        let mut source = self.clone();
        for (key, selector) in shared {
            if has(key) && !self.select.contains_key(key) {
                source.select.insert(key.clone(), selector.clone());
            }
        }
        source
    }

    /// The name given for the values, under either of its two keys.
    pub(crate) fn value_name(&self) -> Option<&str> {
        self.columns.value.as_deref().or(self.variable.as_deref())
    }
}

/// The file's name for each role: a CSV column, or a dimension or variable of an array file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Columns {
    /// What identifies a case. An empty list takes a table's rows by position.
    pub case: Option<Vec<String>>,
    /// The lead time, or whatever else multiplies the cases.
    pub group: Option<String>,
    /// The member's label, in a long table.
    pub member: Option<String>,
    /// The members' columns, in a wide table.
    pub members: Option<Members>,
    /// The station's name.
    pub site: Option<String>,
    /// The first coordinate of a grid, or of the stations.
    pub x: Option<String>,
    /// The second coordinate of a grid, or of the stations.
    pub y: Option<String>,
    /// The values.
    pub value: Option<String>,
    /// The level of each row's quantile, in a long table.
    pub level: Option<String>,
    /// One column for each category, of which the observed one holds 1 and the others 0.
    pub outcomes: Vec<String>,
    /// Where each of [`Source::parameters`] is, if not under its own name.
    pub parameters: BTreeMap<String, String>,
}

impl Columns {
    /// The names given for a role.
    pub(crate) fn named(&self, role: Role) -> &[String] {
        match role {
            Role::Case => self.case.as_deref().unwrap_or_default(),
            Role::Group => self.group.as_slice(),
            Role::Member => self.member.as_slice(),
            Role::Site => self.site.as_slice(),
            Role::X => self.x.as_slice(),
            Role::Y => self.y.as_slice(),
            Role::Parameter => self.level.as_slice(),
            Role::Other => &[],
        }
    }
}

/// The columns of a wide table that hold one member each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Members {
    /// Those that match, in the file's order; `*` stands for any text.
    Pattern(String),
    /// These, in this order.
    List(Vec<String>),
}

/// Where a table's column names are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Heading {
    /// In its first row, whatever they look like.
    FirstRow,
    /// Nowhere. These are the names; without any, they are `V1`, `V2`, and so on.
    Absent(Vec<String>),
}

/// A comparison of the observation with a threshold, spelled as in `<= 0` or `> 25`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub(crate) threshold: f64,
    /// Whether it happens below the threshold, at it, and above it.
    pub(crate) happens: [bool; 3],
}

impl FromStr for Event {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (sign, number) = text.split_at(text.find(|c| !"<>= ".contains(c)).unwrap_or(0));
        match (sign.trim(), number.trim().parse::<f64>()) {
            (sign @ ("<" | "<=" | ">=" | ">"), Ok(threshold)) if threshold.is_finite() => {
                Ok(Self {
                    threshold,
                    happens: ['<', '=', '>'].map(|side| sign.contains(side)),
                })
            }
            _ => Err(error!(
                "{text:?} is not an event; write one such as \"> 25\" or \"<= 0\""
            )),
        }
    }
}

/// A forecast that is made without a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baseline {
    /// These values of [`Source::parameters`], always and everywhere.
    Constant(Vec<f64>),
    /// An ensemble of the observations at other times.
    Climatology(Pool),
    /// The last observation up to the other forecasts' start, or so long before it: a duration
    /// such as `2 days`, or a number of observed times.
    Persistence(Option<String>),
}

/// The times that a climatology draws on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pool {
    /// All of them.
    All,
    /// Those in the same month of any year.
    Month,
    /// Those within so many days of the same day of any year.
    Window(u16),
}

/// Defines an enum whose variants users spell as words.
macro_rules! keywords {
    ($(#[$doc:meta])* $name:ident, $what:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[doc = concat!("Spelled `", $word, "`.")] $variant,)*
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(error!("{word:?} is not {}; use one of {}", $what, listing([$($word),*]))),
                }
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

keywords! {
    /// What an axis of an array runs over.
    Role, "the role of an axis" {
        /// Occasions, usually dates. Several such axes multiply.
        Case = "case",
        /// Lead times or the like, which multiply the cases. A file may do without it.
        Group = "group",
        /// Ensemble members.
        Member = "member",
        /// The entries of [`Source::parameters`].
        Parameter = "parameter",
        /// A grid's first axis; by default, longitude.
        X = "x",
        /// A grid's second axis; by default, latitude.
        Y = "y",
        /// Stations.
        Site = "site",
        /// An axis that is selected from, or has length 1.
        Other = "other",
    }
}

keywords! {
    /// The mark between a number's whole and fractional parts.
    Decimal, "a decimal mark" {
        /// As in 1,234.5.
        Point = ".",
        /// As in 1.234,5.
        Comma = ",",
    }
}

keywords! {
    /// The order of a date's three numbers.
    DateOrder, "a date order" {
        /// Day, month, year.
        DayFirst = "dmy",
        /// Month, day, year.
        MonthFirst = "mdy",
        /// Year, month, day.
        YearFirst = "ymd",
    }
}

keywords! {
    /// What a time is the time of.
    TimeOf, "a kind of time" {
        /// When the forecast starts.
        Start = "start",
        /// When it verifies.
        Valid = "valid",
    }
}

keywords! {
    /// What lead times count.
    LeadUnit, "a unit of lead times" {
        /// As pandas stores durations.
        Nanoseconds = "nanoseconds",
        /// Microseconds.
        Microseconds = "microseconds",
        /// Milliseconds.
        Milliseconds = "milliseconds",
        /// Seconds.
        Seconds = "seconds",
        /// Minutes.
        Minutes = "minutes",
        /// Hours.
        Hours = "hours",
        /// Days.
        Days = "days",
        /// Weeks.
        Weeks = "weeks",
        /// Months of the calendar.
        Months = "months",
        /// Three of those.
        Quarters = "quarters",
        /// Years, which are also added to times that are bare numbers.
        Years = "years",
        /// Whatever times that are bare numbers count.
        Steps = "steps",
    }
}

/// What a source is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Observations,
    Forecast,
    Weights,
    Mask,
}

impl Purpose {
    /// Whether there is one value per location, whatever the case.
    pub(crate) fn is_map(self) -> bool {
        matches!(self, Self::Weights | Self::Mask)
    }
}
