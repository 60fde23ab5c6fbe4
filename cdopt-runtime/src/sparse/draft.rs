//! How generated code writes down a [`Sparsity`].

use super::links::{Factor, Link};
use super::meetings::{Meetings, Patches};
use super::sparsity::{Equations, Sparsity};
use crate::inputs::with_entries;
use crate::{LinearOperator, Real, Scalar};
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;

/// Variables, each with a product of fields that are perhaps transposed.
type Paths<'a, T> = &'a [(usize, &'a [(&'a dyn LinearOperator<T>, bool)])];
type Constraint<'a, T> = ((usize, usize), Option<Paths<'a, T>>);

/// A sparsity in terms of a declaration's variables, of which a family is many matrices.
pub struct Draft {
    sparsity: Sparsity,
    /// The first matrix of each variable.
    firsts: Vec<usize>,
    /// The numbers in an entry.
    stride: usize,
}

/// The matrix that picks `part` rows out of `whole`, from `first` on.
pub fn slicer(part: usize, whole: usize, first: usize) -> CsrMatrix<f64> {
    CsrMatrix::try_from_csr_data(
        part,
        whole,
        (0..=part).collect(),
        (first..first + part).collect(),
        vec![1.0; part],
    )
    .expect("set-up checked the slice")
}

impl Draft {
    /// `members` says how many matrices each variable is.
    pub fn new(members: &[usize], is_complex: bool, is_whole: bool, is_constant: bool) -> Self {
        let firsts = members
            .iter()
            .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
            .collect();
        let sparsity = Sparsity { is_whole, is_constant, ..Sparsity::unknown(Vec::new()) };
        Self { sparsity, firsts, stride: 1 + usize::from(is_complex) }
    }

    /// Says which rows meet. `curvature` has an entry for each variable.
    pub fn link<T: Scalar>(
        &mut self,
        curvature: &[Paths<'_, T>],
        constraints: &[Constraint<'_, T>],
    ) {
        for (to, paths) in curvature.iter().enumerate() {
            self.sparsity.curvature.extend(self.links(self.firsts[to], paths));
        }
        for &((rows, cols), paths) in constraints {
            let (shape, links) =
                ((rows * self.stride, cols), paths.map(|paths| self.links(0, paths)));
            self.sparsity.constraints.push(Equations {
                shape,
                links,
                meetings: Vec::new(),
                within: None,
            });
        }
    }

    /// Begins a loop in the Hessian, or in the Jacobian of a constraint. A patch is given as its
    /// variable, rows, columns and the step between those.
    pub fn meet(
        &mut self,
        constraint: Option<usize>,
        outputs: &[[usize; 4]],
        inputs: &[[usize; 4]],
        pairs: &[(usize, usize)],
    ) -> &mut Meetings {
        let patches = |matrix, &[_, rows, cols, step]: &[usize; 4]| Patches {
            matrix,
            rows: rows * self.stride,
            cols,
            step: step * self.stride,
            starts: Vec::new(),
        };
        let outputs = outputs
            .iter()
            .map(|it| patches(if constraint.is_some() { 0 } else { self.firsts[it[0]] }, it))
            .collect();
        let inputs = inputs.iter().map(|it| patches(self.firsts[it[0]], it)).collect();
        let list = constraint
            .map_or(&mut self.sparsity.meetings, |at| &mut self.sparsity.constraints[at].meetings);
        list.push_mut(Meetings { outputs, inputs, pairs: pairs.to_vec(), stride: self.stride })
    }

    /// Adds the account of a manifold's inequalities.
    pub fn restrict(&mut self, inequalities: Self) {
        self.sparsity.inequalities = Some(Box::new(inequalities.sparsity));
    }

    /// What has been written.
    pub fn finish(self) -> Sparsity {
        self.sparsity
    }

    fn links<T: Scalar>(&self, to: usize, paths: Paths<'_, T>) -> Vec<Link> {
        let link = |&(variable, fields): &(usize, &[(&dyn LinearOperator<T>, bool)])| {
            let factor = |&(field, is_transposed): &(&dyn LinearOperator<T>, bool)| {
                with_entries(field, |entries| {
                    let entries = if is_transposed { entries.transpose() } else { entries };
                    let values = entries.sparse_values().iter().map(|it| it.real().widen());
                    factor(entries.shape(), entries.pattern(), values.collect())
                })
            };
            Link {
                to,
                variable: self.firsts[variable],
                factors: fields.iter().map(factor).collect(),
                stride: self.stride,
            }
        };
        paths.iter().map(link).collect()
    }
}

fn factor(
    (rows, cols): (usize, usize),
    pattern: Option<(&[usize], &[usize], bool)>,
    values: Vec<f64>,
) -> Factor {
    let Some((offsets, indices, is_transposed)) = pattern else { return Factor::Dense(rows, cols) };
    let (major, minor) = if is_transposed { (cols, rows) } else { (rows, cols) };
    match SparsityPattern::try_from_offsets_and_indices(
        major,
        minor,
        offsets.to_vec(),
        indices.to_vec(),
    ) {
        Ok(pattern) => {
            Factor::Sparse(if is_transposed { pattern.transpose() } else { pattern }, values)
        }
        Err(_) => Factor::Dense(rows, cols),
    }
}
