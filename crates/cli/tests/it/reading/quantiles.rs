//! Quantiles whose levels stand in their file.

use super::{Files, quantile_crps};
use crate::common::{Sandbox, assert_has};

const OBSERVED: &str = "case,obs\n1,2.5\n";

#[test]
fn levels_are_read_from_headers_and_from_a_column() {
    let expected = [quantile_crps(&[0.1, 0.5, 0.9], &[1.0, 2.0, 4.0], 2.5)];
    for columns in [
        "0.1,0.5,0.9",
        "q10,q50,q90",
        "q0.1,q0.5,q0.9",
        "X0.1,X0.5,X0.9",
        "lo-80,median,hi-80",
    ] {
        Files::new(OBSERVED, format!("case,{columns}\n1,1,2,4\n")).gives(&expected);
    }
    for name in ["quantile_level", "quantile", "level"] {
        Files::new(
            OBSERVED,
            format!("case,{name},value\n1,0.9,4\n1,0.1,1\n1,0.5,2\n"),
        )
        .gives(&expected);
    }
    Files::new(OBSERVED, "case,tau,value\n1,0.9,4\n1,0.1,1\n1,0.5,2\n")
        .forecast("columns.level = 'tau'")
        .gives(&expected);
    Files::new(OBSERVED, "case,q10,q25,q50,q90\n1,1,1.5,2,4\n")
        .forecast("quantile_levels = [0.1, 0.5, 0.9]")
        .gives(&expected);
}

#[test]
fn levels_may_be_0_and_1() {
    Files::new(OBSERVED, "case,quantile,value\n1,0,3\n1,0.5,4\n1,1,6\n").gives(&[quantile_crps(
        &[0.0, 0.5, 1.0],
        &[3.0, 4.0, 6.0],
        2.5,
    )]);
    Files::new(OBSERVED, "case,quantile,value\n1,0.5,3\n1,150,4\n").is_refused(&["150"]);
}

#[test]
fn crossing_quantiles_are_kept_sorted_or_refused() {
    let (files, levels) = (
        || Files::new(OBSERVED, "case,q10,q50,q90\n1,3,1,4\n"),
        [0.1, 0.5, 0.9],
    );
    assert_has(
        &files().gives(&[quantile_crps(&levels, &[3.0, 1.0, 4.0], 2.5)]),
        "cross in 1",
    );
    files()
        .forecast("crossing = 'sort'")
        .gives(&[quantile_crps(&levels, &[1.0, 3.0, 4.0], 2.5)]);
    files()
        .forecast("crossing = 'error'")
        .is_refused(&["case 1"]);
}

#[test]
fn one_table_may_hold_several_models() {
    let sandbox = Sandbox::new();
    sandbox.write("wide.csv", "unique_id,ds,cutoff,A-lo-80,A-median,A-hi-80,B-lo-80,B-median,B-hi-80,y\nH1,5,4,1,2,4,0,3,9,2.5\n");
    sandbox.write(
        "long.csv",
        "case,model,q10,q50,q90,obs\n1,A,1,2,4,2.5\n1,B,0,3,9,2.5\n",
    );
    let expected =
        [[1.0, 2.0, 4.0], [0.0, 3.0, 9.0]].map(|own| quantile_crps(&[0.1, 0.5, 0.9], &own, 2.5));
    for file in ["wide.csv", "long.csv"] {
        let flags = format!("--obs {file} --forecast {file}");
        sandbox.refuses(&flags, &["split_by", "\"A\"", "\"B\""]);
        sandbox.scores(&format!("{flags} --split-by model"), &expected);
        sandbox.scores(&format!("{flags} --select model=B"), &expected[1..]);
    }
}
