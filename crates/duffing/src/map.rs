//! The Duffing map.

use crate::Error;
use distributions::check::finite;

/// The map (x, y) ↦ (y, -b x + a y - y³), which is chaotic at a = 2.75, b = 0.2.
///
/// ```
/// let map = duffing::Map::new(2.75, 0.25)?;
/// assert_eq!(map.iterate([1.0, 0.5], 1)?, [0.5, -0.25 + 1.375 - 0.125]);
/// # Ok::<(), duffing::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Map {
    a: f64,
    b: f64,
}

impl Map {
    /// The map with these parameters.
    ///
    /// # Errors
    /// Unless both are finite.
    pub fn new(a: f64, b: f64) -> Result<Self, Error> {
        Ok(Self {
            a: finite("a", a)?,
            b: finite("b", b)?,
        })
    }

    /// The state `[x, y]` after `steps` steps from `start`.
    ///
    /// # Errors
    /// If the start is not finite, or the orbit is by then certain to escape to infinity.
    pub fn iterate(self, start: [f64; 2], steps: usize) -> Result<[f64; 2], Error> {
        let state = [finite("start", start[0])?, finite("start", start[1])?];
        self.orbit_end(state, steps)
            .map_err(|step| Error::Escaped { start, step })
    }

    /// The last state, or the step at which the orbit escapes.
    pub(crate) fn orbit_end(self, mut state: [f64; 2], steps: usize) -> Result<[f64; 2], usize> {
        if self.has_escaped(state) {
            return Err(0);
        }
        for step in 1..=steps {
            let [x, y] = state;
            state = [y, -self.b * x + self.a * y - y * y * y];
            if self.has_escaped(state) {
                return Err(step);
            }
        }
        Ok(state)
    }

    /// Once |y| ≥ |x| and y² > |a| + |b| + 1, the next |y| ≥ |y| (y² - |a| - |b|) is larger again, and
    /// so on for ever. Waiting for overflow instead would let huge finite members through.
    fn has_escaped(self, [x, y]: [f64; 2]) -> bool {
        let growing = y.abs() >= x.abs() && y * y > self.a.abs() + self.b.abs() + 1.0;
        growing || !(x.is_finite() && y.is_finite())
    }
}
