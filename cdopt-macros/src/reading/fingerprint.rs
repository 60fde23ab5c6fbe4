//! Values of a graph on made-up data, which tell whether two graphs are one function.
//!
//! Sums, products and comparisons are exact. Every other function is replaced by a smooth and
//! bounded one of its own, so that no value is infinite or outside a domain.

use crate::integer::{Atom, Pairing};
use crate::ir::{Fold, Function, Graph, Id, Op, Routine};
use crate::shapes::{Dim, Position, RunSize, Shape, Side};
use crate::syntax::ast::Comparison;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Add, Mul, Sub};
use std::rc::Rc;

/// The entries that may be computed, which takes a fraction of a second in a build.
const MOST_WORK: usize = 2_000_000;

/// A number between −1 and 1 that depends on the key alone.
pub(super) fn noise(key: impl Hash) -> f64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish() as i64 as f64 / i64::MAX as f64
}

#[derive(Clone, Copy, Default)]
pub(super) struct Complex(f64, f64);

/// By columns.
pub(super) type Values = Rc<[Complex]>;

impl Complex {
    pub fn modulus(self) -> f64 {
        self.0.hypot(self.1)
    }

    fn scrambled(self, key: impl Hash + Copy) -> Self {
        let wave =
            |part: f64, slot: u8| (part * (1.5 + noise((key, slot))) + noise((key, !slot))).sin();
        Self(1.5 + wave((self.0 + 0.7 * self.1).asinh(), 0), wave(self.1.asinh(), 1))
    }

    /// Only a whole power is the true one.
    fn power(self, exponent: f64) -> Self {
        let angle = self.1.atan2(self.0) * if exponent.fract() == 0.0 { exponent } else { 1.0 };
        Self(angle.cos(), angle.sin()) * Self(self.modulus().powf(exponent), 0.0)
    }
}

impl Add for Complex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Complex {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

fn real(value: impl Into<f64>) -> Complex {
    Complex(value.into(), 0.0)
}

#[derive(Default)]
pub(super) struct Sizes {
    run: Vec<i64>,
    /// The fields that are sizes too.
    of_fields: HashMap<usize, i64>,
}

impl Sizes {
    pub fn push(&mut self, size: &RunSize, value: i64) {
        self.run.push(value);
        if let RunSize::Field { field, side: Side::Value } = *size {
            self.of_fields.insert(field, value);
        }
    }

    pub fn dim(&self, dim: Dim) -> usize {
        match dim {
            Dim::Literal(value) => value,
            Dim::Run(at) => self.run[at].max(1) as usize,
            Dim::Const(at) | Dim::Places(at) => 4 + at,
        }
    }

    pub fn shape(&self, shape: Shape) -> (usize, usize) {
        (self.dim(shape.rows), self.dim(shape.cols))
    }

    pub fn whole(&self, value: &Position, indices: &[i64]) -> i64 {
        let atom = |atom: &Atom<Dim>| match atom {
            Atom::Size(dim) => self.dim(*dim) as i64,
            Atom::Index(index) => indices[*index],
            Atom::Lookup(field, at) => 1 + i64::from(noise((field, self.whole(at, indices))) > 0.0),
            Atom::Pair(pairing, a, b) => {
                let [a, b] = [a, b].map(|it| self.whole(it, indices));
                match pairing {
                    Pairing::Least => a.min(b),
                    Pairing::Quotient => a.checked_div_euclid(b).unwrap_or(0),
                    Pairing::Remainder => a.checked_rem_euclid(b).unwrap_or(0),
                }
            }
        };
        let terms = value
            .terms()
            .map(|(atoms, factor)| atoms.iter().map(atom).fold(factor, i64::saturating_mul));
        terms.fold(0, i64::saturating_add)
    }
}

pub(super) struct Fingerprint<'a> {
    graph: &'a Graph,
    sizes: &'a Sizes,
    /// Picks the data.
    seed: usize,
    indices: Vec<i64>,
    /// Each with the indices that it was computed for.
    known: HashMap<Id, (Vec<i64>, Values)>,
    work: usize,
}

impl<'a> Fingerprint<'a> {
    pub fn new(graph: &'a Graph, sizes: &'a Sizes, seed: usize) -> Self {
        Self {
            graph,
            sizes,
            seed,
            indices: vec![0; graph.ranges.len()],
            known: HashMap::new(),
            work: 0,
        }
    }

    /// `None` inside a loop, or if it is too much work.
    pub fn of(&mut self, node: Id) -> Option<Values> {
        (self.graph.indices(node) == 0).then(|| self.value(node))?
    }

    fn value(&mut self, node: Id) -> Option<Values> {
        let held =
            self.indices.iter().enumerate().filter(|it| self.graph.indices(node) >> it.0 & 1 == 1);
        let held = Vec::from_iter(held.map(|it| *it.1));
        if let Some((_, values)) = self.known.get(&node).filter(|it| it.0 == held) {
            return Some(values.clone());
        }
        let (rows, cols) = self.sizes.shape(self.graph.shape(node));
        self.spend(rows.checked_mul(cols)?)?;
        let values: Values = match *self.graph.op(node) {
            Op::Over(fold, index, body) => self.over(fold, index, body, rows * cols)?,
            Op::Product(ref factors) => self.product(factors)?,
            ref op => {
                let operands = op
                    .operands()
                    .into_iter()
                    .map(|it| self.value(it))
                    .collect::<Option<Vec<_>>>()?;
                self.entries(node, &operands)
            }
        }
        .into_iter()
        .map(|it| if self.graph.is_real(node) { real(it.0) } else { it })
        .collect();
        self.known.insert(node, (held, values.clone()));
        Some(values)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= MOST_WORK).then_some(())
    }

    fn whole(&self, value: &Position) -> i64 {
        self.sizes.whole(value, &self.indices)
    }

    fn over(&mut self, fold: Fold, index: usize, body: Id, len: usize) -> Option<Vec<Complex>> {
        let range = &self.graph.ranges[index];
        let mut joined = vec![real(if fold == Fold::Sum { 0.0 } else { f64::NEG_INFINITY }); len];
        for at in self.whole(&range.start)..self.whole(&range.end) {
            self.indices[index] = at;
            self.spend(len)?;
            let passes = |(comparison, [a, b]): &(Comparison, [Position; 2])| {
                let order = self.whole(a).cmp(&self.whole(b));
                match comparison {
                    Comparison::Less => order.is_lt(),
                    Comparison::AtMost => order.is_le(),
                    Comparison::Equal => order.is_eq(),
                    Comparison::Unequal => order.is_ne(),
                    Comparison::AtLeast => order.is_ge(),
                    Comparison::Greater => order.is_gt(),
                }
            };
            if range.filters.iter().all(passes) {
                for (all, &own) in joined.iter_mut().zip(&*self.value(body)?) {
                    *all = if fold == Fold::Sum { *all + own } else { real(all.0.max(own.0)) };
                }
            }
        }
        Some(joined)
    }

    fn product(&mut self, factors: &[Id]) -> Option<Vec<Complex>> {
        let (rows, mut left) =
            (self.sizes.dim(self.graph.shape(factors[0]).rows), self.value(factors[0])?.to_vec());
        for &factor in &factors[1..] {
            let ((inner, cols), right) =
                (self.sizes.shape(self.graph.shape(factor)), self.value(factor)?);
            self.spend(left.len().checked_mul(cols)?)?;
            let entry = |at: usize| {
                (0..inner).fold(real(0), |sum, k| {
                    sum + left[at % rows + k * rows] * right[k + at / rows * inner]
                })
            };
            left = (0..rows * cols).map(entry).collect();
        }
        Some(left)
    }

    /// Those of any other node, given its operands'.
    fn entries(&self, node: Id, operands: &[Values]) -> Vec<Complex> {
        let (op, shape) = (self.graph.op(node), self.graph.shape(node));
        let ((rows, cols), inner) = (
            self.sizes.shape(shape),
            op.operands().first().map_or(shape, |&it| self.graph.shape(it)),
        );
        let (inner_rows, inner_cols) = self.sizes.shape(inner);
        let each = |entry: &dyn Fn(usize, usize) -> Complex| {
            Vec::from_iter((0..rows * cols).map(|at| entry(at % rows, at / rows)))
        };
        // A subscript that these sizes do not hold wraps round.
        let first =
            |row: usize, col: usize| operands[0][row % inner_rows + col % inner_cols * inner_rows];
        let last = |row: usize, col: usize| operands[operands.len() - 1][row + col * rows];
        let data = |key: (usize, i64)| {
            each(&|row, col| Complex(noise((self.seed, key, row, col)), noise((key, row, col))))
        };
        let place = |(start, step): (Position, Dim), row: usize, col: usize, len: usize| {
            (self.whole(&start).rem_euclid(len as i64) as usize + row + col * self.sizes.dim(step))
                % len
        };
        let folded = |start: f64, join: fn(Complex, Complex) -> Complex| {
            let mut all = vec![real(start); rows * cols];
            for (at, &own) in operands[0].iter().enumerate() {
                let to = at % inner_rows % rows + at / inner_rows % cols * rows;
                all[to] = join(all[to], own);
            }
            all
        };
        match *op {
            Op::Input(_, variable) => data((variable, -2)),
            Op::Field(field) if let Some(&size) = self.sizes.of_fields.get(&field) => {
                vec![real(size as f64)]
            }
            Op::Field(field) => data((field, -1)),
            Op::Item(field, ref at) => data((field, self.whole(at))),
            Op::Size(dim) => vec![real(self.sizes.dim(dim) as f64)],
            Op::Integer(ref value) => vec![real(self.whole(value) as f64)],
            Op::Ones => each(&|_, _| real(1)),
            Op::Identity => each(&|row, col| real(row == col)),
            Op::ImaginaryUnit => vec![Complex(0.0, 1.0)],
            Op::Sum(ref terms) => each(&|row, col| {
                terms.iter().zip(operands).fold(real(0), |sum, (term, values)| {
                    sum + real(term.0.get()) * values[row + col * rows]
                })
            }),
            Op::Scale(..) | Op::Hadamard(..) => each(&|row, col| first(row, col) * last(row, col)),
            Op::Power(..) => each(&|row, col| first(row, col).power(operands[1][0].0)),
            Op::Map(function, _) => each(&|row, col| apply(function, first(row, col))),
            Op::Transpose(_) => each(&|row, col| first(col, row)),
            Op::Spread(_) => each(&first),
            Op::Reduce(_) => folded(0.0, Complex::add),
            Op::Diagonal(_) => each(&|row, _| first(row, row)),
            Op::DiagonalMatrix(_) => each(&|row, col| first(row, 0) * real(row == col)),
            Op::Entry(_, row, col) => vec![first(row, col)],
            Op::Place(_, at_row, at_col) => {
                each(&|row, col| first(0, 0) * real((row, col) == (at_row % rows, at_col % cols)))
            }
            Op::Take(_, ref window) => each(&|row, col| {
                operands[0][place(window.layout(shape, inner), row, col, operands[0].len())]
            }),
            Op::Put(_, ref window) => {
                let mut all = vec![real(0); rows * cols];
                for (at, &own) in operands[0].iter().enumerate() {
                    all[place(
                        window.layout(inner, shape),
                        at % inner_rows,
                        at / inner_rows,
                        rows * cols,
                    )] = own;
                }
                all
            }
            Op::Call(Routine::Largest, _) => folded(f64::NEG_INFINITY, |a, b| real(a.0.max(b.0))),
            Op::Call(Routine::Reaches, ref both) => {
                let (top_rows, top_cols) = self.sizes.shape(self.graph.shape(both[1]));
                each(&|row, col| {
                    real(
                        first(row, col).0
                            >= operands[1][row % top_rows + col % top_cols * top_rows].0,
                    )
                })
            }
            _ => {
                let key = match op {
                    Op::LogDet(_) | Op::Call(Routine::LogModulus, _) => 0,
                    Op::Call(routine, _) => noise(routine).to_bits(),
                    _ => noise(std::mem::discriminant(op)).to_bits(),
                };
                let entries = operands.iter().flat_map(|it| it.iter()).enumerate();
                let mixed = entries.fold(real(0), |sum, (at, &own)| sum + real(noise(at)) * own);
                each(&|row, col| mixed.scrambled((key, row + col * rows)))
            }
        }
    }
}

fn apply(function: Function, z: Complex) -> Complex {
    match function {
        Function::Conj => Complex(z.0, -z.1),
        Function::Re => real(z.0),
        Function::Abs => real(z.0.abs()),
        Function::Step => real(z.0 > 0.0),
        Function::TimesLog => z * apply(Function::Log, z),
        _ => z.scrambled(function),
    }
}
