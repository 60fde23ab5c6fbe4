use super::{drive, g2o, optimise};
use cdopt::prelude::*;

const UNIT_IN_SPACE: &str = "1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 2 0 0 2 0 2";

fn refusal(text: &str) -> String {
    optimise(text).err().expect("it is refused").to_string()
}

#[test]
fn a_loop_in_space_shares_its_closing_error_under_any_numbering() {
    let (numbers, (sine, cosine)) =
        ([70, -3, 9_000_000_000_000_000_000_u64 as i128, 12], 0.2_f64.sin_cos());
    let edge = |at: usize| {
        let turn = if at == 0 { format!("0 {sine} 0 {cosine}") } else { "0 0 0 1".into() };
        format!(
            "EDGE_SE3:QUAT {} {} 0 0 0 {turn} {UNIT_IN_SPACE}\n",
            numbers[at],
            numbers[(at + 1) % 4]
        )
    };
    let outcome = optimise(&(0..4).map(edge).collect::<String>()).unwrap();
    assert_eq!(outcome.status, Status::Converged);
    assert!((outcome.value - 16.0 * (1.0 - 0.1_f64.cos())).abs() < 1e-10, "{}", outcome.value);
    let written = g2o::parse::<3>(&outcome.g2o).unwrap();
    let poses: (Vec<_>, Vec<_>) = written.guesses.iter().flatten().copied().unzip();
    assert!((written.edges.value(&poses) - outcome.value).abs() < 1e-10);
    assert_eq!(written.numbers, [-3, 12, 70, numbers[2]]);
}

#[test]
fn the_written_graph_holds_the_optimum_and_the_drawing_two_paths() {
    let outcome = optimise(&drive(5)).unwrap();
    assert_eq!(outcome.status, Status::Converged);
    let written = g2o::parse::<2>(&outcome.g2o).unwrap();
    let poses: (Vec<_>, Vec<_>) = written.guesses.iter().flatten().copied().unzip();
    assert!((written.edges.value(&poses) / outcome.value - 1.0).abs() < 1e-9);
    assert!(poses.1[0].norm() == 0.0 && poses.1[200].norm() < 0.1);
    assert_eq!(outcome.svg.matches("<polyline").count(), 2);
}

#[test]
fn each_separate_part_keeps_its_fixed_or_first_pose() {
    let text = "VERTEX_SE2 0 5 5 0\nVERTEX_SE2 3 1 1 0\nVERTEX_SE2 8 7 7 1\nFIX 3 # held\n\n\
        EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\nEDGE_SE2 2 3 0 2 0 1 0 0 1 0 1\n";
    let written = g2o::parse::<2>(&optimise(text).unwrap().g2o).unwrap();
    let expected = [[5.0, 5.0], [6.0, 5.0], [1.0, -1.0], [1.0, 1.0], [7.0, 7.0]];
    for (pose, [x, y]) in written.guesses.iter().zip(expected) {
        assert!((pose.unwrap().1 - cdopt::nalgebra::Vector2::new(x, y)).norm() < 1e-9, "{pose:?}");
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let good = "EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n";
    for (bad, cause) in [
        ("EDGE_SE2 1 2 1 0 0 1 0 0 1 0", "needs 11 numbers"),
        ("EDGE_SE2 1 2 NaN 0 0 1 0 0 1 0 1", "`NaN` is not a finite"),
        ("EDGE_SE2 1 2.5 1 0 0 1 0 0 1 0 1", "number of a vertex"),
        ("EDGE_SE2 1 2 1 0 0 1 0 0 -1 0 1", "not positive definite"),
        ("EDGE_SE2_XY 1 2 1 0 1 0 1", "has only lines of"),
        ("VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1", "a graph in 2D"),
    ] {
        let message = refusal(&format!("{good}{bad}"));
        assert!(message.starts_with("line 2") && message.contains(cause), "{message}");
    }
    assert!(refusal(&format!("{good}FIX 0 1")).contains("both 0 and 1"));
    assert!(refusal("# nothing").contains("no edges"));
}
