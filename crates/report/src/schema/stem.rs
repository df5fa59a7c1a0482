//! Every result table, and its columns in order.

use tables::Table;

use super::Column::{self, *};
use super::Holds;
use crate::StudyKind;

macro_rules! stems {
    ($($stem:ident $name:literal),+) => {
        /// A table, by the stem of its file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Stem {
            $(#[doc = concat!("`", $name, ".csv`")] $stem,)+
        }

        impl Stem {
            /// The stem.
            pub fn name(self) -> &'static str {
                match self { $(Self::$stem => $name,)+ }
            }

            /// `None` for a table of a later release.
            pub fn of(table: &Table) -> Option<Self> {
                match table.name() { $($name => Some(Self::$stem),)+ _ => None }
            }
        }
    };
}

stems! {
    Summary "summary", Repetitions "repetitions", Tests "tests", Groups "groups",
    GroupTests "group_tests", Power "power", Cases "cases", Samples "samples", Maps "maps",
    Ranks "ranks", Reliability "reliability", Spread "spread", Estimates "estimates",
    Comparisons "comparisons", Curves "curves", Members "members", Densities "densities",
    Rejections "rejections", Corp "corp", Decomposition "decomposition",
    Coverage "coverage", GroupCoverage "group_coverage", Tournament "tournament",
    GroupTournament "group_tournament", Fits "fits", GroupRanks "group_ranks",
    GroupReliability "group_reliability", GroupSpread "group_spread", GroupCorp "group_corp",
    GroupDecomposition "group_decomposition", Flatness "flatness", GroupFlatness "group_flatness",
    Murphy "murphy", GroupMurphy "group_murphy", Roc "roc", GroupRoc "group_roc"
}

const MEANS: &[Column] = &[
    Score,
    Forecast,
    Mean,
    Mcse,
    Relative,
    RelativeMcse,
    Method,
    N,
    Infinite,
    Undefined,
    Rmse,
];
const INTERVALS: &[Column] = &[
    Lower,
    Upper,
    RelativeLower,
    RelativeUpper,
    Difference,
    DifferenceLower,
    DifferenceUpper,
];
const TESTS: &[Column] = &[
    Score, Forecast1, Forecast2, Difference, Statistic, PValue, PAdjusted, Verdict, PNormal,
    Horizon, N,
];
const POWER: &[Column] = &[
    Score,
    Forecast,
    Effect,
    Power,
    CasesNeeded,
    CasesNeededLower,
    CasesNeededUpper,
    Answer,
    EffectMcse,
];
const COVERAGE: &[Column] = &[
    Diagnostic, Forecast, Nominal, Frequency, Below, Above, Count,
];
const TOURNAMENT: &[Column] = &[Score, Forecast, RelativeSkill, ScaledSkill, Rivals, N];
const RESAMPLED: &[Column] = &[
    ResampledSize,
    ResampledPower,
    ResampledWrongWay,
    ResampledCasesNeeded,
];

/// Each table of a diagnostic, and the same by group.
const BY_GROUP: [[Stem; 2]; 9] = [
    [Stem::Ranks, Stem::GroupRanks],
    [Stem::Reliability, Stem::GroupReliability],
    [Stem::Spread, Stem::GroupSpread],
    [Stem::Corp, Stem::GroupCorp],
    [Stem::Decomposition, Stem::GroupDecomposition],
    [Stem::Coverage, Stem::GroupCoverage],
    [Stem::Flatness, Stem::GroupFlatness],
    [Stem::Murphy, Stem::GroupMurphy],
    [Stem::Roc, Stem::GroupRoc],
];

impl Stem {
    /// For the table of a diagnostic, the one that has its rows for each group.
    pub fn by_group(self) -> Option<Self> {
        BY_GROUP
            .iter()
            .find(|[whole, _]| *whole == self)
            .map(|[_, by_group]| *by_group)
    }

    /// The tables that a study has only if it asks for groups or for a diagnostic.
    pub(crate) fn on_request() -> impl Iterator<Item = Self> {
        let [wholes, by_group] = [0, 1].map(|side| BY_GROUP.map(|twins| twins[side]));
        wholes.into_iter().chain([Self::Groups]).chain(by_group)
    }

    /// The way back.
    pub(crate) fn whole(self) -> Option<Self> {
        BY_GROUP
            .iter()
            .find(|[_, by_group]| *by_group == self)
            .map(|[whole, _]| *whole)
    }

    /// The columns that every release has written.
    pub(super) fn first_columns(self, kind: StudyKind) -> Vec<Column> {
        match (self, kind) {
            (Self::Summary, StudyKind::Field) => [MEANS, &[Expected]].concat(),
            (Self::Summary, StudyKind::Data) => {
                [MEANS, INTERVALS, &[Skill, SkillLower, SkillUpper]].concat()
            }
            (Self::Summary, StudyKind::KernelWidth) => {
                vec![Score, Mean, Mcse, Bias, Rmse, ShareAtEdge, N]
            }
            (Self::Groups, _) => {
                [MEANS, INTERVALS, &[Skill, SkillLower, SkillUpper, Group]].concat()
            }
            (Self::Tests, _) => TESTS.into(),
            (Self::GroupTests, _) => [TESTS, &[Group]].concat(),
            (Self::Power, _) => POWER.into(),
            (Self::Repetitions, _) => vec![Score, Forecast, Repetition, Mean, Relative],
            (Self::Cases, StudyKind::Data) => vec![Score, Forecast, Case, Value, Label],
            (Self::Cases, _) => vec![Score, Forecast, Case, Value],
            (Self::Samples, _) => vec![Role, Name, X, Y, Value],
            (Self::Maps, _) => vec![Score, Forecast, X, Y, Mean, Difference, Site],
            (Self::Ranks, _) => vec![Diagnostic, Forecast, Bin, Lower, Upper, Frequency],
            (Self::Reliability, _) => {
                vec![Diagnostic, Forecast, Bin, Probability, Frequency, Count]
            }
            (Self::Spread, _) => vec![Diagnostic, Forecast, Bin, Spread, Error, Count],
            (Self::Estimates, _) => vec![Score, Dataset, Repetition, Width, AtEdge],
            (Self::Comparisons, _) => vec![Score1, Score2, Wins1, Draws, Wins2, Ratio, RatioSe],
            (Self::Curves, _) => vec![Score, Dataset, Width, Mean, Rmse],
            (Self::Members, _) => vec![Dataset, Member, Value],
            (Self::Densities, _) => vec![Dataset, X, Density],
            (Self::Rejections, _) => vec![
                Score,
                Forecast,
                Worse,
                Better,
                Undefined,
                LowerMean,
                Repetitions,
            ],
            (Self::Corp, _) => vec![
                Diagnostic,
                Forecast,
                Bin,
                Lower,
                Upper,
                Probability,
                Frequency,
                Count,
            ],
            (Self::Coverage, _) => COVERAGE.into(),
            (Self::Flatness, _) => vec![
                Diagnostic, Forecast, Slope, PSlope, Curvature, PCurvature, Shape,
            ],
            (Self::Murphy, _) => vec![Diagnostic, Forecast, Theta, Mean],
            (Self::Roc, _) => vec![
                Diagnostic,
                Forecast,
                Bin,
                Probability,
                FalseAlarmRate,
                HitRate,
                Area,
            ],
            (
                Self::GroupCoverage
                | Self::GroupRanks
                | Self::GroupReliability
                | Self::GroupSpread
                | Self::GroupCorp
                | Self::GroupDecomposition
                | Self::GroupFlatness
                | Self::GroupMurphy
                | Self::GroupRoc,
                _,
            ) => {
                let whole = self
                    .whole()
                    .into_iter()
                    .flat_map(|whole| whole.first_columns(kind));
                whole.chain([Group]).collect()
            }
            (Self::Fits, _) => vec![
                Forecast,
                Repetition,
                Group,
                Parameter,
                Value,
                TrainingScore,
                Converged,
                Remark,
                Until,
            ],
            (Self::Tournament, _) => TOURNAMENT.into(),
            (Self::GroupTournament, _) => [TOURNAMENT, &[Group]].concat(),
            (Self::Decomposition, _) => vec![
                Diagnostic,
                Forecast,
                Mean,
                Miscalibration,
                Discrimination,
                Uncertainty,
                Count,
            ],
        }
    }

    /// Those that follow, and that a stored table may lack.
    pub(crate) fn later_columns(self, kind: StudyKind) -> Vec<Column> {
        match (self.whole().unwrap_or(self), kind) {
            (Self::Summary, StudyKind::Field) => [
                INTERVALS,
                &[
                    DifferenceMcse,
                    ExpectedRelative,
                    ExpectedDifference,
                    Rank,
                    AmongBest,
                ],
            ]
            .concat(),
            (Self::Summary, StudyKind::Data) | (Self::Groups, _) => {
                vec![DifferenceMcse, Rank, AmongBest]
            }
            (Self::Tests, _) => vec![Df, Caveat, PReference, VerdictReference],
            (Self::GroupTests, _) => vec![
                Df,
                Caveat,
                PReference,
                VerdictReference,
                QValue,
                VerdictGroups,
            ],
            (Self::Maps, _) => vec![QValue, Verdict],
            (Self::Ranks | Self::Reliability | Self::Corp | Self::Coverage, _) => {
                vec![FrequencyLower, FrequencyUpper]
            }
            (Self::Power, _) => [&[HeavyTailed], RESAMPLED, &[EffectLower, EffectUpper]].concat(),
            (Self::Repetitions, _) => vec![Difference],
            _ => Vec::new(),
        }
    }

    /// The table without rows, as a study of this kind writes it.
    pub fn table(self, kind: StudyKind) -> Table {
        let columns = self
            .first_columns(kind)
            .into_iter()
            .chain(self.later_columns(kind));
        Table::new(self.name(), &Vec::from_iter(columns.map(Column::name)))
    }

    /// Whether `column` says what a row of this table is about.
    pub fn has_key(self, column: Column) -> bool {
        column.holds() == Holds::Key
            || matches!(
                (self, column),
                (Self::Curves, Width)
                    | (Self::Murphy | Self::GroupMurphy, Theta)
                    | (Self::Samples | Self::Maps, X | Y)
            )
    }

    /// The columns without which nothing of it can be shown.
    pub(super) fn essentials(self) -> &'static [Column] {
        match self {
            Self::Summary => &[Score, Mean],
            Self::Repetitions => &[Score, Forecast, Mean],
            Self::Tests => &[Score, Forecast1, Forecast2, Verdict],
            Self::Groups => &[Score, Forecast, Group, Mean],
            Self::GroupTests => &[Score, Forecast1, Forecast2, Group, Verdict],
            Self::Power => &[Score, Forecast, Effect, Power],
            Self::Cases => &[],
            Self::Samples => &[Role, Name, X, Y, Value],
            Self::Maps => &[Score, Forecast, X, Y, Mean],
            Self::Fits => &[Forecast, Parameter, Value],
            Self::Ranks | Self::GroupRanks => &[Diagnostic, Forecast, Lower, Upper, Frequency],
            Self::Reliability | Self::GroupReliability => {
                &[Diagnostic, Forecast, Probability, Frequency]
            }
            Self::Spread | Self::GroupSpread => &[Diagnostic, Forecast, Spread, Error],
            Self::Estimates => &[Score, Dataset, Repetition, Width],
            Self::Comparisons => &[Score1, Score2, Ratio],
            Self::Curves => &[Score, Dataset, Width, Mean],
            Self::Members => &[Dataset, Value],
            Self::Densities => &[Dataset, X, Density],
            Self::Rejections => &[Score, Forecast, Worse, Better],
            Self::Corp | Self::GroupCorp => &[Diagnostic, Forecast, Lower, Upper, Frequency],
            Self::Decomposition | Self::GroupDecomposition => &[Diagnostic, Forecast, Mean],
            Self::Coverage | Self::GroupCoverage => &[Diagnostic, Forecast, Nominal, Frequency],
            Self::Flatness | Self::GroupFlatness => &[Diagnostic, Forecast, Shape],
            Self::Murphy | Self::GroupMurphy => &[Diagnostic, Forecast, Theta, Mean],
            Self::Roc | Self::GroupRoc => &[Diagnostic, Forecast, FalseAlarmRate, HitRate],
            Self::Tournament | Self::GroupTournament => &[Score, Forecast, RelativeSkill],
        }
    }
}
