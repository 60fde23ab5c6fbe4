//! Evaluates a graph naively, in complex numbers.

use crate::ir::{Function, Graph, Id, Op, Role};
use crate::shapes::Dim;
use nalgebra::{Complex, DMatrix};
use std::collections::HashMap;

pub type Number = Complex<f64>;
pub type Matrix = DMatrix<Number>;

pub struct Interpreter<'a> {
    pub graph: &'a Graph,
    pub sizes: &'a [usize],
    pub fields: &'a [Matrix],
    pub inputs: &'a [(Role, &'a Matrix)],
}

pub fn scalar(value: impl Into<Number>) -> Matrix {
    Matrix::from_element(1, 1, value.into())
}

impl Interpreter<'_> {
    fn size(&self, dim: Dim) -> usize {
        match dim {
            Dim::Literal(value) => value,
            Dim::Run(index) | Dim::Const(index) => self.sizes[index],
            Dim::Places(number) => self.places(self.graph.patterns[number]).len(),
        }
    }

    fn places(&self, pattern: Id) -> Vec<(usize, usize)> {
        let marks = self.evaluate(pattern);
        let all = (0..marks.nrows()).flat_map(|row| (0..marks.ncols()).map(move |col| (row, col)));
        all.filter(|&place| marks[place].re != 0.0).collect()
    }

    pub fn evaluate(&self, root: Id) -> Matrix {
        let mut values = HashMap::new();
        for node in self.graph.reachable(&[root]) {
            let value = self.node(node, &values);
            let shape = self.graph.shape(node);
            assert_eq!(
                value.shape(),
                (self.size(shape.rows), self.size(shape.cols)),
                "{:?}",
                self.graph.op(node)
            );
            values.insert(node, value);
        }
        values[&root].clone()
    }

    fn node(&self, node: Id, values: &HashMap<Id, Matrix>) -> Matrix {
        let (rows, cols) =
            (self.size(self.graph.shape(node).rows), self.size(self.graph.shape(node).cols));
        let zero = Number::from(0.0);
        let product = |factors: &[Id]| {
            factors.iter().map(|factor| values[factor].clone()).reduce(|a, b| a * b).unwrap()
        };
        match self.graph.op(node) {
            Op::Input(role, _) => {
                self.inputs.iter().find(|(known, _)| known == role).unwrap().1.clone()
            }
            Op::Field(field) => self.fields[*field].clone(),
            Op::Size(dim) => scalar(self.size(*dim) as f64),
            Op::Ones => Matrix::from_element(rows, cols, 1.0.into()),
            Op::Identity => Matrix::identity(rows, cols),
            Op::Symplectic => Matrix::from_fn(rows, cols, |i, j| {
                (f64::from(j == i + rows / 2) - f64::from(i == j + rows / 2)).into()
            }),
            Op::ImaginaryUnit => scalar(Number::i()),
            Op::Sum(terms) => {
                terms.iter().fold(Matrix::zeros(rows, cols), |sum, (factor, term)| {
                    sum + values[term].scale(factor.get())
                })
            }
            Op::Scale(factor, a) => &values[a] * values[factor][0],
            Op::Hadamard(a, b) => values[a].component_mul(&values[b]),
            Op::Power(a, exponent) => match values[exponent][0] {
                Number { re, im: 0.0 } if re.fract() == 0.0 => {
                    values[a].map(|entry| entry.powi(re as i32))
                }
                exponent => values[a].map(|entry| entry.powc(exponent)),
            },
            Op::Map(function, a) => values[a].map(|entry| match function {
                Function::Conj => entry.conj(),
                Function::Re => entry.re.into(),
                Function::Exp => entry.exp(),
                Function::Log => entry.ln(),
                Function::Sin => entry.sin(),
                Function::Cos => entry.cos(),
                Function::Tanh => entry.tanh(),
                Function::Nonzero => {
                    if entry == zero {
                        1.0.into()
                    } else {
                        entry
                    }
                }
                _ => unreachable!("only compiled tests have {function:?}"),
            }),
            Op::Product(factors) => product(factors),
            Op::Transpose(a) => values[a].transpose(),
            Op::Spread(a) => Matrix::from_fn(rows, cols, |i, j| {
                values[a][(i % values[a].nrows(), j % values[a].ncols())]
            }),
            Op::Reduce(a) => {
                let mut sums = Matrix::zeros(rows, cols);
                values[a].iter().enumerate().for_each(|(at, entry)| {
                    sums[(at % values[a].nrows() % rows, at / values[a].nrows() % cols)] += entry
                });
                sums
            }
            Op::Diagonal(a) => Matrix::from_fn(rows, 1, |i, _| values[a][(i, i)]),
            Op::DiagonalMatrix(a) => {
                Matrix::from_fn(rows, cols, |i, j| if i == j { values[a][i] } else { zero })
            }
            Op::Entry(a, row, col) => scalar(values[a][(*row, *col)]),
            Op::Place(a, row, col) => Matrix::from_fn(rows, cols, |i, j| {
                if (i, j) == (*row, *col) { values[a][0] } else { zero }
            }),
            Op::Inverse { matrix, .. } => values[matrix]
                .clone()
                .lu()
                .try_inverse()
                .unwrap_or_else(|| Matrix::from_element(rows, cols, f64::NAN.into())),
            Op::Det(a) => scalar(values[a].determinant()),
            Op::LogDet(a) => scalar(values[a].determinant().ln()),
            Op::Pattern(parts) => Matrix::from_fn(rows, cols, |i, j| {
                f64::from(parts.iter().any(|part| values[part][(i, j)] != zero)).into()
            }),
            Op::Sample(pattern, factors) => {
                let (whole, places) = (product(factors), self.places(*pattern));
                Matrix::from_fn(rows, 1, |at, _| {
                    whole[(places[at].0 % whole.nrows(), places[at].1 % whole.ncols())]
                })
            }
            Op::Scatter(pattern, entries) => {
                let mut matrix = Matrix::zeros(rows, cols);
                for (place, &entry) in self.places(*pattern).into_iter().zip(&values[entries]) {
                    matrix[place] = entry;
                }
                matrix
            }
            Op::SquaredNorm(sparse, factors) => {
                let terms =
                    factors.chunks(2).map(product).chain(sparse.map(|it| values[&it].clone()));
                scalar(terms.reduce(|a, b| a + b).unwrap().norm_squared())
            }
            other => unreachable!("only compiled tests have {other:?}"),
        }
    }
}
