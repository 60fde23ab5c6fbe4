//! A start at which f is finite.

use super::domain::enter_domain;
use crate::attempts::Task;
use crate::geometry::Search;
use crate::methods::run::{Iterate, Run};
use crate::model::Model;
use crate::random::Random;

const ATTEMPTS: usize = 32;

/// Tries points of the kinds that suit roots, logarithms, determinants and exponentials, and then
/// more random ones, for one where f is `below` a value. This needs no knowledge of f, so it serves one written in Rust too.
pub(crate) fn find_finite_start(
    model: &mut Model<'_>,
    task: &Task<'_>,
    below: f64,
    random: &mut Random,
) -> Option<Vec<f64>> {
    let len = model.geometry.lengths().0;
    for attempt in 0..ATTEMPTS {
        let noise = random.normal(len);
        let positive = |size: f64| noise.iter().map(|entry| size * entry.abs()).collect();
        let (sample, search) = match attempt {
            0 => (positive(1.0), Search::NEARBY),
            1 => (vec![0.5; len], Search::NEARBY),
            2 => (identities(task.shapes), Search::NEARBY),
            3 => (positive(0.1 / len as f64), Search::NEARBY),
            4 => (positive(-1.0), Search::NEARBY),
            5 => (positive(1e-9), Search::NEARBY),
            6..=8 => (vec![100_f64.powi(attempt as i32 - 5); len], Search::NEARBY),
            9..=16 => (
                noise.iter().map(|entry| entry * f64::from(attempt as u8 - 7)).collect(),
                Search::NEARBY,
            ),
            _ => (noise, Search::FROM_NOISE),
        };
        let mut start = vec![0.0; len];
        if model
            .geometry
            .search(&sample, search.until(task.deadline()), random.seed(), &mut start)
            .is_err()
        {
            continue;
        }
        enter_domain(model, task, &mut start);
        let mut run = Run::new(model, task.settings, task.started, &start);
        // One evaluation is kept for the run.
        run.limit_on(2).is_none().then_some(())?;
        let mut first = run.best.clone();
        if run.evaluate(&mut first).is_ok() && first.value < below {
            return Some(first.x);
        }
    }
    None
}

/// Scales x by powers of ten while f falls. From a start far too large, every step would be cut
/// short by the edge of the domain.
pub(crate) fn find_scale(model: &mut Model<'_>, task: &Task<'_>, x: &mut Vec<f64>) {
    const MOST_POWERS: usize = 12;
    let start = x.clone();
    let (mut run, mut trial) =
        (Run::new(model, task.settings, task.started, &start), Iterate::empty(x.len()));
    for factor in [1.0, 0.1, 10.0] {
        for _ in 0..MOST_POWERS {
            let here = run.best.x.clone();
            // One evaluation is kept for the run.
            if run.limit_on(2).is_some()
                || run.probe(&here, factor - 1.0, &mut trial) != Ok(true)
                || trial.value >= run.best.value - run.noise()
            {
                break;
            }
            std::mem::swap(&mut run.best, &mut trial);
        }
    }
    *x = run.best.x;
}

fn identities(shapes: &[(usize, usize)]) -> Vec<f64> {
    let identity = |&(rows, cols): &(usize, usize)| {
        // A square complex matrix has twice as many rows here.
        let stride = if rows == 2 * cols && cols > 1 { 2 } else { 1 };
        (0..rows * cols).map(move |at| f64::from(cols == 1 || at % rows == stride * (at / rows)))
    };
    shapes.iter().flat_map(identity).collect()
}
