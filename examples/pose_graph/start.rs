//! Poses to start from, and the frame that the result is given in.

use crate::g2o::Graph;
use crate::problem::Poses;
use cdopt::nalgebra::{DMatrix, SMatrix, SVector};
use faer::Mat;
use faer::prelude::Solve;
use faer::sparse::{SparseColMat, Triplet};
use std::collections::VecDeque;

/// The edges fix the poses of each connected part only up to a common motion.
pub struct Parts<const D: usize> {
    /// For each pose, the one in its part that stays where the file has it.
    anchors: Vec<usize>,
    /// The file's poses, and where it has none, those that the edges lead to.
    pub guess: Poses<D>,
}

impl<const D: usize> Parts<D> {
    pub fn of(graph: &Graph<D>) -> Result<Self, String> {
        let (count, edges) = (graph.numbers.len(), &graph.edges);
        let mut neighbours = vec![Vec::new(); count];
        for (e, (&from, &to)) in edges.from.iter().zip(&edges.to).enumerate() {
            neighbours[from].push((to, edges.M[e], edges.s[e]));
            neighbours[to].push((from, edges.M[e].transpose(), -edges.M[e].tr_mul(&edges.s[e])));
        }
        let (mut anchors, mut poses) = (vec![None; count], graph.guesses.clone());
        let origin = (SMatrix::identity(), SVector::zeros());
        for anchor in graph.fixed.iter().copied().chain(0..count) {
            let mut waiting = VecDeque::from_iter(anchors[anchor].is_none().then_some(anchor));
            anchors[anchor].get_or_insert(anchor);
            while let Some(known) = waiting.pop_front() {
                let (rotation, position) = *poses[known].get_or_insert(origin);
                for &(next, turn, shift) in &neighbours[known] {
                    if anchors[next].replace(anchor).is_none() {
                        poses[next].get_or_insert((rotation * turn, position + rotation * shift));
                        // Consecutive poses come first, so that the guess follows the odometry.
                        if next.abs_diff(known) == 1 {
                            waiting.push_front(next)
                        } else {
                            waiting.push_back(next)
                        }
                    }
                }
            }
        }
        let anchors: Vec<usize> = anchors.into_iter().flatten().collect();
        if let Some(&second) = graph.fixed.iter().find(|&&pose| anchors[pose] != pose) {
            let [a, b] = [anchors[second], second].map(|pose| graph.numbers[pose]);
            return Err(format!(
                "FIX holds both {a} and {b}, but only one of a connected part can be held"
            ));
        }
        Ok(Self { anchors, guess: poses.into_iter().flatten().unzip() })
    }

    /// Moves each part as a whole, to bring its anchor back.
    pub fn align(&self, (rotations, positions): &Poses<D>) -> Poses<D> {
        let moved = self.anchors.iter().enumerate().map(|(pose, &anchor)| {
            let turn = self.guess.0[anchor] * rotations[anchor].transpose();
            (
                turn * rotations[pose],
                self.guess.1[anchor] + turn * (positions[pose] - positions[anchor]),
            )
        });
        moved.unzip()
    }

    /// The chordal start: the best rotations with no constraint, made orthogonal, and then the best
    /// positions for them.
    pub fn chordal(&self, graph: &Graph<D>) -> Result<Poses<D>, String> {
        let edges = &graph.edges;
        let (turns, none) = (edges.M.iter().map(SMatrix::transpose), |_| SMatrix::zeros());
        let rotations =
            self.least_squares(graph, &edges.kappa, turns, none, SMatrix::identity())?;
        let rotations: Vec<_> =
            rotations.iter().map(|it| nearest_rotation(&it.transpose())).collect();
        let shift = |e: usize| (rotations[edges.from[e]] * edges.s[e]).transpose();
        let ones = edges.M.iter().map(|_| SMatrix::<f64, 1, 1>::identity());
        let positions = self.least_squares(graph, &edges.tau, ones, shift, SMatrix::zeros())?;
        Ok((rotations, positions.iter().map(SMatrix::transpose).collect()))
    }

    /// Minimises Σ w ‖Y[to] − map Y[from] − offset‖², with the anchors at `anchored`. Each map is orthogonal.
    fn least_squares<const K: usize>(
        &self,
        graph: &Graph<D>,
        weights: &[f64],
        maps: impl Iterator<Item = SMatrix<f64, K, K>>,
        offset: impl Fn(usize) -> SMatrix<f64, K, D>,
        anchored: SMatrix<f64, K, D>,
    ) -> Result<Vec<SMatrix<f64, K, D>>, String> {
        let (count, identity) = (self.anchors.len(), SMatrix::<f64, K, K>::identity());
        let (mut entries, mut sides) = (Vec::new(), vec![SMatrix::<f64, K, D>::zeros(); count]);
        let mut add = |row: usize, col: usize, block: SMatrix<f64, K, K>| {
            entries.extend(
                (0..K * K).map(|at| Triplet::new(K * row + at % K, K * col + at / K, block[at])),
            );
        };
        let is_free = |pose: usize| self.anchors[pose] != pose;
        for (e, (map, &weight)) in maps.zip(weights).enumerate() {
            let ends = [(graph.edges.to[e], identity), (graph.edges.from[e], -map)];
            for (row, left) in ends.into_iter().filter(|end| is_free(end.0)) {
                sides[row] += weight * left.tr_mul(&offset(e));
                for (col, right) in ends {
                    match is_free(col) {
                        true => add(row, col, weight * left.tr_mul(&right)),
                        false => sides[row] -= weight * left.tr_mul(&right) * anchored,
                    }
                }
            }
        }
        for anchor in (0..count).filter(|&pose| !is_free(pose)) {
            add(anchor, anchor, identity);
            sides[anchor] = anchored;
        }
        let matrix = SparseColMat::try_new_from_triplets(K * count, K * count, &entries).ok();
        let factor = matrix.and_then(|matrix| matrix.sp_cholesky(faer::Side::Lower).ok());
        let solution = factor
            .map(|it| {
                it.solve(Mat::from_fn(K * count, D, |row, col| sides[row / K][(row % K, col)]))
            })
            .filter(|solution| solution.is_all_finite())
            .ok_or("the numbers in the edges differ too much in size to find a start")?;
        Ok((0..count)
            .map(|pose| SMatrix::from_fn(|row, col| solution[(K * pose + row, col)]))
            .collect())
    }
}

fn nearest_rotation<const D: usize>(matrix: &SMatrix<f64, D, D>) -> SMatrix<f64, D, D> {
    let svd = DMatrix::from_column_slice(D, D, matrix.as_slice()).svd(true, true);
    let (mut left, right) = svd.u.zip(svd.v_t).expect("both were asked for");
    if (&left * &right).determinant() < 0.0 {
        left.column_mut(D - 1).neg_mut();
    }
    SMatrix::from_column_slice((left * right).as_slice())
}
