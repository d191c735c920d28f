//! What the models refuse, and that they keep what they are given.

use std::time::Duration;

use cliqueopt::*;

fn cause<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn bad_input_is_refused_with_its_place() {
    assert!(cause(PartitionModel::from_rows(&[vec![0, 1], vec![1]])).contains("row 1"));
    assert!(cause(PartitionModel::from_rows(&[[0, 1], [2, 0]])).contains("(1, 0)"));
    let pair = PartitionModel::from_rows(&[[0, 1], [1, 0]]).unwrap();
    assert!(cause(pair.clone().starting_from(vec![0, u32::MAX])).contains("vertex 1"));
    let options = Options::default();
    assert!(cause(pair.clone().must_link(&[[0, 2]]).solve(&options)).contains("[0, 2]"));
    let torn = pair.must_link(&[[0, 1]]).cannot_link(&[[1, 0]]);
    assert!(matches!(torn.solve(&options), Err(Error::Infeasible(_))));
    assert!(cause(CliqueModel::new(vec![1; 2], &[[0, 2]], None)).contains("pair 0"));
    assert!(cause(QuboModel::new(vec![1; 2], &[[1, 1]], &[4])).contains("twice"));
    assert!(cause(QuboModel::new(vec![1; 2], &[[0, 1]], &[])).contains("0 weights"));
}

#[test]
fn the_weight_total_is_checked_to_the_unit() {
    let most = MAX_TOTAL_WEIGHT;
    let too_large = Error::TooLarge { total: 1 << 62 };
    let matrix = |w| PartitionModel::from_rows(&[[0, w], [w, 0]]);
    assert_eq!(
        matrix(most)
            .unwrap()
            .solve(&Options::default())
            .unwrap()
            .bound,
        most
    );
    assert_eq!(matrix(most + 1).unwrap_err(), too_large);
    assert_eq!(
        CliqueModel::new(vec![most, -1], &[], None).unwrap_err(),
        too_large
    );
    assert_eq!(
        QuboModel::new(vec![0, 1], &[[0, 1]], &[-most]).unwrap_err(),
        too_large
    );
}

#[test]
fn with_no_time_the_start_is_kept_and_the_bound_holds() {
    let model = CliqueModel::new(vec![5, 1, 1], &[[1, 2]], Some(&[9])).unwrap();
    let model = model.starting_from(vec![1, 2]).unwrap();
    for method in [CliqueMethod::Auto, CliqueMethod::Greedy] {
        let mut options = Options::default();
        (options.method, options.time_limit) = (method, Some(Duration::ZERO));
        let answer = model.solve(&options).unwrap();
        assert!(answer.value == 11 && answer.bound >= 11);
    }
}
