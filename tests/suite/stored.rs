//! Stored solutions. Release 9278b26 wrote those in `tests/stored`.

use cdopt::manifolds::Simplex;
use cdopt::nalgebra::{self, DVector, dvector};
use cdopt::prelude::*;

type Stored = cdopt::Solution<DVector<f64>>;

#[objective(f = "norm(x - y)^2")]
struct Near {
    y: DVector<f64>,
}

#[test]
fn records_of_the_first_release_open_whole() {
    let (text, bytes) =
        (include_str!("../stored/format_1.json"), include_bytes!("../stored/format_1.postcard"));
    let opened: Stored = serde_json::from_str(text).unwrap();
    let (binary, rest) = postcard::take_from_bytes::<Stored>(bytes).unwrap();
    assert!(rest.is_empty() && binary == opened);
    // It is the point of the unit circle nearest to (3, 4).
    assert!(
        (&opened.point - dvector![0.6, 0.8]).norm() < 1e-6 && (opened.value - 16.0).abs() < 1e-9
    );
    assert!(opened.status == Status::Converged && opened.beta.is_some());
    assert!(opened.history.len() > 1 && opened.multipliers.is_empty());
    assert_eq!(serde_json::to_string(&opened).unwrap(), text);
    assert_eq!(postcard::to_allocvec(&opened).unwrap(), bytes);
}

#[test]
fn multipliers_are_stored() {
    let near = Near { y: dvector![-1.0, 0.5, 0.7] };
    let mut solution =
        Problem::new(&Simplex::new(3).unwrap(), &near).history(true).solve().unwrap();
    for error in [None, Some("the disk is full".to_owned())] {
        solution.observer_error = error;
        let text = serde_json::to_string(&solution).unwrap();
        assert!(text.starts_with(r#"{"version":3,"#) && solution.multipliers.len() == 4);
        assert_eq!(serde_json::from_str::<Stored>(&text).unwrap(), solution);
        // A record must end where the next begins.
        let bytes = postcard::to_allocvec(&(&solution, 7_u8)).unwrap();
        assert_eq!(postcard::from_bytes::<(Stored, u8)>(&bytes).unwrap(), (solution.clone(), 7));
    }
}

#[test]
fn what_is_wrong_with_a_point_is_stored() {
    let near = Near { y: dvector![-1.0, 0.5, 0.7] };
    let solution = Problem::new(&Simplex::new(3).unwrap(), &near).solve().unwrap();
    let [mut ran_off, mut cut_short] = [solution.clone(), solution];
    (ran_off.status, ran_off.runaway_entries) = (Status::RanOff, vec![0, 2]);
    (cut_short.status, cut_short.is_feasible) = (Status::TimeLimit, false);
    cut_short.multipliers.clear();
    for solution in [ran_off, cut_short] {
        let text = serde_json::to_string(&solution).unwrap();
        assert!(text.starts_with(r#"{"version":4,"#));
        assert_eq!(serde_json::from_str::<Stored>(&text).unwrap(), solution);
        let bytes = postcard::to_allocvec(&(&solution, 7_u8)).unwrap();
        assert_eq!(postcard::from_bytes::<(Stored, u8)>(&bytes).unwrap(), (solution, 7));
    }
}
