//! Cases that have few of the stations score as they would with a row for every station.

use rand::{RngExt, SeedableRng};

use super::Files;
use crate::common::assert_close;

#[test]
fn absent_stations_change_no_score() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let header = "case,station,lon,lat,obs,m1,m2,m3,m4,m5\n";
    let (mut sparse, mut full) = (header.to_owned(), header.to_owned());
    for case in 0..30 {
        for station in 0..30 {
            let keys = format!("{case},s{station},{},{}", station % 6, station / 6);
            if station == case || (case % 4 > 0 && rng.random_range(0..15) == 0) {
                let values: String = (0..6)
                    .map(|_| format!(",{}", rng.random_range(0.0..1.0)))
                    .collect();
                sparse += &format!("{keys}{values}\n");
                full += &format!("{keys}{values}\n");
            } else {
                full += &format!("{keys},,,,,,\n");
            }
        }
    }
    let run = |table: &str| {
        let files = Files::shared(table)
            .top("weights = 'cos-latitude'")
            .scores(&[
                "rule = 'crps'",
                "rule = 'energy'",
                "rule = { kind = 'variogram', weights = 'inverse-distance' }",
                "rule = 'dawid-sebastiani'",
                "rule = 'crps'; transform = 'total'",
            ]);
        let files = files.calibration("kind = 'rank'; pre_rank = 'average'");
        files.exits(0, "run --set map_side=9");
        [
            ("summary", "mean"),
            ("summary", "n"),
            ("maps", "mean"),
            ("maps", "x"),
            ("ranks", "frequency"),
        ]
        .map(|(table, column)| files.column(table, column))
    };
    for (found, expected) in run(&sparse).iter().zip(run(&full)) {
        assert_eq!(found.len(), expected.len());
        found
            .iter()
            .zip(expected)
            .for_each(|(&found, expected)| assert_close(found, expected));
    }
}
