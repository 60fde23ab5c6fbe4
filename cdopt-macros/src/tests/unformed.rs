//! Random objectives on sparse and low-rank matrices, which must never store one of those whole.

use super::declare;
use super::interpreter::{Interpreter, Matrix, Number};
use crate::compile::{Compiled, compile};
use crate::declaration::{Declaration, FieldKind, Kind};
use crate::derivatives::{adjoints, tangents};
use crate::ir::{self, Role};
use crate::lower::lower;
use crate::shapes::{Dim, Shape};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const N: usize = 5;
const P: usize = 2;

/// Each letter after `#` is replaced: `s` sparse, `l` low rank, `e` either or their sum, `v` vector.
fn forms(kind: char) -> [&'static [&'static str]; 2] {
    match kind {
        's' => [
            &["A", "M", "A^T", "M'", "Diag(X v)", "I_n", "Diag(u)"],
            &[
                "(#s .* #e)",
                "(#s .* exp(#l))",
                "(#s - #s)",
                "(#s #s)",
                "#s'",
                "sin(#s)",
                "(#s.^2)",
                "Diag(#v)",
                "(norm(X) #s)",
                "abs2(#s)",
                "offdiag(#s)",
            ],
        ],
        'l' => [
            &["(X X')", "(X W^T)", "(u (X v)')"],
            &["(#s #l)", "(#l #e)", "#l^T", "(#v #v')", "(#l + #l)", "(sum(X) #l)", "re(#l)"],
        ],
        'e' => [&["#s", "#l"], &["(#s - #l)", "(#e + ones)", "(#e #e)", "sym(#e)", "#s", "#l"]],
        'v' => [&["u", "(X v)"], &["(#e #v)", "diag(#e)", "rowsum(#e)", "colsum(#e)", "sin(#v)"]],
        _ => {
            let scalars: &[_] = &[
                "norm(#e - X X')^2",
                "norm(#e + X W')",
                "norm(#s)^2",
                "dot(#e, #e + X W')",
                "re(tr(#e))",
                "norm(#e X)^2",
                "re(sum(#e))",
                "norm(#v)^2",
                "abs2(#e[1, 2])",
            ];
            [scalars; 2]
        }
    }
}

fn text(kind: char, depth: usize, random: &mut Xoshiro256PlusPlus) -> String {
    let forms = forms(kind)[usize::from(depth > 0)];
    let mut pieces = forms[random.random_range(0..forms.len())].split('#');
    let mut whole = pieces.next().unwrap().to_owned();
    for piece in pieces {
        whole += &text(char::from(piece.as_bytes()[0]), depth.saturating_sub(1), random);
        whole += &piece[1..];
    }
    whole
}

fn matrix(rows: usize, cols: usize, is_complex: bool, random: &mut Xoshiro256PlusPlus) -> Matrix {
    let mut part = |is_kept: bool| f64::from(is_kept) * random.random_range(-0.7..0.7);
    Matrix::from_fn(rows, cols, |_, _| Number::new(part(true), part(is_complex)))
}

fn sparse(is_complex: bool, is_hermitian: bool, random: &mut Xoshiro256PlusPlus) -> Matrix {
    let entries =
        matrix(N, N, is_complex, random).map(|it| it * f64::from(random.random_bool(0.3)));
    if is_hermitian { entries.adjoint() + entries } else { entries }
}

/// The name of an n × n matrix that the code for a tall variable stores.
fn stored_square(declaration: &Declaration, compiled: &Compiled) -> Option<String> {
    let table = lower(declaration, compiled).table;
    let hermitian = table.others.into_iter().find(|(keys, _)| keys.contains(&1)).map(|it| it.1);
    let mut needs = [table.plain].into_iter().chain(hermitian).flat_map(|table| table.needs);
    needs.find(|need| need.shape == Shape::new(Dim::Run(0), Dim::Run(0))).map(|need| need.name)
}

#[test]
fn memory_stays_linear_and_values_stay_those_of_the_plain_graph() {
    for seed in 0..200 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (is_complex, is_hermitian) = (seed % 2 == 0, seed % 5 == 0);
        // The second part uses every field, and fixes its shape.
        let text = text('f', 2 + seed as usize % 3, random) + " + dot(A X + M X + W, X + u v^T)";
        let mut declaration =
            declare(Kind::Objective, &text, is_complex, &["A", "M", "W", "u", "v"]);
        declaration.fields[..2].iter_mut().for_each(|field| field.kind = FieldKind::Sparse);
        let compiled =
            compile(&declaration).unwrap_or_else(|it| panic!("{}", it.render(&declaration)));
        let Compiled { checked, variants, .. } = &compiled;

        assert_eq!(stored_square(&declaration, &compiled), None, "{text} (seed {seed})");

        let mut fields = [(); 2].map(|()| sparse(is_complex, is_hermitian, random)).to_vec();
        fields.extend(
            [(N, P), (N, 1), (P, 1)].map(|(rows, cols)| matrix(rows, cols, is_complex, random)),
        );
        let [x, d] = [(); 2].map(|()| matrix(N, P, is_complex, random));
        let inputs = &[(Role::Point, &x), (Role::Direction, &d)];
        let evaluate = |graph, root| {
            Interpreter { graph, sizes: &[N, P], fields: &fields, inputs }.evaluate(root)
        };
        let mut plain = ir::build(&declaration, checked, false).ok().unwrap();
        let one = plain.graph.number(1.0);
        let gradient = adjoints(&mut plain.graph, &plain.variables, &plain.results, &[one]);
        let hvp = tangents(&mut plain.graph, &gradient, Role::Direction);
        let expected =
            [plain.results[0], gradient[0], hvp[0]].map(|root| evaluate(&plain.graph, root));
        for variant in variants.iter().filter(|it| is_hermitian || !it.assumptions.is_hermitian) {
            for (optimised, expected) in variant.programs.iter().zip(&expected) {
                let root = *optimised.program.roots().last().unwrap();
                let error = (evaluate(&variant.graph, root) - expected).norm();
                assert!(error <= 1e-10 * (1.0 + expected.norm()), "{text} (seed {seed}): {error}");
            }
        }
    }
}

#[test]
fn common_objectives_store_nothing_of_the_long_sizes() {
    // The sizes `n` and `m` are long. `A` and `M` are sparse.
    let cases: [(&str, &str, &[&str]); 16] = [
        ("norm(A - X Diag(w) X^T)^2", "X: n x p, w: p", &["A"]),
        ("norm(A - U S V^T)^2", "U: n x k, V: m x k, S: k x k", &["A"]),
        ("norm(M .* (U V) - A)^2", "U: n x k, V: k x m", &["A", "M"]),
        ("sum(U V) - sum(A .* log(U V))", "U: n x k, V: k x m", &["A"]),
        ("norm(M .* (U V^T + x ones^T - A))^2", "U: n x k, V: m x k, x: n", &["A", "M"]),
        ("norm(X X^T - Y Y^T)", "X: n x p, Y: n x q", &[]),
        ("norm(offdiag(X X^T))^2", "X: n x p", &[]),
        ("norm((I - X X^T) A (I - X X^T))^2", "X: n x p", &["A"]),
        ("norm(M .* (rowsum(X.^2) ones^T - X X^T) - A)^2", "X: n x p", &["A", "M"]),
        ("tr(X^T (A - 2 I)^2 X) + norm(A^32 X)", "X: n x p", &["A"]),
        ("norm(H Diag(x) G - C)^2", "x: n", &["H", "G", "C"]),
        ("logdet(H Diag(x) H^T)", "x: n", &["H"]),
        ("logdet(A Diag(x) A^T)", "x: n", &["A"]),
        ("tr(inv(H Diag(x) H^T))", "x: n", &["H"]),
        ("b^T solve(A Diag(x) A^T, b)", "x: n", &["A", "b"]),
        ("norm(H inv(Diag(x)) G)^2 + tr(inv(Diag(x)))", "x: n", &["H", "G"]),
    ];
    let mut failures = Vec::new();
    for (text, variables, fields) in cases {
        let mut declaration = declare(Kind::Objective, text, false, fields);
        declaration.variables = Some(variables.to_owned());
        let sparse = declaration.fields.iter_mut().filter(|it| ["A", "M"].contains(&&*it.name));
        sparse.for_each(|field| field.kind = FieldKind::Sparse);
        let compiled =
            compile(&declaration).unwrap_or_else(|it| panic!("{}", it.render(&declaration)));
        let named = compiled.checked.named_sizes.iter();
        let long: Vec<_> =
            named.filter(|it| ["n", "m"].contains(&&*it.name)).map(|it| it.dim).collect();
        for need in lower(&declaration, &compiled).table.plain.needs {
            if long.contains(&need.shape.rows) && long.contains(&need.shape.cols) {
                failures.push(format!("{text} stores {}", need.name));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Set-up asks for the memory of every function, so none of them may store a square idly.
#[test]
fn no_function_of_these_manifolds_stores_a_square() {
    for text in [
        "X^T A X = I",
        "X^T A^2 X = I",
        "X^T A X = I; diag(X X^T) = 1",
        "X^T (A + ones) X = I",
        "X^T J X = J; tr(X^T A X) = 1",
        "A X = 0",
        "A X = X (X^T A X)",
        "rowsum(A .* (X X^T)) = 1",
        "norm(A - X X^T) = 1",
        "diag(A X X^T) = 1",
    ] {
        let mut declaration = declare(Kind::Manifold, text, false, &["A"]);
        declaration.fields[0].kind = FieldKind::Sparse;
        let compiled =
            compile(&declaration).unwrap_or_else(|it| panic!("{}", it.render(&declaration)));
        assert_eq!(stored_square(&declaration, &compiled), None, "{text}");
    }
}
