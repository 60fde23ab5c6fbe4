//! Declares an objective for each seed in `CDOPT_SEEDS`, a range such as `100..400`.

#[path = "src/case.rs"]
mod case;

use case::{Case, Sizes};
use std::ops::Range;
use std::path::Path;
use std::{env, fs};

const DEFAULT_SEEDS: [Range<u64>; 3] = [0..54, 1_000_000..1_000_040, 2_000_000..2_000_026];

fn main() {
    println!("cargo::rerun-if-env-changed=CDOPT_SEEDS");
    let seeds = env::var("CDOPT_SEEDS").map_or(DEFAULT_SEEDS.to_vec(), |text| {
        let range = |(first, end): (&str, &str)| Some(first.parse().ok()?..end.parse().ok()?);
        vec![
            text.split_once("..")
                .and_then(range)
                .expect("CDOPT_SEEDS is a range, such as 100..400"),
        ]
    });
    let cases: String = seeds.into_iter().flatten().map(|seed| entry(Case::new(seed))).collect();
    let directory = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&directory).join("cases.rs"), format!("&[\n{cases}]"))
        .expect("OUT_DIR is writable");
}

/// The seed, and a function that runs its objective on a sample.
fn entry(case: Case) -> String {
    let real = if case.is_single { "f32" } else { "f64" };
    let scalar = if case.is_complex { format!("Complex<{real}>") } else { real.to_owned() };
    let (mut fields, mut values) = (String::new(), String::new());
    for name in case.proportions.fields() {
        let (field_type, convert) = match name {
            "s" => (real.to_owned(), "number"),
            "u" | "v" => (format!("DVector<{scalar}>"), "vector"),
            "A" | "B" if case.is_sparse => (format!("CsrMatrix<{scalar}>"), "sparse"),
            _ => (format!("DMatrix<{scalar}>"), "dense"),
        };
        fields += &format!("{name}: {field_type}, ");
        values += &format!("{name}: run::{convert}(sample.field({name:?})), ");
    }
    if case.has_parts {
        fields += &format!("L: Vec<DMatrix<{scalar}>>, w: Vec<{real}>, at: [usize; 4]");
        values += &format!(
            "L: sample.matrices.iter().map(run::dense).collect(),
            w: sample.weights.iter().map(|&weight| <{real} as cdopt::Scalar>::from_parts(weight, 0.0)).collect(),
            at: cdopt_random_expressions::LISTED_ROWS"
        );
    }
    let ([n, p], parameters, arguments) = match case.sizes {
        Sizes::Literal(n, p) => ([n, p].map(|size| size.to_string()), "", String::new()),
        Sizes::Generic(n, p) => (
            ["N", "P"].map(String::from),
            "<const N: usize, const P: usize>",
            format!("::<{n}, {p}>"),
        ),
        Sizes::RunTime => (["n", "p"].map(String::from), "", String::new()),
    };
    format!(
        "({seed}, |sample| {{
            #[objective(f = {text:?}, var = \"X: {n} x {p}\", scalar = {scalar:?})]
            struct Random{parameters} {{ {fields} }}
            run::objective::<{scalar}>(&Random{arguments} {{ {values} }}, sample)
        }}),\n",
        seed = case.seed,
        text = case
            .expression()
            .text
            .replace("I_n", &format!("I_{n}"))
            .replace("I_p", &format!("I_{p}"))
            .replace("$n", &n)
            .replace("$p", &p),
    )
}
