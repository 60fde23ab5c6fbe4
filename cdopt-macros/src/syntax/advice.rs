//! What to tell someone who used a name that the language lacks.
//!
//! Names of functions are close together, so a near miss is no reason to suggest one: `sinc` is not `sin`.

use super::functions::Callee;

const IN_RUST: &str = "write the objective or the constraint in Rust instead: see \
    `cdopt::DualObjective`, `cdopt::DualManifold` and the manual's page on Rust functions";

/// Names from other languages, with what means the same here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["inverse"], "write `inv`"),
    (&["pinv"], "for A of full column rank, write `solve(A^H A, A^H)`"),
    (&["lstsq"], "for A of full column rank, write `solve(A^H A, A^H b)`"),
    (&["eigh", "eigs"], "`eigvals(X)` gives the eigenvalues; the vectors need a function in Rust"),
    (&["expm1"], "write `exp(x) - 1`"),
    (&["exp2"], "write `2.^x`"),
    (&["logit"], "write `log(x ./ (1 - x))`"),
    (&["softmax"], "write `exp(x - logsumexp(x))`"),
    (&["logaddexp"], "write `a + softplus(b - a)`"),
    (&["clip", "clamp"], "write `min(max(x, lo), hi)`"),
    (&["hypot"], "write `sqrt(a.^2 + b.^2)`"),
    (&["cot"], "write `1 ./ tan(x)`"),
    (&["sec"], "write `1 ./ cos(x)`"),
    (&["csc"], "write `1 ./ sin(x)`"),
    (&["sech"], "write `1 ./ cosh(x)`"),
    (&["coth"], "write `1 ./ tanh(x)`"),
    (&["angle", "arg"], "write `atan2(im(z), re(z))`"),
    (&["absolute", "fabs"], "write `abs`"),
    (&["amax"], "write `max`"),
    (&["amin"], "write `min`"),
    (&["average"], "write `mean`"),
    (&["product"], "write `prod`"),
    (&["gamma"], "for positive arguments, write `exp(lgamma(x))`"),
    (&["sigma"], "for the logistic function, write `sigmoid`"),
    (&["inner"], "write `a^T b`"),
    (
        &["concatenate", "horzcat", "vertcat", "cat"],
        "write `[A, B]` side by side, or `[A; B]` stacked",
    ),
    (&["shape"], "write `X.shape[0]` or `X.shape[1]`, or a size that `var` names"),
    (&["tile"], "write `x ones^T` to repeat a column"),
    (&["var"], "write `mean((x - mean(x)).^2)` for the variance with divisor n"),
    (&["std"], "write `sqrt(mean((x - mean(x)).^2))` for the deviation with divisor n"),
    (&["mod"], "in a subscript, write `a % b`"),
];

/// Known functions that nothing here stands in for.
const LACKING: &[&str] = &[
    "sinc", "sign", "sgn", "digamma", "floor", "ceil", "round", "sort", "median", "cumprod",
    "argmax", "argmin", "rank", "cond", "qr", "chol", "cholesky", "lu", "schur", "polar", "fft",
    "ifft", "conv", "convolve", "sinm", "cosm", "tanm", "funm", "where", "cov", "corr", "corrcoef",
    "cbrt", "sind", "cosd", "null", "orth", "lyap", "besselj",
];

/// The message and the help for a call of `name`.
pub fn for_function(name: &str) -> (String, String) {
    if name == "posdef" {
        return (
            "`posdef` is no value".to_owned(),
            "it stands alone as a constraint: `posdef(X); tr(X) = 1`".to_owned(),
        );
    }
    let lacking = format!("cdopt has no function `{name}`");
    if let Some((_, advice)) = FOREIGN.iter().find(|(names, _)| names.contains(&name)) {
        return (lacking, (*advice).to_owned());
    }
    if LACKING.contains(&name) {
        return (lacking, IN_RUST.to_owned());
    }
    // Other capitals or two swapped letters make no other function's name. Nor does one slip in a long one.
    let is_slip_for = |known: &&str| {
        let (typed, known) = (name.to_lowercase(), known.to_lowercase());
        let is_swap = strsim::osa_distance(&typed, &known) < strsim::levenshtein(&typed, &known);
        let is_variant = typed.contains(&known) || known.contains(&typed);
        let lacks_a_letter = typed.len() > 3 && typed.len() < known.len();
        typed == known
            || (strsim::osa_distance(&typed, &known) == 1
                && (is_swap
                    || ((known.len() > 5 || lacks_a_letter)
                        && !is_variant
                        && !known.starts_with('a'))))
    };
    let help = match Callee::names().find(is_slip_for) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!(
            "the manual's page on the language lists the functions; for any other, {IN_RUST}"
        ),
    };
    (format!("unknown function `{name}`"), help)
}

/// The help for a name that stands for no value, if it is known from elsewhere.
pub fn for_constant(name: &str) -> Option<String> {
    let help = match name.split_once('_').map_or(name, |(base, _)| base) {
        "sum" | "Σ" => "write a sum over an index as `sum(x[k]^2 for k)`",
        "e" if name.len() == 1 => "write `exp(x)` for a power of e; an index needs `for e`",
        "i" | "j" if name.len() == 1 => {
            return Some(format!(
                "write `1{name}` for the imaginary unit; an index needs `for {name}`"
            ));
        }
        "end" => "indices count from zero, and −1 is the last: write `x[1:]` or `x[-1]`",
        "inf" | "Inf" | "nan" | "NaN" => "every number must be finite",
        _ => return None,
    };
    Some(help.to_owned())
}
