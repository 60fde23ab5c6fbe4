//! The starts that follow from one by changing signs, to reach a set's other components.

use cdopt_kernels::vector::scale;

/// With more matrices than this, there are too many choices of signs to try in turn.
const MOST_COMBINED: usize = 3;

/// Copies of a point with the first column of some of its matrices negated.
pub(crate) struct Flips<'a> {
    point: Vec<f64>,
    shapes: &'a [(usize, usize)],
    /// For each copy still to come, which matrices it changes. The next is the last.
    choices: Vec<Vec<bool>>,
}

impl<'a> Flips<'a> {
    /// First all matrices change. Then come the other choices among the square ones, whose
    /// determinants that changes, or among all if none is square.
    pub fn of(point: Vec<f64>, shapes: &'a [(usize, usize)]) -> Self {
        let is_square = |&index: &usize| shapes[index].0 == shapes[index].1;
        let mut combined: Vec<_> = (0..shapes.len()).filter(is_square).collect();
        if combined.is_empty() {
            combined.extend(0..shapes.len());
        }
        let count = if combined.len() <= MOST_COMBINED { (1 << combined.len()) - 1 } else { 0 };
        let choice = |bits: usize| {
            let mut choice = vec![false; shapes.len()];
            combined
                .iter()
                .enumerate()
                .for_each(|(bit, &index)| choice[index] = bits >> bit & 1 == 1);
            choice
        };
        let choices = (1..count).rev().map(choice).chain([vec![true; shapes.len()]]).collect();
        Self { point, shapes, choices }
    }
}

impl Iterator for Flips<'_> {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        let (mut point, mut start) = (self.point.clone(), 0);
        for (&(rows, cols), is_flipped) in self.shapes.iter().zip(self.choices.pop()?) {
            if is_flipped {
                scale(&mut point[start..start + rows], -1.0);
            }
            start += rows * cols;
        }
        Some(point)
    }
}
