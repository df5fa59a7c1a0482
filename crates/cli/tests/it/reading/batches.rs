//! Every size of batch gives the tables and the messages of whole cases.

use rand::{RngExt, SeedableRng};

use super::netcdf::Nc;
use super::{Files, crps};
use crate::common::{Sandbox, assert_close, assert_has, expect};

const LOCAL: &str = "
score = [
  { rule = 'crps' }, { rule = 'squared-error' }, { rule = 'dawid-sebastiani' }, { rule = 'absolute-error' },
  { rule = { kind = 'brier', threshold = 0.3 } }, { rule = { kind = 'interval', coverage = 0.6 } },
  { rule = 'crps', transform = { kind = 'upper-tail', threshold = 0.7 } },
]
calibration = [
  { kind = 'pit', bins = 6 }, { kind = 'spread-error' }, { kind = 'coverage' },
  { kind = 'reliability', threshold = 0.3 }, { kind = 'corp', threshold = 0.7 },
]";

const PATCHED: &str = "
score = [
  { rule = 'crps' }, { rule = 'energy', patch = [2, 3] }, { rule = 'variogram', patch = 2, stride = 5 },
  { rule = 'crps', transform = 'mean', patch = { x = 2, y = 7 }, stride = 2 },
]
calibration = [{ kind = 'rank' }, { kind = 'rank', pre_rank = 'average', patch = 3, stride = 2 }]";

const PRE_RANKED: &str = "
score = [{ rule = 'crps' }]
calibration = [
  { kind = 'rank', pre_rank = 'average', name = 'a' }, { kind = 'rank', pre_rank = 'band-depth', name = 'b' },
  { kind = 'rank', pre_rank = 'energy', name = 'c' }, { kind = 'rank', pre_rank = 'spanning-tree', name = 'd' },
  { kind = 'rank', pre_rank = 'multivariate', name = 'e' },
]";

const OF_FIELDS: &str = "
score = [
  { rule = 'energy' }, { rule = 'gaussian-kernel' }, { rule = 'laplace-kernel' },
  { rule = 'euclidean-error' }, { rule = 'multivariate-log' },
]
calibration = [{ kind = 'rank' }, { kind = 'coverage' }]";

const ENSEMBLES: &str = "
[[forecast]]
name = 'single'
path = 'single.nc'
[[forecast]]
name = 'double'
path = 'double.nc'
member_weights = [1, 2, 1, 0, 3]
";

const OTHERS: &str = "
[[forecast]]
name = 'normal'
path = 'normal.nc'
family = 'normal'
[[forecast]]
baseline = 'climatology'
";

/// Tenths, so that there are ties, and values that single precision moves off the thresholds.
fn tenths(seed: u64, count: usize, share_missing: f64) -> Vec<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let draw = |_| match rng.random_bool(share_missing) {
        true => f64::NAN,
        false => f64::from(rng.random_range(1..30_u8)) / 10.0,
    };
    (0..count).map(draw).collect()
}

fn counting(count: usize, step: f64) -> Vec<f64> {
    (0..count).map(|index| index as f64 * step).collect()
}

/// Four files of so many `times`, whose locations are the dimensions in `space` with their lengths.
fn files(times: usize, space: &[(&str, usize)], share_missing: f64) -> Sandbox {
    let names = String::from_iter(space.iter().map(|(name, _)| format!(" {name}")));
    let cells: usize = space.iter().map(|(_, length)| length).product();
    let lengths = String::from_iter(
        space
            .iter()
            .map(|(name, length)| format!(" {name}={length}")),
    );
    let frame = |members: usize, is_flipped: bool| {
        let mut file = Nc::new(&format!("time={times} member={members}{lengths}"));
        for &(name, length) in space {
            let mut labels = counting(length, 2.0);
            if is_flipped {
                labels.reverse();
            }
            file = file.var(&format!("f8 {name} {name}"), &labels, "");
        }
        file.days("time time", &counting(times, 1.0), "")
    };
    let (sandbox, size) = (Sandbox::new(), times * cells);
    let write = |name: &str, file: Nc| sandbox.write(name, file.bytes());
    let mut observed = tenths(1, size, 50.0 * share_missing);
    if share_missing > 0.0 {
        // Whole tiles and bands have nothing to score.
        observed[..cells * 2 / 3].fill(f64::NAN);
    }
    write(
        "observed.nc",
        frame(1, false).var(&format!("f8 t time{names}"), &observed, ""),
    );
    let mut single = tenths(2, 7 * size, share_missing);
    if share_missing > 0.0 {
        single[7 * (size - cells)..].fill(f64::NAN);
    }
    write(
        "single.nc",
        frame(7, false).var(&format!("f4 t time member{names}"), &single, ""),
    );
    let double = tenths(3, 5 * size, share_missing / 2.0);
    write(
        "double.nc",
        frame(5, true).var(&format!("f8 t time{names} member"), &double, ""),
    );
    let normal = frame(1, false)
        .var(
            &format!("f4 mean time{names}"),
            &tenths(4, size, share_missing),
            "",
        )
        .var(&format!("f4 sd time{names}"), &tenths(5, size, 0.0), "");
    write("normal.nc", normal);
    sandbox
}

#[track_caller]
fn assert_same_numbers(name: &str, found: &str, expected: &str) {
    assert_eq!(found.lines().count(), expected.lines().count(), "{name}");
    for (found_line, expected_line) in found.lines().zip(expected.lines()) {
        for (found, expected) in found_line.split(',').zip(expected_line.split(',')) {
            let is_close = match (found.parse::<f64>(), expected.parse::<f64>()) {
                (Ok(found), Ok(expected)) => {
                    (found - expected).abs() <= 1e-9 * (1.0 + expected.abs())
                }
                _ => false,
            };
            assert!(
                found == expected || is_close,
                "{name}:\n{found_line}\n{expected_line}"
            );
        }
    }
}

/// Compares several sizes of batch with whole cases, once `plan` has shown that they are `cut` so.
#[track_caller]
fn assert_any_size_will_do(sandbox: &Sandbox, keys: &str, forecasts: &str, cut: &str) {
    let config =
        format!("kind = 'data'\nobservations = 'observed.nc'\nmap_side = 5\n{keys}\n{forecasts}");
    sandbox.write("s.toml", config);
    let run = |size: usize, line: &str| {
        expect(
            0,
            sandbox
                .command(line)
                .env("SCORELAB_BATCH", size.to_string()),
        )
    };
    let tables = |size: usize| {
        let said = run(
            size,
            &format!("run s.toml --keep-cases --threads 2 --out {size}"),
        )
        .err;
        let is_remark = |line: &&str| line.contains(" out") || line.contains("cases");
        let mut files = sandbox.files(&format!("{size}/s"));
        files.retain(|name, _| name.ends_with(".csv"));
        (
            files,
            Vec::from_iter(said.lines().filter(is_remark)).join("\n"),
        )
    };
    assert_has(&run(0, "plan s.toml").out, "one whole case at a time");
    let (of_whole, said_of_whole) = tables(0);
    assert!(of_whole.len() > 5);
    for size in [1, 7, 64] {
        assert_has(&run(size, "plan s.toml").out, cut);
        let (of_batches, said) = tables(size);
        assert_eq!(said, said_of_whole);
        assert!(of_batches.keys().eq(of_whole.keys()));
        for ((name, found), expected) in of_batches.iter().zip(of_whole.values()) {
            let name = format!("{name} in batches of {size}, with {keys}");
            assert_same_numbers(
                &name,
                &String::from_utf8_lossy(found),
                &String::from_utf8_lossy(expected),
            );
        }
    }
}

const POLICIES: [(&str, f64); 4] = [
    ("error", 0.0),
    ("omit", 0.001),
    ("skip", 0.004),
    ("pairwise", 0.001),
];

#[test]
fn tiles_give_the_tables_of_whole_cases() {
    for (missing, share) in POLICIES {
        let sandbox = files(5, &[("lat", 40), ("lon", 12)], share);
        let keys = format!("missing = '{missing}'\nweights = 'cos-latitude'{LOCAL}");
        assert_any_size_will_do(&sandbox, &keys, &[ENSEMBLES, OTHERS].concat(), "tiles of");
    }
}

#[test]
fn tiles_give_the_pre_ranks_of_whole_cases() {
    for (missing, share) in [POLICIES[0], ("omit", 0.0003)] {
        let sandbox = files(12, &[("lat", 40), ("lon", 12)], share);
        let keys = format!("missing = '{missing}'\nweights = 'cos-latitude'{PRE_RANKED}");
        assert_any_size_will_do(&sandbox, &keys, ENSEMBLES, "tiles of");
    }
}

#[test]
fn rules_of_whole_fields_take_a_series_side_by_side() {
    let keys = format!("missing = 'omit'{OF_FIELDS}");
    assert_any_size_will_do(&files(3000, &[], 0.002), &keys, ENSEMBLES, "side by side");
}

#[test]
fn bands_give_the_tables_of_whole_cases() {
    for (missing, share) in POLICIES {
        let sandbox = files(3, &[("lat", 45), ("lon", 6)], share);
        let keys = format!("missing = '{missing}'\nweights = 'cos-latitude'{PATCHED}");
        assert_any_size_will_do(&sandbox, &keys, ENSEMBLES, "bands of 20 rows");
    }
}

#[test]
fn a_series_side_by_side_gives_the_tables_of_single_cases() {
    for (missing, share) in POLICIES {
        // So many cases come in blocks of 12.
        let sandbox = files(3000, &[], 2.0 * share);
        let keys = format!("missing = '{missing}'\ngroup_by = 'month'{LOCAL}");
        let others = format!("{OTHERS}window = 2");
        assert_any_size_will_do(
            &sandbox,
            &keys,
            &[ENSEMBLES, &others].concat(),
            "side by side",
        );
    }
}

#[test]
fn stations_side_by_side_give_the_tables_of_single_cases() {
    let sandbox = files(20, &[("station", 150)], 0.004);
    let keys = format!("missing = 'pairwise'{LOCAL}");
    assert_any_size_will_do(
        &sandbox,
        &keys,
        &[ENSEMBLES, OTHERS].concat(),
        "side by side",
    );
}

#[test]
fn a_large_case_in_rows_of_single_precision_scores_as_in_double() {
    let (nx, ny, members) = (230, 200, 6);
    let frame = || {
        Nc::new(&format!("time=1 member={members} lat={ny} lon={nx}"))
            .var("f8 lat lat", &counting(ny, 0.25), "")
            .var("f8 lon lon", &counting(nx, 0.25), "")
            .days("time time", &[0.0], "")
    };
    let quarters = |seed, count, share| {
        Vec::from_iter(
            tenths(seed, count, share)
                .iter()
                .map(|x| (10.0 * x).round() / 4.0),
        )
    };
    let (sandbox, values) = (Sandbox::new(), quarters(2, members * nx * ny, 0.0));
    sandbox.write(
        "y.nc",
        frame()
            .var("f8 t time lat lon", &quarters(1, nx * ny, 0.3), "")
            .bytes(),
    );
    let summary = |kind: &str| {
        sandbox.write(
            "x.nc",
            frame()
                .var(&format!("{kind} t time member lat lon"), &values, "")
                .bytes(),
        );
        sandbox.write(
            "s.toml",
            "kind = 'data'
            observations = 'y.nc'
            missing = 'omit'
            weights = 'cos-latitude'
            forecast = [{ name = 'x', path = 'x.nc' }]
            score = [
              { rule = 'crps' }, { rule = 'energy' }, { rule = 'euclidean-error' },
              { rule = { kind = 'laplace-kernel', bandwidth = 500, estimator = 'fair' } },
              { rule = { kind = 'variogram', max_distance = 1 } },
              { rule = { kind = 'fractions-skill', threshold = 4 }, patch = 3 },
            ]",
        );
        expect(0, &mut sandbox.command(&format!("run s.toml --out {kind}")));
        String::from_utf8_lossy(&sandbox.files(&format!("{kind}/s"))["summary.csv"]).into_owned()
    };
    assert_same_numbers("summary", &summary("f4"), &summary("f8"));
}

#[test]
fn the_plan_says_why_a_case_is_held_whole() {
    let sandbox = files(3, &[("lat", 40), ("lon", 12)], 0.0);
    for (score, treatment, reason) in [
        ("energy", "", "because `energy` looks at the whole field"),
        ("crps", "reorder = 'random'", "because `f` is reordered"),
    ] {
        let forecast = format!("[[forecast]]\nname = 'f'\npath = 'single.nc'\n{treatment}");
        let config = format!(
            "kind = 'data'\nobservations = 'observed.nc'\nscore = [{{ rule = '{score}' }}]\n{forecast}"
        );
        sandbox.write("s.toml", config);
        assert_has(
            &expect(
                0,
                sandbox.command("plan s.toml").env("SCORELAB_BATCH", "16"),
            )
            .out,
            reason,
        );
    }
}

#[test]
fn a_refusal_names_the_same_value_in_any_batch() {
    let sandbox = files(3000, &[], 0.0005);
    let refusal = |size: &str| {
        let mut command = sandbox.command("score --obs observed.nc --forecast single.nc");
        expect(2, command.env("SCORELAB_BATCH", size)).err
    };
    assert_has(&refusal("0"), "is missing");
    assert_eq!(refusal("64"), refusal("0"));
}

#[test]
fn parameters_in_several_variables_are_read_in_tiles_if_they_lie_alike() {
    const SIDE: usize = 6;
    let frame = || Nc::new(&format!("time=2 x={SIDE} y={SIDE}")).days("time time", &[0.0, 1.0], "");
    let (means, sds) = (tenths(1, 2 * SIDE * SIDE, 0.0), tenths(2, SIDE * SIDE, 0.0));
    let turned = Vec::from_iter((0..SIDE * SIDE).map(|cell| sds[cell % SIDE * SIDE + cell / SIDE]));
    // The Dawid-Sebastiani score at the observation 0.
    let score = |(mean, sd): (&f64, &f64)| (sd * sd).ln() + (mean / sd).powi(2);
    let expected =
        means.iter().zip(sds.iter().cycle()).map(score).sum::<f64>() / means.len() as f64;
    for (declaration, values, is_tiled) in [
        ("f8 sd time x y", sds.repeat(2), true),
        ("f8 sd x y", sds.clone(), true),
        ("f8 sd y x", turned, false),
    ] {
        let (sandbox, zeros) = (Sandbox::new(), [0.0; 2 * SIDE * SIDE]);
        sandbox.write("o.nc", frame().var("f8 t time x y", &zeros, "").bytes());
        let stored = Vec::from_iter(means.iter().map(|mean| (10.0 * mean).round()));
        let file = frame().var("i2 mean time x y", &stored, "scale_factor=f8:0.1");
        sandbox.write("f.nc", file.var(declaration, &values, "").bytes());
        sandbox.write(
            "s.toml",
            "kind = 'data'\nobservations = 'o.nc'\nscore = [{ rule = 'dawid-sebastiani' }]\n\
             forecast = [{ name = 'f', path = 'f.nc', family = 'normal' }]",
        );
        let run = |line| expect(0, sandbox.command(line).env("SCORELAB_BATCH", "7"));
        let plan = run("plan s.toml").out;
        assert_has(&plan, "tiles of");
        assert_eq!(plan.contains("read whole"), !is_tiled, "{plan}");
        run("run s.toml");
        let summary = sandbox.table("results/s/summary.csv");
        assert_close(
            summary.rows().next().unwrap().number("mean").unwrap(),
            expected,
        );
    }
}

/// A NumPy file of doubles in this machine's order, which are read without a copy.
fn npy(shape: &str, values: &[f64]) -> Vec<u8> {
    let order = if cfg!(target_endian = "big") {
        '>'
    } else {
        '<'
    };
    let header = format!("{{'descr': '{order}f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let mut bytes = Vec::from(*b"\x93NUMPY\x01\x00\x76\x00");
    bytes.extend(format!("{header:117}\n").bytes());
    bytes.extend(values.iter().flat_map(|value| value.to_ne_bytes()));
    bytes
}

#[test]
fn a_series_of_doubles_keeps_its_selection_and_its_gaps() {
    const CASES: usize = 2000;
    let (observed, mut members) = (tenths(1, CASES, 0.0), tenths(2, 2 * CASES * 3, 0.0));
    members[(CASES + 700) * 3 + 1] = -9.0;
    let of_case = |(members, &y): (&[f64], &f64)| {
        crps(
            &Vec::from_iter(members.iter().copied().filter(|&x| x != -9.0)),
            y,
        )
    };
    let expected = members[CASES * 3..]
        .chunks(3)
        .zip(&observed)
        .map(of_case)
        .sum::<f64>()
        / CASES as f64;
    Files::new(
        npy(&format!("{CASES},"), &observed),
        npy(&format!("2, {CASES}, 3"), &members),
    )
    .top("missing = 'omit'")
    .forecast("axes = ['other', 'case', 'member']; select.other.index = 2; missing_values = ['-9']")
    .gives(&[expected]);
}
