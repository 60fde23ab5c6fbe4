//! An orthonormal basis of the tangent space of each small group of variables.

use crate::geometry::MapKind;
use crate::linear::range_of_projector;
use crate::model::Model;
use crate::sparse::Groups;
use std::ops::Range;

pub(super) struct TangentBases {
    /// The variables of one group after another, and where each group starts.
    entries: Vec<usize>,
    starts: Vec<usize>,
    /// The dimension of each tangent space.
    pub sizes: Vec<usize>,
    /// One vector after another.
    vectors: Vec<f64>,
}

/// Short vectors are faster without the kernels' choice of instructions.
#[inline(always)]
fn short_dot(a: &[f64], b: impl Iterator<Item = f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl TangentBases {
    /// For the groups in this order, with no vectors yet.
    pub fn new(groups: &Groups, order: &[usize]) -> Self {
        let (mut entries, mut starts) = (Vec::new(), vec![0]);
        for &group in order {
            entries.extend(groups.entries.lane(group));
            starts.push(entries.len());
        }
        Self { entries, starts, sizes: Vec::new(), vectors: Vec::new() }
    }

    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The variables in the largest group.
    pub fn longest(&self) -> usize {
        self.spans().map(|span| span.len()).max().unwrap_or(0)
    }

    /// Projects every unit vector, in all groups at once, and keeps what spans the images.
    pub fn set(&mut self, model: &mut Model<'_>, x: &[f64]) {
        let (len, longest) = (x.len(), self.longest());
        let (mut unit, mut images) = (vec![0.0; len], vec![0.0; len * longest]);
        for (col, image) in images.chunks_mut(len).enumerate() {
            unit.fill(0.0);
            self.spans()
                .filter_map(|mut span| span.nth(col))
                .for_each(|at| unit[self.entries[at]] = 1.0);
            match model.geometry.map_kind() {
                MapKind::General => model.geometry.tangent(x, &unit, image),
                _ => model.geometry.dissolve_jvp(x, &unit, image),
            }
        }
        let (mut sizes, mut vectors, mut left) = (Vec::new(), Vec::new(), Vec::new());
        for own in self.spans().map(|span| &self.entries[span]) {
            left.clear();
            for image in images.chunks(len).take(own.len()) {
                left.extend(own.iter().map(|&entry| image[entry]));
            }
            sizes.push(range_of_projector(&mut left, own.len(), &mut vectors));
        }
        (self.sizes, self.vectors) = (sizes, vectors);
    }

    /// Each group's variables, vectors and coordinates.
    #[inline(always)]
    fn each(&self, mut visit: impl FnMut(&[usize], &[f64], Range<usize>)) {
        let (mut first, mut rest) = (0, &self.vectors[..]);
        for (span, &size) in self.spans().zip(&self.sizes) {
            let (entries, vectors) = (&self.entries[span], rest);
            rest = &rest[size * entries.len()..];
            // The same call, but unrolled for rotations and positions in space.
            match (entries.len(), size) {
                (9, 3) => visit(&entries[..9], &vectors[..27], first..first + 3),
                (3, 3) => visit(&entries[..3], &vectors[..9], first..first + 3),
                (len, _) => visit(entries, &vectors[..len * size], first..first + size),
            }
            first += size;
        }
    }

    /// `out` = Z `coordinates`.
    pub fn expand(&self, coordinates: &[f64], out: &mut [f64]) {
        self.each(
            #[inline(always)]
            |entries, vectors, own| {
                let own = &coordinates[own];
                for (at, &entry) in entries.iter().enumerate() {
                    out[entry] =
                        short_dot(own, (0..own.len()).map(|k| vectors[at + k * entries.len()]));
                }
            },
        );
    }

    /// `coordinates` = Zᵀ `v`.
    pub fn reduce(&self, v: &[f64], coordinates: &mut [f64]) {
        self.each(
            #[inline(always)]
            |entries, vectors, own| {
                for (coordinate, vector) in
                    coordinates[own].iter_mut().zip(vectors.chunks_exact(entries.len()))
                {
                    *coordinate = short_dot(vector, entries.iter().map(|&from| v[from]));
                }
            },
        );
    }
}
