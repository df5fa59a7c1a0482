//! Every column of the result tables.

/// What the cells of a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holds {
    /// What the row is about.
    Key,
    /// Words.
    Text,
    /// A [`Verdict`](super::Verdict).
    Verdict,
    /// A number in the units of a score or of the values.
    Score,
    /// Any other number.
    Number,
}

macro_rules! columns {
    ($($holds:ident: $($column:ident $name:literal),+;)+) => {
        /// A column, in whichever tables have it. The manual's page on results says what each means.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Column {
            $($(#[doc = concat!("`", $name, "`")] $column,)+)+
        }

        impl Column {
            /// Its heading in the files.
            pub fn name(self) -> &'static str {
                match self { $($(Self::$column => $name,)+)+ }
            }

            /// `None` for a swept key, or a column of a later release.
            pub fn named(name: &str) -> Option<Self> {
                match name { $($($name => Some(Self::$column),)+)+ _ => None }
            }

            /// What its cells are.
            pub fn holds(self) -> Holds {
                match self { $($(Self::$column)|+ => Holds::$holds,)+ }
            }
        }
    };
}

columns! {
    Key:
        Score "score", Score1 "score_1", Score2 "score_2", Diagnostic "diagnostic", Role "role",
        Name "name", Forecast "forecast", Forecast1 "forecast_1", Forecast2 "forecast_2",
        Dataset "dataset", Repetition "repetition", Case "case", Member "member", Group "group",
        Bin "bin", Site "site", Nominal "nominal", Parameter "parameter", Until "until";
    Text:
        Method "method", Answer "answer", Label "label", Caveat "caveat",
        HeavyTailed "heavy_tailed", AtEdge "at_edge", Converged "converged", Remark "remark",
        AmongBest "among_best", Shape "shape";
    Verdict:
        Verdict "verdict", VerdictReference "verdict_reference", VerdictGroups "verdict_groups";
    Score:
        Mean "mean", Mcse "mcse", Value "value", Expected "expected", Lower "lower",
        Upper "upper", Difference "difference", DifferenceMcse "difference_mcse",
        DifferenceLower "difference_lower", DifferenceUpper "difference_upper",
        ExpectedDifference "expected_difference", TrainingScore "training_score";
    Number:
        Relative "relative", RelativeMcse "relative_mcse", RelativeLower "relative_lower",
        RelativeUpper "relative_upper", ExpectedRelative "expected_relative", Skill "skill",
        SkillLower "skill_lower", SkillUpper "skill_upper", N "n", Infinite "infinite",
        Undefined "undefined", Rmse "rmse", Statistic "statistic", PValue "p_value",
        PAdjusted "p_adjusted", PNormal "p_normal", Horizon "horizon", Df "df", Effect "effect",
        EffectMcse "effect_mcse", EffectLower "effect_lower", EffectUpper "effect_upper",
        Power "power", CasesNeeded "cases_needed", CasesNeededLower "cases_needed_lower",
        CasesNeededUpper "cases_needed_upper", ResampledSize "resampled_size",
        ResampledPower "resampled_power", ResampledWrongWay "resampled_wrong_way",
        ResampledCasesNeeded "resampled_cases_needed", X "x", Y "y", Frequency "frequency",
        Probability "probability", Count "count", Spread "spread", Error "error", Bias "bias",
        ShareAtEdge "share_at_edge", Width "width", Wins1 "wins_1", Draws "draws", Wins2 "wins_2",
        Ratio "ratio", RatioSe "ratio_se", Density "density", Worse "worse", Better "better",
        LowerMean "lower_mean", Repetitions "repetitions", Miscalibration "miscalibration",
        Discrimination "discrimination", Uncertainty "uncertainty", Below "below", Above "above",
        RelativeSkill "relative_skill", ScaledSkill "scaled_skill", Rivals "rivals",
        Rank "rank", PReference "p_reference", QValue "q_value",
        FrequencyLower "frequency_lower", FrequencyUpper "frequency_upper", Slope "slope",
        PSlope "p_slope", Curvature "curvature", PCurvature "p_curvature", Theta "theta",
        FalseAlarmRate "false_alarm_rate", HitRate "hit_rate", Area "area";
}
