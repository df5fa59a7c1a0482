//! Draws of one random word each, so that a seed's values rest on no other crate's algorithms.

use distributions::special::normal_quantile;
use rand::Rng;

/// A standard normal draw, by inversion at the midpoint of one of 2⁵² equal intervals.
pub(crate) fn standard_normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    normal_quantile(((rng.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON)
}

/// An index below `count`, uniform to within `count` / 2⁶⁴.
pub(crate) fn index<R: Rng + ?Sized>(rng: &mut R, count: usize) -> usize {
    ((u128::from(rng.next_u64()) * count as u128) >> 64) as usize
}
