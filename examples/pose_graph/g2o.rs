//! Reads and writes pose graphs in the g2o format.

use crate::problem::{Edges, Poses};
use cdopt::nalgebra::{
    DMatrix, Matrix3, Quaternion, Rotation2, Rotation3, SMatrix, SVector, UnitQuaternion,
};
use std::collections::{BTreeMap, BTreeSet};

pub type Pose<const D: usize> = (SMatrix<f64, D, D>, SVector<f64, D>);

/// Poses are counted from zero, in the order of their numbers in the file.
pub struct Graph<const D: usize> {
    pub numbers: Vec<i128>,
    /// What the file's vertex lines say.
    pub guesses: Vec<Option<Pose<D>>>,
    pub fixed: Vec<usize>,
    pub edges: Edges<D>,
}

/// The tags of a vertex and an edge, and how many numbers state a pose.
fn format_of(dimension: usize) -> (&'static str, &'static str, usize) {
    if dimension == 2 {
        ("VERTEX_SE2", "EDGE_SE2", 3)
    } else {
        ("VERTEX_SE3:QUAT", "EDGE_SE3:QUAT", 7)
    }
}

fn words(line: &str) -> Vec<&str> {
    line.split('#').next().unwrap_or_default().split_whitespace().collect()
}

/// Whether the first pose in the file is in space.
pub fn is_spatial(text: &str) -> bool {
    let mut tags = text.lines().filter_map(|line| words(line).first().copied());
    tags.find(|tag| tag.contains("_SE")).is_some_and(|tag| tag.contains("SE3"))
}

fn vertex_number(word: &&str) -> Result<i128, String> {
    word.parse().map_err(|_| format!("`{word}` is not the number of a vertex"))
}

/// The vertices that a line names, and the numbers after them.
fn fields(
    words: &[&str],
    vertices: usize,
    numbers: usize,
) -> Result<(Vec<i128>, Vec<f64>), String> {
    if words.len() != vertices + numbers {
        return Err(format!("it needs {} numbers, but has {}", vertices + numbers, words.len()));
    }
    let number = |word: &&str| {
        let finite = word.parse().ok().filter(|value: &f64| value.is_finite());
        finite.ok_or_else(|| format!("`{word}` is not a finite number"))
    };
    let named = words[..vertices].iter().map(vertex_number).collect::<Result<_, _>>()?;
    Ok((named, words[vertices..].iter().map(number).collect::<Result<_, _>>()?))
}

fn pose<const D: usize>(numbers: &[f64]) -> Result<Pose<D>, String> {
    let rotation = match numbers[D..] {
        [angle] => SMatrix::from_column_slice(Rotation2::new(angle).matrix().as_slice()),
        [x, y, z, w] if (Quaternion::new(w, x, y, z).norm() - 1.0).abs() < 0.1 => {
            let unit = UnitQuaternion::from_quaternion(Quaternion::new(w, x, y, z));
            SMatrix::from_column_slice(unit.to_rotation_matrix().matrix().as_slice())
        }
        _ => return Err("its quaternion is far from length 1".into()),
    };
    Ok((rotation, SVector::from_column_slice(&numbers[..D])))
}

/// κ and τ, from the upper triangle of an information matrix. They make each measurement as
/// uncertain in every direction as it is on average (Rosen, Carlone, Bandeira and Leonard, 2019).
fn weights(triangle: &[f64], dimension: usize) -> Result<(f64, f64), String> {
    let order = dimension * (dimension + 1) / 2;
    let information = DMatrix::from_fn(order, order, |a, b| {
        let (row, col) = (a.min(b), a.max(b));
        triangle[row * order - row * (row + 1) / 2 + col]
    });
    let mean = |first: usize, size: usize| {
        let factor = information.view((first, first), (size, size)).into_owned().cholesky();
        let factor = factor.ok_or("its information matrix is not positive definite")?;
        Ok::<_, String>(size as f64 / factor.inverse().trace())
    };
    let kappa = mean(dimension, order - dimension)? / (dimension - 1) as f64;
    Ok((kappa, mean(0, dimension)?))
}

pub fn parse<const D: usize>(text: &str) -> Result<Graph<D>, String> {
    let (vertex_tag, edge_tag, pose_len) = format_of(D);
    let order = D * (D + 1) / 2;
    let (mut guesses, mut ends, mut fixed) = (BTreeMap::new(), Vec::new(), Vec::new());
    let mut edges = Edges::default();
    let mut read_line = |line: &str| match words(line)[..] {
        [] => Ok(()),
        ["FIX", ref rest @ ..] => {
            rest.iter().try_for_each(|word| vertex_number(word).map(|it| fixed.push(it)))
        }
        [tag, ref rest @ ..] if tag == vertex_tag => {
            let (named, numbers) = fields(rest, 1, pose_len)?;
            match guesses.insert(named[0], pose(&numbers)?) {
                Some(_) => Err(format!("vertex {} has been given before", named[0])),
                None => Ok(()),
            }
        }
        [tag, ref rest @ ..] if tag == edge_tag => {
            let (named, numbers) = fields(rest, 2, pose_len + order * (order + 1) / 2)?;
            let ((turn, shift), (kappa, tau)) =
                (pose(&numbers[..pose_len])?, weights(&numbers[pose_len..], D)?);
            ends.push([named[0], named[1]]);
            edges.M.push(turn);
            edges.s.push(shift);
            edges.kappa.push(kappa);
            edges.tau.push(tau);
            Ok(())
        }
        _ => Err(format!("a graph in {D}D has only lines of {vertex_tag}, {edge_tag} and FIX")),
    };
    for (number, line) in (1..).zip(text.lines()) {
        read_line(line).map_err(|cause| crate::text_file::fault((number, line), &cause))?;
    }
    if ends.is_empty() {
        return Err("it has no edges".into());
    }
    let numbers =
        Vec::from_iter(BTreeSet::from_iter(guesses.keys().chain(ends.as_flattened()).copied()));
    let count_of = |number: &i128| {
        numbers
            .binary_search(number)
            .map_err(|_| format!("FIX names vertex {number}, but there is none"))
    };
    [edges.from, edges.to] =
        [0, 1].map(|end| ends.iter().flat_map(|it| count_of(&it[end])).collect());
    let fixed = BTreeSet::from_iter(&fixed).into_iter().map(count_of).collect::<Result<_, _>>()?;
    Ok(Graph {
        guesses: numbers.iter().map(|number| guesses.remove(number)).collect(),
        numbers,
        fixed,
        edges,
    })
}

/// New vertex lines, and then every other line of the `original`.
pub fn write<const D: usize>(
    graph: &Graph<D>,
    (rotations, positions): &Poses<D>,
    original: &str,
) -> String {
    let (tag, mut text) = (format_of(D).0, String::new());
    for ((number, rotation), position) in graph.numbers.iter().zip(rotations).zip(positions) {
        let turn = match D {
            2 => vec![rotation[(1, 0)].atan2(rotation[(0, 0)])],
            _ => {
                let rotation = Rotation3::from_matrix_unchecked(Matrix3::from_column_slice(
                    rotation.as_slice(),
                ));
                UnitQuaternion::from_rotation_matrix(&rotation).coords.as_slice().to_vec()
            }
        };
        let numbers: Vec<_> =
            position.iter().chain(&turn).map(|value| format!("{value:?}")).collect();
        text += &format!("{tag} {number} {}\n", numbers.join(" "));
    }
    let others = original.lines().filter(|line| words(line).first() != Some(&tag));
    others.fold(text, |text, line| text + line + "\n")
}
