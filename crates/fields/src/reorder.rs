//! Imposing the rank structure of one ensemble on another.

use rand::Rng;

use crate::Error;
use distributions::check::{at_least_one, require};

/// Permutes each cell's members in `values` into the rank order that they have in `template`.
///
/// The margins of `values` are kept, and the dependence is the template's. With a raw ensemble as
/// the template this is ensemble copula coupling; with past observations, the Schaake shuffle. Ties
/// in the template are broken at random, independently in each cell. Both arrays are cell-major.
///
/// ```
/// # use rand::SeedableRng;
/// # let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let mut values = [1.0, 2.0, 3.0];
/// fields::reorder_like(&mut values, &[0.5, 0.9, 0.1], 3, &mut rng)?;
/// assert_eq!(values, [2.0, 3.0, 1.0]);
/// # Ok::<(), fields::Error>(())
/// ```
///
/// # Errors
/// If the shapes differ or there is a NaN, which has no rank. `values` is then unchanged.
pub fn reorder_like<R: Rng + ?Sized>(
    values: &mut [f64],
    template: &[f64],
    members: usize,
    rng: &mut R,
) -> Result<(), Error> {
    at_least_one("members", members)?;
    if values.len() != template.len() || !values.len().is_multiple_of(members) {
        return Err(Error::ShapeMismatch {
            values: values.len(),
            template: template.len(),
            members,
        });
    }
    for (name, array) in [("values", &*values), ("template", template)] {
        let has_nan = array.iter().any(|value| value.is_nan());
        require(name, f64::NAN, !has_nan, "a number")?;
    }

    let mut sorted = vec![0.0; members.min(values.len())];
    let mut ranking = Vec::new();
    for (values, template) in values
        .chunks_exact_mut(members)
        .zip(template.chunks_exact(members))
    {
        sorted.copy_from_slice(values);
        sorted.sort_unstable_by(f64::total_cmp);
        ranking.clear();
        // Adding 0 turns -0 into 0, so that the two tie.
        ranking.extend((0..members).map(|member| (template[member] + 0.0, rng.next_u64(), member)));
        ranking.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        for (&(_, _, member), &value) in ranking.iter().zip(&sorted) {
            values[member] = value;
        }
    }
    Ok(())
}
