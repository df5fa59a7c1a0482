//! Standard normal draws in bulk, by the ziggurat method.
//!
//! The method lives here, with tables from `libm`, so that a seed's draws depend on no other crate's
//! release and no platform. Taking the random words in blocks keeps the generator out of the hot loop.

use std::sync::LazyLock;

use rand::distr::Open01;
use rand::{Rng, RngExt};

/// With this many layers, 99.6 % of the draws need one multiplication and one comparison.
const LAYERS: usize = 1024;
/// Where the tail starts: the value for which `LAYERS` layers of equal area end at the mode.
const TAIL_START: f64 = 4.038_849_846_109_504;
/// Draws per request to the generator.
const BLOCK: usize = 256;

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(Ziggurat::new);

/// Fills `out` with independent standard normal draws.
///
/// They depend only on the state of `rng` and the length of `out`, on every platform and in every release.
pub fn fill_standard_normal<R: Rng + ?Sized>(rng: &mut R, out: &mut [f64]) {
    let ziggurat = &*ZIGGURAT;
    let mut words = [[0; 8]; BLOCK];
    for block in out.chunks_mut(BLOCK) {
        let words = &mut words[..block.len()];
        rng.fill_bytes(words.as_flattened_mut());
        for (draw, &word) in block.iter_mut().zip(&*words) {
            let (layer, x) = ziggurat.propose(u64::from_le_bytes(word));
            *draw = if ziggurat.is_inside(layer, x) {
                x
            } else {
                ziggurat.settle(layer, x, rng)
            };
        }
    }
}

/// A stack of rectangles of equal area that covers [`bell`]; the lowest stands in for the tail too.
struct Ziggurat {
    /// Layer i spans ±`edges[i]`, and the heights from `heights[i]` to `heights[i + 1]`.
    edges: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

fn bell(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

impl Ziggurat {
    fn new() -> Self {
        use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
        let tail_area = FRAC_PI_2.sqrt() * libm::erfc(TAIL_START * FRAC_1_SQRT_2);
        let area = TAIL_START * bell(TAIL_START) + tail_area;
        let mut edges = [0.0; LAYERS + 1];
        edges[0] = area / bell(TAIL_START);
        edges[1] = TAIL_START;
        for i in 1..LAYERS - 1 {
            edges[i + 1] = (-2.0 * libm::log(bell(edges[i]) + area / edges[i])).sqrt();
        }
        Self {
            edges,
            heights: edges.map(bell),
        }
    }

    /// A layer from the low 10 bits, and a uniform position in it from the high 53.
    #[inline]
    fn propose(&self, word: u64) -> (usize, f64) {
        let layer = word as usize % LAYERS;
        let position = (word.cast_signed() >> 11) as f64 * f64::EPSILON;
        (layer, position * self.edges[layer])
    }

    /// Whether the layer is under the curve over its whole height at `x`.
    #[inline]
    fn is_inside(&self, layer: usize, x: f64) -> bool {
        x.abs() < self.edges[layer + 1]
    }

    /// Accepts or replaces a proposal in the part of a layer that the curve crosses.
    #[cold]
    fn settle<R: Rng + ?Sized>(&self, mut layer: usize, mut x: f64, rng: &mut R) -> f64 {
        while !self.is_inside(layer, x) {
            if layer == 0 {
                return tail(rng).copysign(x);
            }
            let (bottom, top) = (self.heights[layer], self.heights[layer + 1]);
            if bottom + rng.random::<f64>() * (top - bottom) < bell(x) {
                break;
            }
            (layer, x) = self.propose(rng.next_u64());
        }
        x
    }
}

/// A draw beyond [`TAIL_START`], by rejection from an exponential.
fn tail<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    loop {
        let excess = -libm::log(rng.sample(Open01)) / TAIL_START;
        if -2.0 * libm::log(rng.sample(Open01)) > excess * excess {
            return TAIL_START + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_layer_has_the_same_area_as_the_bottom_one() {
        let Ziggurat { edges, heights } = Ziggurat::new();
        let top = edges[LAYERS - 1] * (1.0 - heights[LAYERS - 1]);
        let bottom = edges[0] * heights[1];
        assert!((top / bottom - 1.0).abs() < 1e-10, "{top} against {bottom}");
    }
}
