//! False alarms of the diagnostics, for calibrated forecasts at correlated stations.

use rand_chacha::ChaCha8Rng;
use scores::calibration::{Bin, Corp, Flatness, Plateau};
use scores::distributions::special::normal_cdf;
use scores::significance::{EffectiveTrials, Horizon};

use super::draws::autoregression;
use super::{Row, Section, percentages};

const STATIONS: usize = 20;
const BINS: usize = 10;

/// The upper 5 % point of χ² with 9 degrees of freedom.
const CHI_SQUARE_LIMIT: f64 = 16.919;

const DATES: [usize; 3] = [365, 90, 30];

/// For each date, standard normals at the stations: AR(1) 0.6 in time, with correlation 0.5 in space.
fn field(rng: &mut ChaCha8Rng, dates: usize) -> Vec<[f64; STATIONS]> {
    let common = autoregression(rng, 0.6, dates);
    let local = [(); STATIONS].map(|()| autoregression(rng, 0.6, dates));
    let at = |date: usize| {
        local
            .each_ref()
            .map(|station| 0.5_f64.sqrt() * (common[date] + station[date]))
    };
    (0..dates).map(at).collect()
}

fn bin_of(share: f64) -> usize {
    ((share * BINS as f64) as usize).min(BINS - 1)
}

/// Whether the interval of a frequency misses the `truth`. Each date has its events and its values.
fn misses(dates: impl Iterator<Item = [f64; 2]> + Clone, truth: f64) -> Option<bool> {
    let [events, values] = [0, 1].map(|sum| dates.clone().map(|date| date[sum]).sum::<f64>());
    let [lower, upper] = EffectiveTrials::new(dates, Horizon::Cosine)?.interval(events / values);
    Some(!(lower..=upper).contains(&truth))
}

/// The share that miss, among the intervals that there are.
fn share_missed(outcomes: impl Iterator<Item = Option<bool>>) -> f64 {
    let outcomes = Vec::from_iter(outcomes.flatten());
    outcomes.iter().filter(|&&is_missed| is_missed).count() as f64 / outcomes.len().max(1) as f64
}

/// The histogram of the PIT on each date, for forecasts whose errors have this `bias` and `sd`.
fn histograms(rng: &mut ChaCha8Rng, dates: usize, [bias, sd]: [f64; 2]) -> Vec<Vec<f64>> {
    let of_date = |errors: &[f64; STATIONS]| {
        let mut bars = vec![0.0; BINS];
        errors
            .iter()
            .for_each(|error| bars[bin_of(normal_cdf(bias + sd * error))] += 1.0);
        bars
    };
    field(rng, dates).iter().map(of_date).collect()
}

fn flatness(histograms: &[Vec<f64>]) -> Flatness {
    Flatness::new(histograms, Horizon::Cosine).expect("every date has the same bars")
}

/// The false alarms of the χ² test and the shape, and of the intervals of all bars and of the first.
fn of_histogram(samples: u64, dates: usize) -> [f64; 4] {
    percentages(samples, |rng| {
        let histograms = histograms(rng, dates, [0.0, 1.0]);
        let expected = (dates * STATIONS) as f64 / BINS as f64;
        let total = |bar: usize| histograms.iter().map(|bars| bars[bar]).sum::<f64>();
        let chi_square: f64 = (0..BINS)
            .map(|bar| (total(bar) - expected).powi(2) / expected)
            .sum();
        let flatness = flatness(&histograms);
        let of_bar = |bar: usize| {
            misses(
                histograms.iter().map(|bars| [bars[bar], STATIONS as f64]),
                1.0 / BINS as f64,
            )
        };
        [
            f64::from(chi_square > CHI_SQUARE_LIMIT),
            f64::from(flatness.slope.is_significant || flatness.curvature.is_significant),
            share_missed((0..BINS).map(of_bar)),
            share_missed([of_bar(0)].into_iter()),
        ]
    })
}

/// The power of the slope for a bias of 0.3 sd, and of the U for errors that are a quarter too large.
fn power(samples: u64, dates: usize) -> [f64; 2] {
    percentages(samples, |rng| {
        let [biased, narrow] =
            [[0.3, 1.0], [0.0, 1.25]].map(|errors| flatness(&histograms(rng, dates, errors)));
        [biased.slope.is_significant, narrow.curvature.is_significant]
    })
}

fn of_coverage(samples: u64, dates: usize) -> [f64; 3] {
    percentages(samples, |rng| {
        let pits = Vec::from_iter(
            field(rng, dates)
                .iter()
                .map(|errors| errors.map(normal_cdf)),
        );
        [0.5, 0.9, 0.95].map(|nominal| {
            let covered = |pits: &[f64; STATIONS]| {
                pits.iter()
                    .filter(|pit| (*pit - 0.5).abs() < nominal / 2.0)
                    .count()
            };
            misses(
                pits.iter()
                    .map(|pits| [covered(pits) as f64, STATIONS as f64]),
                nominal,
            ) == Some(true)
        })
    })
}

/// The false alarms of even bins, and of CORP's plateaus. The event is that a known signal plus an
/// error is positive.
fn of_reliability(samples: u64, dates: usize) -> [f64; 2] {
    percentages(samples, |rng| {
        let (signals, errors) = (field(rng, dates), field(rng, dates));
        // By date, the events and the forecasts in each even bin, and at each step of CORP.
        let mut bins = vec![[[0.0; 2]; BINS]; dates];
        let mut steps = vec![vec![[0.0; 2]; Corp::STEPS]; dates];
        let mut forecasts: Vec<Bin> = Vec::new();
        for date in 0..dates {
            for (signal, error) in signals[date].iter().zip(errors[date]) {
                let (probability, event) = (normal_cdf(*signal), f64::from(signal + error > 0.0));
                let (bin, step) = (bin_of(probability), Corp::step_of(probability));
                for sums in [&mut bins[date][bin], &mut steps[date][step]] {
                    *sums = [sums[0] + event, sums[1] + 1.0];
                }
                forecasts.push([1.0, 1.0, probability, event]);
            }
        }
        forecasts.sort_by(|a, b| a[2].total_cmp(&b[2]));
        let of_bin = |forecasts: &[Bin]| {
            let truth =
                forecasts.iter().map(|forecast| forecast[2]).sum::<f64>() / forecasts.len() as f64;
            misses(bins.iter().map(|bins| bins[bin_of(forecasts[0][2])]), truth)
        };
        let of_plateau = |plateau: &Plateau| {
            let [lower, upper] = plateau.interval(&steps, Horizon::Cosine)?;
            Some(!(lower..=upper).contains(&(plateau.sums[2] / plateau.sums[1])))
        };
        let by_bin = forecasts.chunk_by(|a, b| bin_of(a[2]) == bin_of(b[2]));
        let corp = Corp::new(forecasts.iter().copied(), 0.0);
        let plateaus = corp.iter().flat_map(|corp| &corp.plateaus);
        [
            share_missed(by_bin.map(of_bin)),
            share_missed(plateaus.map(of_plateau)),
        ]
    })
}

fn section<const N: usize>(
    counted: &'static str,
    samples: u64,
    simulate: fn(u64, usize) -> [f64; N],
) -> Section {
    let row = |dates| Row::new(format!("{dates} dates"), simulate(samples, dates));
    Section {
        counted,
        rows: DATES.map(row).into(),
    }
}

pub(super) fn sections(samples: u64) -> Vec<Section> {
    vec![
        section(
            "Calibrated forecasts at 20 stations with correlation 0.5 and AR(1) 0.6, in 10 bars. False alarms: textbook χ² test; `shape`; a bar's interval; the first bar's interval",
            samples,
            of_histogram,
        ),
        section(
            "The same. False alarms of the interval: coverage of 50 %; coverage of 90 %; coverage of 95 %",
            samples,
            of_coverage,
        ),
        // A sample has ten intervals or more.
        section(
            "The same. False alarms of the interval: a bin of reliability; a plateau of CORP",
            samples / 5,
            of_reliability,
        ),
        section(
            "The same stations. Power of `shape`: a bias of 0.3 sd; errors that are a quarter too large",
            samples,
            power,
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::levels::SAMPLES;

    #[test]
    fn calibrated_forecasts_raise_few_alarms() {
        let [textbook, shape, any_bar, first_bar] = of_histogram(SAMPLES, 30);
        let [of_50, of_90, of_95] = of_coverage(SAMPLES, 30);
        let [bin, plateau] = of_reliability(200, 30);
        let rates = [shape, any_bar, first_bar, of_50, of_90, of_95, bin, plateau];
        assert!(
            textbook > 30.0 && rates.iter().all(|&rate| rate < 8.0),
            "{textbook}, {rates:?}"
        );
    }

    #[test]
    fn a_year_shows_a_slope_and_a_u() {
        let rates = power(50, 365);
        assert!(rates.iter().all(|&rate| rate > 70.0), "{rates:?}");
    }
}
