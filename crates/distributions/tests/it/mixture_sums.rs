//! Dressed ensembles against the plain sums that define them.

use std::f64::consts::{SQRT_2, TAU};

use distributions::mixture::NormalMixture;
use distributions::{Distribution, Error};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The definitions, with no cut-off and no expansion.
struct Plain {
    members: Vec<(f64, f64)>,
    width: f64,
}

impl Plain {
    /// Σ w f(z), with z the standardised distance from each member to x.
    fn sum(&self, x: f64, f: impl Fn(f64) -> f64) -> f64 {
        self.members
            .iter()
            .map(|(member, weight)| weight * f((x - member) / self.width))
            .sum()
    }

    /// The log density and its two derivatives.
    fn log_density(&self, x: f64) -> [f64; 3] {
        let distances = self
            .members
            .iter()
            .map(|(member, _)| ((x - member) / self.width).abs());
        let nearest = distances.fold(f64::INFINITY, f64::min);
        let kernel = |z: f64| (0.5 * (nearest - z) * (nearest + z)).exp();
        let total = self.sum(x, kernel);
        let mean = self.sum(x, |z| z * kernel(z)) / total;
        let variance = self.sum(x, |z| (z - mean).powi(2) * kernel(z)) / total;
        let log_density = (total / self.width / TAU.sqrt()).ln() - 0.5 * nearest * nearest;
        [
            log_density,
            -mean / self.width,
            (variance - 1.0) / self.width.powi(2),
        ]
    }

    fn mean_distance(&self, x: f64, sds: f64) -> f64 {
        let folded = |z: f64| z * libm::erf(z / SQRT_2) + 2.0 * (-0.5 * z * z).exp() / TAU.sqrt();
        sds * self.width * self.sum(x, |z| folded(z / sds))
    }

    /// The trapezoidal rule, on multiples of a power of two so that the nodes are exact.
    fn power_integrals<const N: usize>(&self, alphas: [f64; N]) -> [f64; N] {
        let step = (self.width / 6.0).log2().floor().exp2();
        let reach = (12.0 * self.width / step) as i64;
        let centres = self
            .members
            .iter()
            .map(|(member, _)| (member / step) as i64);
        let mut nodes: Vec<i64> = centres
            .flat_map(|centre| centre - reach..=centre + reach)
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        let density = |x| self.sum(x, |z| (-0.5 * z * z).exp()) / self.width / TAU.sqrt();
        let densities: Vec<f64> = nodes.iter().map(|&k| density(k as f64 * step)).collect();
        alphas.map(|alpha| step * densities.iter().map(|p| p.powf(alpha)).sum::<f64>())
    }
}

fn assert_agrees(members: &[f64], weights: Option<&[f64]>, width: f64) -> Result<(), Error> {
    let dressed = NormalMixture::dress(members, weights, width)?;
    let weights = weights.map_or(vec![1.0; members.len()], Vec::from);
    let total: f64 = weights.iter().sum();
    let plain = Plain {
        members: members
            .iter()
            .zip(weights)
            .map(|(&x, w)| (x, w / total))
            .collect(),
        width,
    };
    let check = |what: &str, x: f64, actual: f64, expected: f64, floor: f64| {
        assert!(
            (actual - expected).abs() <= 1e-10 * expected.abs().max(floor),
            "{what} at {x}, {} members, width {width}: {actual:e} against {expected:e}",
            members.len()
        );
    };

    let spread: f64 = plain
        .members
        .iter()
        .map(|&(x, w)| w * plain.mean_distance(x, SQRT_2))
        .sum();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for scale in [1.0, 6.0, 11.0, 14.0, 60.0].repeat(80) {
        let x =
            members[rng.random_range(0..members.len())] + width * rng.random_range(-scale..scale);
        let [log_density, slope, curvature] = plain.log_density(x);
        let derivatives = dressed.log_density_derivatives(x).unwrap();
        check(
            "log density",
            x,
            dressed.log_density(x).unwrap(),
            log_density,
            1.0,
        );
        check("slope", x, derivatives.0, slope, 1.0 / width);
        check(
            "curvature",
            x,
            derivatives.1,
            curvature,
            slope * slope + width.powi(-2),
        );
        check(
            "cdf",
            x,
            dressed.cdf(x),
            plain.sum(x, |z| 0.5 * libm::erfc(-z / SQRT_2)),
            1e-290,
        );
        check(
            "survival",
            x,
            dressed.survival(x),
            plain.sum(x, |z| 0.5 * libm::erfc(z / SQRT_2)),
            1e-290,
        );
        check(
            "crps",
            x,
            dressed.crps(x),
            plain.mean_distance(x, 1.0) - 0.5 * spread,
            0.0,
        );
    }
    let alphas = [0.7, 1.5, 2.0, 2.5, 6.0];
    for (alpha, expected) in alphas.into_iter().zip(plain.power_integrals(alphas)) {
        check(
            "power integral",
            alpha,
            dressed.density_power_integral(alpha).unwrap(),
            expected,
            0.0,
        );
    }
    for p in [1e-200, 1e-12, 0.01, 0.25, 0.5, 0.9] {
        // Far from 0, neighbouring floats differ visibly in probability.
        let (x, slack) = (dressed.quantile(p), 1.0 + 1e-10);
        assert!(
            dressed.cdf(x.next_down()) <= p * slack && p <= dressed.cdf(x.next_up()) * slack,
            "{p}"
        );
        let x = dressed.upper_quantile(p);
        assert!(
            dressed.survival(x.next_up()) <= p * slack
                && p <= dressed.survival(x.next_down()) * slack,
            "{p}"
        );
    }
    Ok(())
}

fn uniform(count: usize, low: f64, high: f64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(count as u64);
    (0..count).map(|_| rng.random_range(low..high)).collect()
}

#[test]
fn every_size() -> Result<(), Error> {
    for count in [1, 2, 5, 47, 48, 127, 128, 700] {
        for width in [0.003, 0.1, 30.0] {
            assert_agrees(&uniform(count, -1.0, 2.0), None, width)?;
        }
    }
    Ok(())
}

#[test]
fn valleys_of_every_depth() -> Result<(), Error> {
    for gap in [0.5, 1.0, 1.8, 2.0, 2.29, 2.31, 4.0] {
        assert_agrees(
            &[uniform(200, -0.2, 0.0), uniform(150, gap, gap + 0.1)].concat(),
            None,
            0.1,
        )?;
    }
    Ok(())
}

#[test]
fn large_offsets() -> Result<(), Error> {
    for count in [6, 300] {
        let far = uniform(count, 1e7, 1e7 + 1.0);
        assert_agrees(&far, None, 0.05)?;
        assert_agrees(&[far, uniform(count, 0.0, 1.0)].concat(), None, 0.05)?;
    }
    Ok(())
}

#[test]
fn ties_even_on_the_edges_of_cells() -> Result<(), Error> {
    assert_agrees(&[0.3; 200], None, 0.1)?;
    assert_agrees(&[0.0, 0.125, 0.125, 0.375].repeat(60), None, 1.0)
}

#[test]
fn far_outliers() -> Result<(), Error> {
    for count in [10, 400] {
        assert_agrees(
            &[uniform(count, 0.0, 1.0), vec![-1e4, -3.0, 2.5, 70.0]].concat(),
            None,
            0.1,
        )?;
    }
    Ok(())
}

#[test]
fn weights_of_very_different_sizes() -> Result<(), Error> {
    for count in [20, 300] {
        let members = uniform(count, 0.0, 5.0);
        let falling: Vec<f64> = members.iter().map(|x| (-40.0 * x).exp()).collect();
        assert_agrees(&members, Some(&falling), 0.1)?;
        let erratic: Vec<f64> = members
            .iter()
            .map(|x| (30.0 * (1e3 * x).sin()).exp())
            .collect();
        assert_agrees(&members, Some(&erratic), 0.1)?;
    }
    Ok(())
}

#[test]
fn values_do_not_depend_on_earlier_calls() -> Result<(), Error> {
    let fresh = NormalMixture::dress(&uniform(500, 0.0, 1.0), None, 0.05)?;
    let used = fresh.clone();
    for x in uniform(200, -1.0, 2.0) {
        assert_eq!(used.log_density(x), fresh.clone().log_density(x));
    }
    Ok(())
}
