use super::declare;
use super::interpreter::{Interpreter, Matrix, scalar};
use crate::compile::compile;
use crate::declaration::{Declaration, Kind};
use crate::emit::emit;
use crate::ir::Role;
use crate::lower::lower;
use crate::schedule::Schedule;
use cdopt_random_expressions::{self as random, Data, Proportions, Sample};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const N: usize = 4;
const P: usize = 3;

fn derivative(matrix: &random::Matrix, order: usize) -> Matrix {
    Matrix::from_fn(matrix.rows, matrix.cols, |row, col| matrix[(row, col)].0[order])
}

/// Printing happens on the test's own small stack, as it does on rustc's.
fn assert_prints(declaration: &Declaration, schedule: &Schedule) {
    let structure = syn::parse_quote! { struct Declared; };
    let tokens = emit(&structure, declaration, schedule, &|_| proc_macro2::Span::call_site());
    assert!(syn::parse2::<syn::File>(tokens).is_ok(), "{}", declaration.expression);
}

#[test]
fn random_expressions_keep_their_value_and_have_correct_derivatives() {
    for seed in 0..600 {
        let (is_complex, is_hermitian) = (seed % 2 == 0, seed % 3 == 0);
        let expression = random::objective(seed, Proportions::Any, 2 + seed as usize / 6 % 3);
        let data = Data { sizes: (N, P), is_complex, is_hermitian, is_sparse: false };
        let sample = Sample::new(seed, Proportions::Any, data);
        let [expected, expected_slope, _] = expression.evaluate(&sample)[(0, 0)].0.map(scalar);
        let (names, fields): (Vec<_>, Vec<_>) =
            sample.fields.iter().map(|(name, field)| (*name, derivative(field, 0))).unzip();
        let text = expression.text;
        let declaration = declare(Kind::Objective, &text, is_complex, &names);
        let compiled =
            compile(&declaration).unwrap_or_else(|error| panic!("{}", error.render(&declaration)));
        assert_prints(&declaration, &lower(&declaration, &compiled));
        let [x, d] = [0, 1].map(|order| derivative(&sample.x, order));
        for variant in compiled
            .variants
            .iter()
            .filter(|variant| is_hermitian || !variant.assumptions.is_hermitian)
        {
            let at = |root, step: f64| {
                let inputs = [(Role::Point, &(&x + d.scale(step))), (Role::Direction, &d)];
                Interpreter {
                    graph: &variant.graph,
                    sizes: &[N, P],
                    fields: &fields,
                    inputs: &inputs,
                }
                .evaluate(root)
            };
            let rate = |root| {
                ((at(root, 1e-4) - at(root, -1e-4)).scale(8.0) - at(root, 2e-4) + at(root, -2e-4))
                    .unscale(12e-4)
            };
            let check = |what: &str, found: Matrix, expected: &Matrix, tolerance: f64| {
                assert!(
                    (&found - expected).norm() <= tolerance * (1.0 + expected.norm()),
                    "{what} of {text} (seed {seed}): {found} {expected}"
                );
            };
            let [value, fused, hvp] = [0, 1, 2].map(|index| &variant.programs[index].program);
            check("value", at(value.returned.unwrap(), 0.0), &expected, 1e-11);
            check("fused value", at(fused.returned.unwrap(), 0.0), &expected, 1e-11);
            let slope = scalar(at(fused.outputs[0], 0.0).dotc(&d).re);
            check("gradient", slope, &expected_slope, 1e-10);
            check("Hessian product", at(hvp.outputs[0], 0.0), &rate(fused.outputs[0]), 1e-7);
        }
    }
}

#[test]
fn arbitrary_text_never_panics() {
    let pieces = "X X X X A A u s I J ones n 0 1 2.5 1e400 ^T ^H ' ^ .^ .* ./ / * + + - - = ; , ( ( ) ) [ ] { } [0] [0,1] ^-1 tr( det( \
        diag( Diag( norm( inv( solve( cross( sum( sqrt( let y ≤ ᵀ ² é 中 \\ . \n \u{301} I_p ^{ _";
    let pieces: Vec<_> = pieces.split(' ').collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut compiled_count = 0;
    for round in 0..40_000 {
        let piece = |_| {
            format!("{}{}", pieces[random.random_range(0..pieces.len())], [" ", " ", ""][round % 3])
        };
        let text: String = (0..1 + round % 9).map(piece).collect();
        let fields: Vec<_> = ["A", "u", "s"]
            .into_iter()
            .filter(|name| text.split(' ').any(|word| word == *name))
            .collect();
        let mut declaration =
            declare([Kind::Manifold, Kind::Objective][round % 2], &text, round % 5 == 0, &fields);
        declaration.variables = [
            Some("X: n x n"),
            Some("X: 3"),
            None,
            None,
            Some("X: n x p"),
            Some("X: 1 x n"),
            Some(&text),
        ][round % 7]
            .map(str::to_owned);
        match compile(&declaration) {
            Ok(compiled) => {
                assert_prints(&declaration, &lower(&declaration, &compiled));
                compiled_count += 1;
            }
            Err(error) => assert!(!error.render(&declaration).is_empty()),
        }
    }
    assert!(compiled_count > 100, "only {compiled_count} texts reached the emitter");
}

#[test]
fn the_longest_and_deepest_texts_end_in_code_or_a_message() {
    let outcome = |text: String| {
        let declaration = declare(Kind::Objective, &text, false, &[]);
        let schedule = crate::expand::schedule(&declaration);
        schedule.map(|it| assert_prints(&declaration, &it)).map_err(|it| it.render(&declaration))
    };
    assert_eq!(outcome(format!("sum(X{})", "+X".repeat(8000))), Ok(()));
    assert_eq!(outcome(format!("sum(X{})", "./X.*X".repeat(500))), Ok(()));
    assert_eq!(outcome(format!("sum(X{})", "'".repeat(16000))), Ok(()));
    assert_eq!(outcome(format!("sum({}X{})", "(".repeat(63), ")".repeat(63))), Ok(()));
    assert!(
        outcome(format!("sum({}X{})", "(".repeat(64), ")".repeat(64)))
            .unwrap_err()
            .contains("limit is 64 levels")
    );
    let long_product = format!("tr(X'X{})", " X'X".repeat(4000));
    assert!(outcome(long_product).unwrap_err().contains("limit is 100,000 operations"));
    assert!(
        outcome(format!("sum(X{})", "+X".repeat(8200))).unwrap_err().contains("limit is 16 KiB")
    );
}
