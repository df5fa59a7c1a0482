//! PNG files with a palette, which take a third of the space and time of full colour.

use std::collections::HashMap;

type Rgb = [u8; 3];

/// Encodes `pixels`, row by row. Neither side may be zero.
pub(crate) fn encode(width: usize, height: usize, pixels: &[Rgb]) -> Vec<u8> {
    // Figures are mostly long runs of one colour, so each run is looked up once.
    let mut ids: HashMap<Rgb, usize> = HashMap::new();
    let mut tally: Vec<(Rgb, u64)> = Vec::new();
    let mut runs = Vec::new();
    for run in pixels.chunk_by(|a, b| a == b) {
        let id = *ids.entry(run[0]).or_insert_with(|| {
            tally.push((run[0], 0));
            tally.len() - 1
        });
        tally[id].1 += run.len() as u64;
        runs.push((id, run.len()));
    }
    let (palette, nearest) = choose_palette(&tally);
    let mut indices = Vec::with_capacity(pixels.len());
    for (id, length) in runs {
        indices.resize(indices.len() + length, nearest[id]);
    }

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    encoder.set_filter(png::Filter::NoFilter);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&indices))
        .expect("the pixels fill the image, and writing to memory cannot fail");
    file
}

/// Up to 256 colours, and the nearest of them to each colour in `tally`.
///
/// Each step adds the colour with the largest squared error over all its pixels. So areas keep
/// their exact colours, and only the rare shades of smoothed edges move.
fn choose_palette(tally: &[(Rgb, u64)]) -> (Vec<Rgb>, Vec<u8>) {
    let mut palette = Vec::new();
    let mut nearest = vec![0; tally.len()];
    let mut errors = vec![u64::from(u32::MAX); tally.len()];
    for entry in 0..=u8::MAX {
        let imperfect = (0..tally.len()).filter(|&id| errors[id] > 0);
        let Some(worst) = imperfect.max_by_key(|&id| errors[id] * tally[id].1) else {
            break;
        };
        let chosen = tally[worst].0;
        palette.push(chosen);
        for (id, (colour, _)) in tally.iter().enumerate() {
            let error = colour
                .iter()
                .zip(chosen)
                .map(|(a, b)| u64::from(a.abs_diff(b)).pow(2))
                .sum();
            if error < errors[id] {
                (errors[id], nearest[id]) = (error, entry);
            }
        }
    }
    (palette, nearest)
}

#[cfg(test)]
mod tests {
    use super::choose_palette;

    #[test]
    fn a_large_area_keeps_its_colour_among_many_rare_shades() {
        let mut tally: Vec<_> = (0..4000)
            .map(|n| ([(n % 250) as u8, (n / 16) as u8, 9], 1))
            .collect();
        tally.push(([100, 101, 10], 50_000));
        let (palette, nearest) = choose_palette(&tally);
        assert_eq!(palette.len(), 256);
        assert_eq!(palette[usize::from(nearest[4000])], [100, 101, 10]);
    }
}
