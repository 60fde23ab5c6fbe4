//! Constructors for what a kernel of its own computes: extremes, products and spectra.

use super::{Fold, Function, Graph, Id, Op, Routine, Scaling};
use crate::shapes::{ONE, Shape, Window};
use crate::syntax::{MatrixFunction, Reduction};

impl Graph {
    pub fn routine(&mut self, routine: Routine, operands: &[Id], shape: Shape) -> Id {
        self.intern(Op::Call(routine, operands.to_vec()), shape)
    }

    /// Over `indices`, and along each dimension that is one in `shape`.
    pub(super) fn reduction(
        &mut self,
        reduction: Reduction,
        indices: &[usize],
        a: Id,
        shape: Shape,
    ) -> Id {
        let whole = self.shape(a);
        let total = |graph: &mut Self, values| {
            let sums = graph.reduce(values, shape);
            graph.over_all(Fold::Sum, indices, sums)
        };
        match reduction {
            Reduction::Sum => total(self, a),
            Reduction::Norm => {
                let squares = self.abs2(a);
                let sums = total(self, squares);
                self.root_of_squares(sums)
            }
            Reduction::Mean => {
                let (sums, one) = (total(self, a), self.number(1.0));
                let mut count = self.over_all(Fold::Sum, indices, one);
                for (_, along) in [(shape.rows, whole.rows), (shape.cols, whole.cols)]
                    .into_iter()
                    .filter(|(kept, all)| kept != all)
                {
                    let size = self.size(along);
                    count = self.hadamard(count, size);
                }
                let reciprocal = self.power_of(count, -1.0);
                self.scale(reciprocal, sums)
            }
            _ if whole == shape && indices.is_empty() => a,
            Reduction::Product => {
                let stack = match shape {
                    Shape::SCALAR if whole.rows != ONE => self.transpose(a),
                    Shape { cols: ONE, .. } => a,
                    _ => self.transpose(a),
                };
                let column = Shape::new(self.shape(stack).rows, ONE);
                let products = self.chain(Routine::Chain { is_matrix: false }, &[stack], column);
                match shape {
                    Shape::SCALAR => self.reduction(reduction, &[], products, shape),
                    Shape { cols: ONE, .. } => products,
                    _ => self.transpose(products),
                }
            }
            Reduction::Max | Reduction::LogSumExp => {
                // It counts as a constant, which neither formula depends on.
                let top =
                    if whole == shape { a } else { self.routine(Routine::Largest, &[a], shape) };
                let top = self.over_all(Fold::Largest, indices, top);
                if reduction == Reduction::Max {
                    let marks = self.routine(Routine::Reaches, &[a, top], whole);
                    let marked = self.hadamard(marks, a);
                    let (sums, count) = (total(self, marked), total(self, marks));
                    return self.divide(sums, count);
                }
                let spread = self.spread(top, whole);
                let shifted = self.add_times(a, -1.0, spread);
                let powers = self.apply(Function::Exp, shifted);
                let sums = total(self, powers);
                let logarithm = self.apply(Function::Log, sums);
                self.add(top, logarithm)
            }
        }
    }

    /// [`Routine::Chain`] or its adjoint, which are linear in all their operands but the factors.
    pub fn chain(&mut self, routine: Routine, operands: &[Id], shape: Shape) -> Id {
        let factors = usize::from(matches!(routine, Routine::ChainAdjoint { .. }));
        let (mut operands, mut scaling) = (operands.to_vec(), Scaling::default());
        for (_, operand) in operands.iter_mut().enumerate().filter(|it| it.0 != factors) {
            *operand = self.unscale(*operand, &mut scaling);
        }
        operands[factors + 1..].sort();
        let node = self.routine(routine, &operands, shape);
        self.rescale(scaling, node)
    }

    pub fn running_sum(&mut self, a: Id, is_upward: bool) -> Id {
        let shape = self.shape(a);
        if shape.rows == ONE {
            return a;
        }
        self.through_scaling(a, shape, |graph, core| {
            graph.routine(Routine::RunningSum { is_upward }, &[core], shape)
        })
    }

    /// One factor of Σ Aᵢⱼ Bₖₗ W₍ᵢₖ₎₍ⱼₗ₎, as that sum's derivative given the other two. A ⊗ B is the last.
    pub fn kron(&mut self, slot: u8, [a, b]: [Id; 2], shape: Shape) -> Id {
        let mut scaling = Scaling::default();
        let [a, b] = [a, b].map(|it| self.unscale(it, &mut scaling));
        let core = match slot {
            2 if self.shape(a).is_scalar() => self.scale(a, b),
            2 if self.shape(b).is_scalar() => self.scale(b, a),
            _ => self.routine(Routine::Kron(slot), &[a, b], shape),
        };
        self.rescale(scaling, core)
    }

    pub(super) fn kron_factors(&self, node: Id) -> Option<[Id; 2]> {
        let Op::Call(Routine::Kron(2), factors) = self.op(node) else { return None };
        Some([factors[0], factors[1]])
    }

    /// The product of a chain in which a Kronecker product meets a vector, by (A ⊗ B) vec(X) = vec(B X Aᵀ).
    pub(super) fn without_kron(&mut self, chain: &[Id]) -> Option<Id> {
        let holds_kron = |&(_, term): &(f64, Id)| {
            self.kron_factors(self.unscale(term, &mut Scaling::default())).is_some()
        };
        let (at, end) = (0..chain.len())
            .filter(|&at| self.terms(chain[at]).iter().any(holds_kron))
            .rev()
            .find_map(|at| {
                let column = (at + 1..chain.len()).find(|&end| self.shape(chain[end]).cols == ONE);
                Some((at, column.or((0..at).rfind(|&start| self.shape(chain[start]).rows == ONE))?))
            })?;
        let (stretch, applied) = if end > at {
            let vector = self.product(&chain[at + 1..=end]);
            (at..end + 1, self.apply_kron(chain[at], vector))
        } else {
            let (matrix, vector) = (self.transpose(chain[at]), self.reversed(&chain[end..at]));
            let column = self.apply_kron(matrix, vector);
            (end..at + 1, self.transpose(column))
        };
        Some(self.product(&[&chain[..stretch.start], &[applied], &chain[stretch.end..]].concat()))
    }

    fn apply_kron(&mut self, matrix: Id, vector: Id) -> Id {
        let shape = Shape::new(self.shape(matrix).rows, ONE);
        self.distribute(matrix, shape, |graph, term| {
            graph.through_scaling(term, shape, |graph, core| {
                let Some([a, b]) = graph.kron_factors(core) else {
                    return graph.product(&[core, vector]);
                };
                let folded = graph.take(
                    vector,
                    Shape::new(graph.shape(b).cols, graph.shape(a).cols),
                    &Window::Reshaped,
                );
                let turned = graph.transpose(a);
                let product = graph.product(&[b, folded, turned]);
                graph.take(product, shape, &Window::Reshaped)
            })
        })
    }

    /// `a` or its transpose, whichever has `shape` at run time.
    pub fn upright(&mut self, a: Id, shape: Shape) -> Id {
        match self.shape(a) {
            own if own == shape => a,
            own if own == shape.transposed() => self.transpose(a),
            _ => self.through_scaling(a, shape, |graph, core| {
                graph.routine(Routine::Upright, &[core], shape)
            }),
        }
    }

    /// The eigenvectors and eigenvalues of a Hermitian `a` or, if `is_gram`, of aᴴa in falling order.
    pub fn spectrum(&mut self, a: Id, is_gram: bool) -> [Id; 2] {
        let order = self.shape(a).cols;
        let vectors =
            self.routine(Routine::Eigenvectors { is_gram }, &[a], Shape::new(order, order));
        let values =
            self.routine(Routine::Eigenvalues { is_gram }, &[a, vectors], Shape::new(order, ONE));
        self.mark_real(values);
        [vectors, values]
    }

    /// If `is_hermitian`, the function is NaN unless `a` is that.
    pub(super) fn matrix_function(
        &mut self,
        function: MatrixFunction,
        a: Id,
        is_hermitian: bool,
    ) -> Id {
        let (function, mut operands) = match function {
            MatrixFunction::Log if is_hermitian => {
                (MatrixFunction::HermitianLog, vec![self.hermitian_part(a)])
            }
            _ => (function, vec![a]),
        };
        if function != MatrixFunction::Exp {
            operands.extend(self.spectrum(a, false));
        }
        let value = self.frechet(function, operands);
        if is_hermitian || self.adjoint(a) == a {
            self.mark_hermitian(value);
        }
        value
    }

    /// The function's derivative along each of the operands that follow the fixed ones.
    pub fn frechet(&mut self, function: MatrixFunction, mut operands: Vec<Id>) -> Id {
        let (shape, routine, mut scaling) =
            (self.shape(operands[0]), Routine::Function(function), Scaling::default());
        let (fixed, directions) = operands.split_at_mut(routine.fixed_operands());
        directions.iter_mut().for_each(|it| *it = self.unscale(*it, &mut scaling));
        directions.sort();
        let is_real = fixed[..1].iter().chain(&*directions).all(|&it| self.is_real(it));
        let node = self.routine(routine, &operands, shape);
        if is_real {
            self.mark_real(node);
        }
        self.rescale(scaling, node)
    }

    /// Whether it is Hermitian, or each term is so once its square factors are.
    pub(super) fn reads_as_hermitian(&mut self, a: Id) -> bool {
        self.adjoint(a) == a || self.terms(a).into_iter().all(|(_, it)| self.may_be_hermitian(it))
    }

    /// Whether it is W M W for a square root W or its inverse, as in the distance between definite matrices.
    pub(super) fn is_between_roots(&mut self, a: Id) -> bool {
        let [first, _, last] = self.factors(a)[..] else { return false };
        let root = if let Op::Inverse { matrix, .. } = *self.op(first) { matrix } else { first };
        first == last
            && matches!(self.op(root), Op::Call(Routine::Function(MatrixFunction::Sqrt), _))
    }

    /// Whether a product can be Hermitian for some Hermitian factors, and not by chance alone.
    pub(super) fn may_be_hermitian(&mut self, a: Id) -> bool {
        let factors = self.factors(self.unscale(a, &mut Scaling::default()));
        let is_mirror = |(&left, &right): (&Id, &Id)| {
            [left, self.transpose(left), self.adjoint(left)].contains(&right)
                || self.shape(left).is_vector()
        };
        factors.iter().zip(factors.iter().rev()).all(is_mirror)
    }
}
