//! Damaged files give errors, never panics.

use arrays::Source;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

/// Forecasts in each format, with observations that they match.
fn arrays() -> Vec<(Source, Source)> {
    let grid = || with_axes(fixture("observed.npy"), "case x y");
    let normal = |file| fixture(file).with(|s| s.parameters = words("mean sd"));
    vec![
        (grid(), with_axes(fixture("fortran.npy"), "case member x y")),
        (
            grid(),
            with_axes(fixture("compressed.npz"), "case member x y"),
        ),
        (
            fixture("stations3.nc"),
            with_axes(normal("stations.npz"), "case site"),
        ),
        (fixture("stations3.nc"), normal("stations3.nc")),
        (fixture("stations3.nc"), normal("stations4.nc")),
        (fixture("classic.nc"), fixture("classic.nc")),
        (fixture("classic.nc"), fixture("packed.nc")),
    ]
}

fn damage(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    const TELLING: &[u8] = b"\0\x01\x7f\x80\xff\n\",;-.:09e(";
    // Headers are near the start, and the likeliest to mislead.
    let reach = if rng.random() {
        bytes.len()
    } else {
        bytes.len().min(400)
    };
    let at = rng.random_range(0..reach);
    let end = bytes.len().min(at + rng.random_range(1..9));
    let telling = TELLING[rng.random_range(0..TELLING.len())];
    match rng.random_range(0..8) {
        0 => bytes.truncate(at + 1),
        1 => bytes.insert(at, telling),
        2 => bytes[at..end].fill(telling),
        3 | 4 => bytes[at] = telling,
        _ => bytes[at] ^= 1 << rng.random_range(0..8),
    }
}

#[test]
fn random_damage_never_causes_a_panic() {
    let (folder, mut rng) = (Folder::new(), ChaCha8Rng::seed_from_u64(1));
    let stations = folder.file(
        "date;lead;station;lon;lat;obs;m1;m2\n13/01/2024 06:00+01:00;6;Zürich;8,5;47;1;2;NA\n2 Jan 2024;12;Q1;7;46;1;2;3\n",
    );
    let tables = [
        (stations.clone(), stations),
        (reference("observations.csv"), reference("forecast.csv")),
    ];
    let scratch = folder.file("").path;
    for (observed, forecast) in arrays().into_iter().chain(tables) {
        cases(&open_with(&observed, &forecast, &omitting()).unwrap()).unwrap();
        let intact = std::fs::read(&forecast.path).unwrap();
        let damaged = forecast.with(|s| s.path = scratch.clone());
        for _ in 0..400 {
            let mut bytes = intact.clone();
            (0..rng.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut rng));
            std::fs::write(&scratch, bytes).unwrap();
            if let Err(error) =
                open_with(&observed, &damaged, &omitting()).and_then(|dataset| cases(&dataset))
            {
                assert!(error.to_string().len() < 2000, "{error}");
            }
        }
    }
}

#[test]
fn truncated_arrays_are_refused() {
    let folder = Folder::new();
    for (observed, forecast) in arrays()
        .into_iter()
        .filter(|(_, forecast)| !forecast.path.ends_with("stations3.nc"))
    {
        let bytes = std::fs::read(&forecast.path).unwrap();
        let truncated = forecast.with(|s| s.path = folder.file(&bytes[..bytes.len() * 3 / 4]).path);
        assert_refused(open(&observed, &truncated), &["truncated"]);
    }
}

#[test]
fn absurd_sizes_are_refused() {
    let folder = Folder::new();
    for shape in ["1000000000000,", "4294967296, 4294967296"] {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}\n");
        let file = folder.file(
            [
                b"\x93NUMPY\x01\0",
                &[header.len() as u8, 0][..],
                header.as_bytes(),
            ]
            .concat(),
        );
        assert_refused(open(&file, &file), &["claims a shape"]);
    }
    let file = folder.file(b"\x93NUMPY\x02\0\xff\xff\xff\xff");
    assert_refused(open(&file, &file), &["claims"]);
    let file = variable("groups.nc", "absurd");
    assert_refused(open(&file, &file), &["absurd", "claims a shape"]);
}
