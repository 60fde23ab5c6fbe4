//! Rows of totals and columns of dates, which are numbers but no data.

use cdopt::nalgebra::DMatrix;

const SUMMARIES: [&str; 8] =
    ["total", "totals", "grand total", "subtotal", "sum", "mean", "average", "gesamt"];

/// Spreadsheets' days from 1954 to 2064, digits as in 20240131, and Unix seconds from 2001 to 2033.
const DATES: [(f64, f64); 3] = [(20_000.0, 60_000.0), (19_000_101.0, 21_001_231.0), (1e9, 2e9)];

pub fn names_a_summary(label: &str) -> bool {
    SUMMARIES.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
}

/// Whether the row holds the sums of all the others, to its rounding, wherever it has a number.
pub fn holds_sums(table: &DMatrix<f64>, row: usize) -> bool {
    let is_sum = |col: usize| {
        let others = (0..table.nrows()).filter(|&at| at != row).map(|at| table[(at, col)]);
        let sum: f64 = others.filter(|it| !it.is_nan()).sum();
        (table[(row, col)] - sum).abs() <= 1e-3 * sum.abs()
    };
    let filled: Vec<_> = (0..table.ncols()).filter(|&col| !table[(row, col)].is_nan()).collect();
    table.nrows() > 3 && filled.len() > 1 && filled.into_iter().all(is_sum)
}

pub fn names_dates(name: &str) -> bool {
    let is_date = |word: &str| {
        ["date", "datum", "day", "time", "timestamp"].iter().any(|it| word.eq_ignore_ascii_case(it))
    };
    name.split(|letter: char| !letter.is_alphabetic()).any(is_date)
}

/// Whether they all lie in one range of dates, and whether they also rise or fall throughout.
pub fn look_like_dates(values: &[f64]) -> (bool, bool) {
    let values: Vec<_> = values.iter().filter(|it| !it.is_nan()).collect();
    let is_in_range =
        DATES.iter().any(|&(first, last)| values.iter().all(|&it| (first..=last).contains(it)));
    (is_in_range, values.len() > 2 && (values.is_sorted() || values.iter().rev().is_sorted()))
}
