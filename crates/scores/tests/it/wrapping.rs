//! Scores on a grid that closes to a circle, against their definitions.

use scores::{Domain, Ensemble, Field, Law, Patches};

use crate::common::{assert_close, mean, normals, rng, score};

#[test]
fn patches_and_lags_go_round_either_axis() {
    const TURN: usize = 6;
    let errors = normals(&mut rng(1), 2 * TURN);
    let at = |round: usize, across: usize| errors[round % TURN * 2 + across];
    let turn = || 0..TURN;
    let steps = || turn().flat_map(|i| [0, 1].map(|j| (at(i + 1, j) - at(i, j)).powi(2)));
    let rungs: f64 = turn().map(|i| (at(i, 1) - at(i, 0)).powi(2)).sum();
    let block = |i| (at(i, 0) + at(i, 1) + at(i + 1, 0) + at(i + 1, 1)) / 4.0;
    for axis in [0, 1] {
        let (shape, lag) = if axis == 0 {
            ([TURN, 2], "dx")
        } else {
            ([2, TURN], "dy")
        };
        let domain = Domain::grid(shape[0], shape[1])
            .unwrap()
            .wrapping(axis, 4)
            .unwrap();
        let value = |cell: usize| {
            if axis == 0 {
                errors[cell]
            } else {
                at(cell % TURN, cell / TURN)
            }
        };
        let observed = Field::new(&domain, (0..2 * TURN).map(value).collect()).unwrap();
        let zero = Ensemble::new(&domain, 1, vec![0.0; 2 * TURN]).unwrap();
        let of_blocks = score("mean | squared-error").over(Patches::square(2).unwrap());
        for (score, expected) in [
            (of_blocks.clone(), mean(turn().map(|i| block(i).powi(2)))),
            (
                score("variogram p=1 max_distance=1"),
                2.0 * (steps().sum::<f64>() + rungs),
            ),
            (
                score(&format!("directed-variogram {lag}=-1 | absolute-error")),
                mean(steps()) / 2.0,
            ),
            (
                score("p-variation p=1 | absolute-error"),
                mean(turn().map(|i| (at(i + 1, 1) - at(i + 1, 0) - at(i, 1) + at(i, 0)).abs())),
            ),
        ] {
            assert_close(score.evaluate(&zero, &observed).unwrap(), expected, 1e-13);
        }
        let law = Law::gaussian(&domain, vec![0.0; 2 * TURN], |i, j| f64::from(i == j)).unwrap();
        let exact = of_blocks
            .prepare(&law)
            .unwrap()
            .evaluate(&observed)
            .unwrap();
        assert_close(exact, mean(turn().map(|i| block(i).powi(2))), 1e-13);
    }
}
