//! What the compiler knows of which rows meet in a derivative.

use crate::inputs::with_entries;
use crate::{LinearOperator, Scalar};
use nalgebra_sparse::pattern::SparsityPattern;

/// A field's pattern, or its shape if it has none.
#[derive(Clone)]
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub enum Factor {
    Sparse(SparsityPattern),
    Dense(usize, usize),
}

/// Row i of one matrix depends on those rows of a variable that row i of a product picks.
#[derive(Clone)]
pub struct Link {
    pub to: usize,
    pub variable: usize,
    pub factors: Vec<Factor>,
    /// The numbers in an entry.
    pub stride: usize,
}

/// One separately written constraint.
pub struct Equations {
    /// With a complex entry as two rows.
    pub shape: (usize, usize),
    /// `None` if an equation involves too many rows.
    pub links: Option<Vec<Link>>,
}

/// The sparse part of a Hessian and, for a manifold, the Jacobian.
pub struct Sparsity {
    pub(crate) curvature: Vec<Link>,
    /// Whether the sparse part is all of the Hessian.
    pub(crate) is_whole: bool,
    /// Whether it is the same at every point.
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    pub(crate) is_constant: bool,
    pub(crate) constraints: Vec<Equations>,
    /// The shapes of a manifold's variables, with a complex entry as two rows.
    pub(crate) variables: Vec<(usize, usize)>,
}

/// Variables, each with a product of fields that are perhaps transposed.
type Paths<'a, T> = &'a [(usize, &'a [(&'a dyn LinearOperator<T>, bool)])];
type Constraint<'a, T> = ((usize, usize), Option<Paths<'a, T>>);

impl Sparsity {
    /// `curvature` has an entry for each variable.
    pub fn new<T: Scalar>(
        curvature: &[Paths<'_, T>],
        is_whole: bool,
        is_constant: bool,
        constraints: &[Constraint<'_, T>],
    ) -> Self {
        let mut described = Self { is_whole, is_constant, ..Self::unknown(Vec::new()) };
        for (to, paths) in curvature.iter().enumerate() {
            described.curvature.extend(links(to, paths));
        }
        for &((rows, cols), paths) in constraints {
            let shape = (rows * (1 + usize::from(T::IS_COMPLEX)), cols);
            described
                .constraints
                .push(Equations { shape, links: paths.map(|paths| links(0, paths)) });
        }
        described
    }

    /// For constraints of these lengths, of which nothing else is known.
    pub(crate) fn unknown(lens: Vec<usize>) -> Self {
        let constraints =
            lens.into_iter().map(|len| Equations { shape: (len, 1), links: None }).collect();
        Self {
            curvature: Vec::new(),
            is_whole: false,
            is_constant: false,
            constraints,
            variables: Vec::new(),
        }
    }

    /// That of the product of two manifolds.
    pub(crate) fn times(mut self, mut other: Self) -> Self {
        let first = self.variables.len();
        for link in &mut other.curvature {
            (link.to, link.variable) = (link.to + first, link.variable + first);
        }
        other
            .constraints
            .iter_mut()
            .flat_map(|it| it.links.iter_mut().flatten())
            .for_each(|link| link.variable += first);
        self.curvature.extend(other.curvature);
        self.constraints.extend(other.constraints);
        self.variables.extend(other.variables);
        Self { is_whole: self.is_whole && other.is_whole, ..self }
    }

    /// Whether any equations involve few rows each.
    pub(crate) fn has_sparse_equations(&self) -> bool {
        self.constraints.iter().any(|equations| equations.sparse_links().is_some())
    }
}

impl Equations {
    pub fn sparse_links(&self) -> Option<&[Link]> {
        self.links.as_deref().filter(|links| !links.iter().any(Link::is_dense))
    }
}

impl Link {
    pub fn is_dense(&self) -> bool {
        self.factors.iter().any(|factor| matches!(factor, Factor::Dense(..)))
    }

    /// The multiplications in applying the fields to one column.
    #[cfg(feature = "solvers")]
    pub fn cost(&self) -> usize {
        let entries = self.factors.iter().map(|factor| match factor {
            Factor::Sparse(pattern) => pattern.nnz(),
            // Dense kernels are several times as fast.
            Factor::Dense(rows, cols) => rows * cols / 4,
        });
        entries.sum()
    }
}

fn links<T: Scalar>(to: usize, paths: Paths<'_, T>) -> Vec<Link> {
    let link = |&(variable, fields): &(usize, &[(&dyn LinearOperator<T>, bool)])| {
        let factor = |&(field, is_transposed): &(&dyn LinearOperator<T>, bool)| {
            with_entries(field, |entries| {
                let entries = if is_transposed { entries.transpose() } else { entries };
                factor(entries.shape(), entries.pattern())
            })
        };
        Link {
            to,
            variable,
            factors: fields.iter().map(factor).collect(),
            stride: 1 + usize::from(T::IS_COMPLEX),
        }
    };
    paths.iter().map(link).collect()
}

fn factor((rows, cols): (usize, usize), pattern: Option<(&[usize], &[usize], bool)>) -> Factor {
    let Some((offsets, indices, is_transposed)) = pattern else { return Factor::Dense(rows, cols) };
    let (major, minor) = if is_transposed { (cols, rows) } else { (rows, cols) };
    match SparsityPattern::try_from_offsets_and_indices(
        major,
        minor,
        offsets.to_vec(),
        indices.to_vec(),
    ) {
        Ok(pattern) => Factor::Sparse(if is_transposed { pattern.transpose() } else { pattern }),
        Err(_) => Factor::Dense(rows, cols),
    }
}
