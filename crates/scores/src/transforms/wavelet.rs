use std::sync::Arc;

use crate::error::within;
use crate::registry::{Entry, TransformEntry, key};
use crate::{Cost, Domain, Ensemble, Error, Result, Transformation};

/// How a field's variation is spread over scales, from the undecimated 2-D wavelet transform.
///
/// Level j holds features about 2^j cells across. The transform works on any grid size. With a
/// periodic boundary, the mean spectrum and the last smooth add up to the field's mean square.
#[derive(Clone, Copy, Debug)]
pub struct WaveletSpectrum {
    wavelet: Wavelet,
    spectrum: Spectrum,
    boundary: Boundary,
    levels: Option<usize>,
}

/// The filters of a [`WaveletSpectrum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wavelet {
    /// Two taps.
    Haar,
    /// Daubechies' four taps (db2), blind to linear trends.
    Daubechies4,
}

/// What a [`WaveletSpectrum`] keeps of the squared coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spectrum {
    /// Per level, their mean over cells, summed over the three directions.
    Mean,
    /// Per level, their means for variation along x, along y and along both.
    Directional,
    /// The histogram over cells of the central scale, the energy-weighted mean level, in as many
    /// equal bins as there are levels. Cells without variation are not counted.
    Scale,
}

/// How a field continues beyond its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// As its mirror image.
    Reflect,
    /// From the opposite edge.
    Periodic,
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "wavelet",
    "a spectrum of the undecimated 2-D wavelet transform, one value per level",
    &[
        key("wavelet", "haar (default) or db2"),
        key("spectrum", "mean (default), scale or directional"),
        key(
            "levels",
            "from 1; default as many as have 2^levels within the shorter side",
        ),
        key("boundary", "reflect (default) or periodic"),
    ],
    |args| {
        let wavelets = [("haar", Wavelet::Haar), ("db2", Wavelet::Daubechies4)];
        let spectra = [
            ("mean", Spectrum::Mean),
            ("scale", Spectrum::Scale),
            ("directional", Spectrum::Directional),
        ];
        let boundaries = [
            ("reflect", Boundary::Reflect),
            ("periodic", Boundary::Periodic),
        ];
        let wavelet = args.choice("wavelet", &wavelets)?;
        let boundary = args.choice("boundary", &boundaries)?;
        let spectrum = args.choice("spectrum", &spectra)?;
        let transform = WaveletSpectrum::new(wavelet, spectrum).with_boundary(boundary);
        Ok(Arc::new(match args.optional_count("levels")? {
            Some(levels) => transform.with_levels(levels)?,
            None => transform,
        }))
    },
);

impl Wavelet {
    /// The smoothing filter, which sums to 1, and its quadrature mirror.
    fn filters(self) -> [Vec<f64>; 2] {
        let root = 3.0_f64.sqrt();
        let smooth = match self {
            Self::Haar => vec![0.5, 0.5],
            Self::Daubechies4 => [1.0 + root, 3.0 + root, 3.0 - root, 1.0 - root]
                .map(|tap| tap / 8.0)
                .into(),
        };
        let signed = smooth.iter().rev().zip([1.0, -1.0].iter().cycle());
        let detail = signed.map(|(tap, sign)| tap * sign).collect();
        [smooth, detail]
    }
}

impl WaveletSpectrum {
    /// The `spectrum` over all levels that fit, with a reflecting boundary.
    pub fn new(wavelet: Wavelet, spectrum: Spectrum) -> Self {
        Self {
            wavelet,
            spectrum,
            boundary: Boundary::Reflect,
            levels: None,
        }
    }

    /// Keeps only the first `levels`.
    ///
    /// # Errors
    /// Unless `levels` is from 1 to 30.
    pub fn with_levels(self, levels: usize) -> Result<Self> {
        within("levels", levels as f64, 1.0..=30.0, "from 1 to 30")?;
        Ok(Self {
            levels: Some(levels),
            ..self
        })
    }

    /// Sets the boundary.
    pub fn with_boundary(self, boundary: Boundary) -> Self {
        Self { boundary, ..self }
    }

    fn levels(self, grid: &Domain) -> usize {
        self.levels
            .unwrap_or_else(|| grid.shape()[0].min(grid.shape()[1]).ilog2().max(1) as usize)
    }

    /// Filters along the middle axis of `values[outer][length][inner]`, with taps `gap` apart.
    fn filter(
        self,
        values: &[f64],
        [length, inner]: [usize; 2],
        taps: &[f64],
        gap: usize,
        out: &mut [f64],
    ) {
        // Centred, so that the levels of one cell describe the same place.
        let back = (taps.len() - 1) * gap / 2;
        let source = |index: isize| match self.boundary {
            Boundary::Periodic => index.rem_euclid(length as isize) as usize,
            Boundary::Reflect => {
                let folded = index.rem_euclid(2 * length as isize) as usize;
                folded.min(2 * length - 1 - folded)
            }
        };
        out.fill(0.0);
        for (line, filtered) in values
            .chunks_exact(length * inner)
            .zip(out.chunks_exact_mut(length * inner))
        {
            for (index, sums) in filtered.chunks_exact_mut(inner).enumerate() {
                for (k, tap) in taps.iter().enumerate() {
                    let from = &line[source((index + k * gap) as isize - back as isize) * inner..]
                        [..inner];
                    sums.iter_mut()
                        .zip(from)
                        .for_each(|(sum, x)| *sum += tap * x);
                }
            }
        }
    }

    /// Calls `visit(level, direction, coefficients)`, both counted from 0.
    fn transform(self, fields: &Ensemble, mut visit: impl FnMut(usize, usize, &[f64])) {
        let ([nx, ny], members) = (fields.domain().shape(), fields.members());
        let (along_x, along_y) = ([nx, ny * members], [ny, members]);
        let [on_x, on_y] = [0, 1].map(|axis| match fields.domain().wraps(axis) {
            true => self.with_boundary(Boundary::Periodic),
            false => self,
        });
        let [smooth, detail] = self.wavelet.filters();
        // No coefficient depends on a member's offset, and without it a flat field gives exactly 0.
        let values = fields.values().iter().zip(fields.cell(0).iter().cycle());
        let mut current: Vec<_> = values.map(|(x, offset)| x - offset).collect();
        let (mut half, mut band) = (current.clone(), current.clone());
        for level in 0..self.levels(fields.domain()) {
            let gap = 1 << level;
            on_x.filter(&current, along_x, &detail, gap, &mut half);
            for (direction, taps) in [(0, &smooth), (2, &detail)] {
                on_y.filter(&half, along_y, taps, gap, &mut band);
                visit(level, direction, &band);
            }
            on_x.filter(&current, along_x, &smooth, gap, &mut half);
            on_y.filter(&half, along_y, &detail, gap, &mut band);
            visit(level, 1, &band);
            on_y.filter(&half, along_y, &smooth, gap, &mut current);
        }
    }

    fn mean_squares(self, fields: &Ensemble, outputs: usize) -> Vec<f64> {
        let (grid, members) = (fields.domain(), fields.members());
        let (mut sums, total) = (vec![0.0; outputs * members], grid.total_weight());
        self.transform(fields, |level, direction, band| {
            let output = match self.spectrum {
                Spectrum::Mean => level,
                _ => 3 * level + direction,
            };
            let sums = &mut sums[output * members..][..members];
            for (cell, coefficients) in band.chunks_exact(members).enumerate() {
                let share = grid.weight(cell) / total;
                sums.iter_mut()
                    .zip(coefficients)
                    .for_each(|(sum, c)| *sum += share * c * c);
            }
        });
        sums
    }

    fn scale_histogram(self, fields: &Ensemble, levels: usize) -> Vec<f64> {
        let (grid, members) = (fields.domain(), fields.members());
        let mut local = vec![[0.0; 2]; fields.values().len()];
        self.transform(fields, |level, _, band| {
            for ([energy, moment], c) in local.iter_mut().zip(band) {
                *energy += c * c;
                *moment += level as f64 * c * c;
            }
        });
        let mut floors = vec![0.0_f64; members];
        for cell in local.chunks_exact(members) {
            // Energy this far below a member's largest is rounding noise from a flat region.
            floors
                .iter_mut()
                .zip(cell)
                .for_each(|(floor, [energy, _])| *floor = floor.max(1e-24 * energy));
        }
        let (mut shares, total) = (vec![0.0; levels * members], grid.total_weight());
        for (cell, spectra) in local.chunks_exact(members).enumerate() {
            for (member, &[energy, moment]) in spectra.iter().enumerate() {
                if energy > floors[member] {
                    let position = moment / energy / (levels - 1).max(1) as f64;
                    let bin = ((position * levels as f64) as usize).min(levels - 1);
                    shares[bin * members + member] += grid.weight(cell) / total;
                }
            }
        }
        shares
    }
}

impl Transformation for WaveletSpectrum {
    fn title(&self) -> String {
        let wavelet = match self.wavelet {
            Wavelet::Haar => "Haar",
            Wavelet::Daubechies4 => "db2",
        };
        let spectrum = format!("{:?}", self.spectrum).to_lowercase();
        format!("the {wavelet} {spectrum} spectrum")
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        let levels = self.levels(input);
        input.check_fits(&format!("wavelet level {levels}"), [1 << levels; 2])?;
        if input.present().count() < input.cells() {
            return Err(Error::undefined(
                "a wavelet transform needs every cell, but some are masked or missing",
            ));
        }
        Ok(Domain::features(match self.spectrum {
            Spectrum::Directional => 3 * levels,
            _ => levels,
        }))
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let output = self.output(fields.domain())?;
        let values = match self.spectrum {
            Spectrum::Scale => self.scale_histogram(fields, output.cells()),
            _ => self.mean_squares(fields, output.cells()),
        };
        fields.derive(output, values)
    }

    fn cost(&self, input: &Domain, members: usize) -> Cost {
        let values = input.cells() as f64 * members as f64;
        let taps = self.levels(input) * self.wavelet.filters()[0].len();
        Cost::new(1.5 * values * taps as f64, 40.0 * values)
    }
}
