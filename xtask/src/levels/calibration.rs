//! False alarms of the diagnostics, for calibrated forecasts at correlated stations.

use rand_chacha::ChaCha8Rng;
use scores::calibration::{Corp, Flatness};
use scores::distributions::special::normal_cdf;
use scores::significance::{Evidence, Horizon};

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
    let [lower, upper] = Evidence::new(dates, Horizon::Cosine)?.interval(events / values);
    Some(!(lower..=upper).contains(&truth))
}

/// Of the intervals that there are.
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

/// Of the χ² test and the shape, and of the intervals of all bars and of the first.
fn of_histogram(samples: u64, dates: usize) -> [f64; 4] {
    percentages(samples, |rng| {
        let histograms = histograms(rng, dates, [0.0, 1.0]);
        let expected = (dates * STATIONS) as f64 / BINS as f64;
        let total = |bar: usize| histograms.iter().map(|bars| bars[bar]).sum::<f64>();
        let chi_square: f64 = (0..BINS)
            .map(|bar| (total(bar) - expected).powi(2) / expected)
            .sum();
        let flatness = Flatness::new(&histograms, Horizon::Cosine);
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

/// Of the slope for a bias of 0.3 sd, and of the U for errors that are a quarter too large.
fn power(samples: u64, dates: usize) -> [f64; 2] {
    percentages(samples, |rng| {
        let [biased, narrow] = [[0.3, 1.0], [0.0, 1.25]]
            .map(|errors| Flatness::new(&histograms(rng, dates, errors), Horizon::Cosine));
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

/// Of even bins, and of CORP's plateaus. The event is that a known signal plus an error is positive.
fn of_reliability(samples: u64, dates: usize) -> [f64; 2] {
    percentages(samples, |rng| {
        let (signals, errors) = (field(rng, dates), field(rng, dates));
        // By date, a bin for each whole percent.
        let mut sums = vec![[[0.0; 4]; 100]; dates];
        for (date, bins) in sums.iter_mut().enumerate() {
            for (signal, error) in signals[date].iter().zip(errors[date]) {
                let probability = normal_cdf(*signal);
                let bin = &mut bins[((100.0 * probability) as usize).min(99)];
                *bin = [
                    bin[0] + 1.0,
                    bin[1] + 1.0,
                    bin[2] + probability,
                    bin[3] + f64::from(signal + error > 0.0),
                ];
            }
        }
        let pooled = |first: usize, last: usize| {
            let of_date = |bins: &[[f64; 4]; 100]| {
                [3, 1, 2].map(|sum| bins[first..=last].iter().map(|bin| bin[sum]).sum::<f64>())
            };
            let dates = Vec::from_iter(sums.iter().map(of_date));
            let [values, probabilities] =
                [1, 2].map(|sum| dates.iter().map(|date| date[sum]).sum::<f64>());
            misses(
                dates.iter().map(|date| [date[0], date[1]]),
                probabilities / values,
            )
        };
        let total = |percent: usize| {
            [0, 1, 2, 3].map(|sum| sums.iter().map(|bins| bins[percent][sum]).sum())
        };
        let plateaus = Corp::new((0..100).map(total), 0.0).map_or(Vec::new(), |corp| corp.plateaus);
        let percent = |probability: f64| ((100.0 * probability) as usize).min(99);
        [
            share_missed((0..BINS).map(|bin| pooled(10 * bin, 10 * bin + 9))),
            share_missed(
                plateaus
                    .iter()
                    .map(|plateau| pooled(percent(plateau.lower), percent(plateau.upper))),
            ),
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
            "Calibrated forecasts at 20 stations with correlation 0.5 and AR(1) 0.6, in 10 bars: false alarms of the textbook χ² test; of `shape`; of a bar's interval; of the first bar's",
            samples,
            of_histogram,
        ),
        section(
            "The same: false alarms of the interval of a coverage of 50 %; 90 %; 95 %",
            samples,
            of_coverage,
        ),
        // A sample has ten intervals or more.
        section(
            "The same: false alarms of the interval of a bin of reliability; of a plateau of CORP",
            samples / 5,
            of_reliability,
        ),
        section(
            "The same stations: power of `shape` for a bias of 0.3 sd; for errors that are a quarter too large",
            samples,
            power,
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calibrated_forecasts_raise_few_alarms() {
        let [textbook, shape, any_bar, _] = of_histogram(1500, 30);
        let [half, _, _] = of_coverage(1500, 30);
        let [bin, plateau] = of_reliability(200, 30);
        let rates = [shape, any_bar, half, bin, plateau];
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
