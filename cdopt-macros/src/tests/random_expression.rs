//! Random well-shaped expressions, each with its value worked out directly as it is written.

use super::interpreter::{Matrix, Number, scalar};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The sizes n and p.
pub const N: usize = 4;
pub const P: usize = 3;

pub type Written = (String, Matrix);

pub struct Generator {
    random: Xoshiro256PlusPlus,
    is_complex: bool,
    pub x: Matrix,
    pub fields: Vec<(&'static str, Matrix)>,
}

impl Generator {
    pub fn new(seed: u64, is_complex: bool, is_hermitian: bool) -> Self {
        let mut generator = Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            is_complex,
            x: scalar(0.0),
            fields: Vec::new(),
        };
        generator.x = generator.matrix(N, P);
        for (name, rows, cols) in [("A", N, N), ("B", P, P), ("W", N, P), ("u", N, 1), ("v", P, 1)]
        {
            let field = generator.matrix(rows, cols);
            generator.fields.push((
                name,
                if is_hermitian && rows == cols { &field + field.adjoint() } else { field },
            ));
        }
        generator.fields.push(("s", scalar(0.7)));
        generator
    }

    pub fn matrix(&mut self, rows: usize, cols: usize) -> Matrix {
        let imaginary = f64::from(self.is_complex);
        Matrix::from_fn(rows, cols, |_, _| {
            Number::new(
                self.random.random_range(-0.6..0.6),
                imaginary * self.random.random_range(-0.6..0.6),
            )
        })
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    /// A real scalar that uses the variable and fixes the shape of every field.
    pub fn objective(&mut self, depth: usize) -> Written {
        let (text, value) = self.of_shape(1, 1, depth);
        (format!("re({text}) + 0 re(s u^T (A X B + W + X) v)"), scalar(value[0].re))
    }

    fn leaf(&mut self, rows: usize, cols: usize) -> Written {
        let x = self.x.clone();
        let mut leaves = vec![("X".to_owned(), x.clone()); 3];
        leaves.extend([
            ("(X^H X)".to_owned(), x.adjoint() * &x),
            ("(X X^H)".to_owned(), &x * x.adjoint()),
            ("X[1, 2]".to_owned(), scalar(x[(1, 2)])),
        ]);
        leaves.extend([
            ("(X v)".to_owned(), &x * &self.fields[4].1),
            ("(X^T u)".to_owned(), x.transpose() * &self.fields[3].1),
        ]);
        leaves.extend([
            ("I_n".to_owned(), Matrix::identity(N, N)),
            ("I_p".to_owned(), Matrix::identity(P, P)),
            ("1.5".to_owned(), scalar(1.5)),
        ]);
        leaves.extend(self.fields.iter().map(|(name, value)| ((*name).to_owned(), value.clone())));
        let turned: Vec<_> = leaves
            .iter()
            .flat_map(|(text, value)| {
                [(format!("{text}^T"), value.transpose()), (format!("{text}'"), value.adjoint())]
            })
            .collect();
        leaves.extend(turned);
        leaves.retain(|(_, value)| value.shape() == (rows, cols));
        leaves.swap_remove(self.random.random_range(0..leaves.len()))
    }

    /// A square matrix that is far from singular.
    fn invertible(&mut self, size: usize, depth: usize) -> Written {
        let ((text, value), name) =
            (self.of_shape(size, size, depth), if size == N { "n" } else { "p" });
        (
            format!("(4 I_{name} + {text} / (1 + norm({text})^2))"),
            Matrix::identity(size, size).scale(4.0) + value.unscale(1.0 + value.norm_squared()),
        )
    }

    fn of_shape(&mut self, rows: usize, cols: usize, depth: usize) -> Written {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(rows, cols) };
        match self.random.random_range(0..10) {
            0 | 1 => {
                let inner = self.pick(&[N, P, N, P, 1]);
                let ((a, left), (b, right)) =
                    (self.of_shape(rows, inner, depth), self.of_shape(inner, cols, depth));
                (format!("({a} {b})"), left * right)
            }
            2 | 3 => self.binary(rows, cols, depth),
            4 => self.unary(rows, cols, depth),
            5 => {
                let (text, value) = self.of_shape(cols, rows, depth);
                if self.random.random() {
                    (format!("{text}^T"), value.transpose())
                } else {
                    (format!("{text}^H"), value.adjoint())
                }
            }
            _ => match (rows, cols) {
                (1, 1) => self.reduction(depth),
                (_, 1) => self.column(rows, depth),
                _ if rows == cols => self.square(rows, depth),
                _ => self.of_shape(rows, cols, depth),
            },
        }
    }

    fn binary(&mut self, rows: usize, cols: usize, depth: usize) -> Written {
        let ((a, left), (b, right)) =
            (self.of_shape(rows, cols, depth), self.of_shape(rows, cols, depth));
        let (c, factor) = self.of_shape(1, 1, depth);
        match self.random.random_range(0..6) {
            0 => (format!("({a} + {b})"), left + right),
            1 => (format!("({a} - 2 {b})"), left - right.scale(2.0)),
            2 => (format!("({a} .* {b})"), left.component_mul(&right)),
            3 => (format!("({a} / (1 + abs2({c})))"), left.unscale(1.0 + factor[0].norm_sqr())),
            4 if rows != cols => (format!("({a} - {c})"), left.add_scalar(-factor[0])),
            _ => (format!("({c} * {a})"), left * factor[0]),
        }
    }

    fn unary(&mut self, rows: usize, cols: usize, depth: usize) -> Written {
        let (text, value) = self.of_shape(rows, cols, depth);
        type Elementwise = fn(Number) -> Number;
        let functions: [(&str, Elementwise); 13] = [
            ("conj(#)", |z| z.conj()),
            ("re(#)", |z| z.re.into()),
            ("im(#)", |z| z.im.into()),
            ("abs2(#)", |z| z.norm_sqr().into()),
            ("exp(0.3 #)", |z| (0.3 * z).exp()),
            ("sin(0.5 #)", |z| (0.5 * z).sin()),
            ("cos(0.5 #)", |z| (0.5 * z).cos()),
            ("tanh(re(#))", |z| z.re.tanh().into()),
            ("log(exp(0 #) + abs2(#))", |z| z.norm_sqr().ln_1p().into()),
            ("sqrt(cos(0 #) + abs2(#))", |z| (1.0 + z.norm_sqr()).sqrt().into()),
            ("((cos(0 #) + abs2(#)).^s)", |z| (1.0 + z.norm_sqr()).powf(0.7).into()),
            ("((#).^3)", |z| z * z * z),
            ("(-#)", |z| -z),
        ];
        let (pattern, function) = self.pick(&functions);
        (pattern.replace('#', &text), value.map(function))
    }

    fn reduction(&mut self, depth: usize) -> Written {
        let (rows, cols) = (self.pick(&[N, P]), self.pick(&[N, P, 1]));
        let ((a, left), (b, right)) =
            (self.of_shape(rows, cols, depth), self.of_shape(rows, cols, depth));
        let ((c, square), (d, invertible)) =
            (self.of_shape(rows, rows, depth), self.invertible(rows, depth / 2));
        match self.random.random_range(0..8) {
            0 => (format!("sum({a})"), scalar(left.sum())),
            1 => (format!("(norm({a})^2)"), scalar(left.norm_squared())),
            2 => (format!("dot({a}, {b})"), scalar(left.dotc(&right).re)),
            3 => (format!("{a}[2, 0]"), scalar(left[(2, 0)])),
            4 => (format!("(det({d}) / 50)"), scalar(invertible.determinant() / 50.0)),
            5 => (format!("logdet({d})"), scalar(invertible.determinant().ln())),
            _ => (format!("tr({c})"), scalar(square.trace())),
        }
    }

    fn column(&mut self, rows: usize, depth: usize) -> Written {
        let other = self.pick(&[N, P]);
        let ((a, oblong), (b, square)) =
            (self.of_shape(rows, other, depth), self.of_shape(rows, rows, depth));
        let ((c, invertible), (d, column)) =
            (self.invertible(rows, depth / 2), self.of_shape(rows, 1, depth));
        let sums = Matrix::from_fn(rows, 1, |row, _| oblong.row(row).sum());
        match self.random.random_range(0..4) {
            0 => (format!("rowsum({a})"), sums),
            1 => (format!("colsum({a}^T)"), sums),
            2 => (format!("diag({b})"), Matrix::from_fn(rows, 1, |row, _| square[(row, row)])),
            _ => (format!("solve({c}, {d})"), invertible.lu().solve(&column).unwrap()),
        }
    }

    fn square(&mut self, size: usize, depth: usize) -> Written {
        let ((a, square), (b, column)) =
            (self.of_shape(size, size, depth), self.of_shape(size, 1, depth));
        let (c, invertible) = self.invertible(size, depth / 2);
        let diagonal = Matrix::from_diagonal(&square.diagonal());
        match self.random.random_range(0..7) {
            0 => (format!("Diag({a})"), diagonal),
            1 => (format!("Diag({b})"), Matrix::from_diagonal(&column.column(0))),
            2 => (format!("offdiag({a})"), square - diagonal),
            3 => (format!("sym({a})"), (&square + square.adjoint()).scale(0.5)),
            4 => (format!("skew({a})"), (&square - square.adjoint()).scale(0.5)),
            5 => (format!("(({a})^2)"), &square * &square),
            _ => (format!("inv({c})"), invertible.lu().try_inverse().unwrap()),
        }
    }
}
