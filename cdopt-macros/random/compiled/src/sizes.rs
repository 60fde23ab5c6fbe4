//! The sizes n and p on each side of every point at which the kernels change their ways.

use crate::case::{Case, Sizes};
use cdopt_random_expressions::Proportions;

type Pair = (usize, usize);

const SMALL: [Pair; 6] = [
    // Half of a symmetric product is skipped from order 16, and sums take 16 lanes.
    (15, 16),
    (17, 15),
    // LU works in blocks from order 24.
    (23, 24),
    (25, 23),
    // A tile has 48 columns.
    (48, 5),
    (6, 49),
];

/// For expressions with n × n values.
const SQUARE: [Pair; 6] = [
    // A short matrix is one tile up to 288 · 48 entries.
    (117, 3),
    (4, 119),
    // Tiles and strips have 288 rows; in a symmetric matrix they start below the first 48.
    (288, 7),
    (337, 3),
    (5, 289),
    // Threads start at 2²³ multiplications in a product or an LU, and 2¹⁹ in a sparse product.
    (295, 97),
];

/// For those without, in either orientation.
const THIN: [Pair; 8] = [
    // A sparse product takes 7 columns or more in panels of 8 and 12.
    // The kernel for XᵀG takes 64 rows or more, and at most 64 columns; that for X M takes 32 or more.
    (63, 8),
    (64, 8),
    (65, 9),
    (70, 31),
    (67, 33),
    (66, 64),
    (69, 65),
    // It reads 512 rows at a time.
    (513, 6),
];

const LONG: [Pair; 6] = [
    // One tile, and four.
    (288, 48),
    (289, 49),
    // Threads share the long dimension from 2²³ multiplications.
    (511, 128),
    (513, 128),
    // A sum empties its lanes after 256 strips.
    (24_576, 3),
    (24_577, 3),
];

/// The sizes at which to run a case. Cases take turns, since large sizes are slow.
pub fn for_case(case: Case) -> Vec<Pair> {
    if let Sizes::Literal(n, p) | Sizes::Generic(n, p) = case.sizes {
        return vec![(n, p); 2];
    }
    if case.has_parts {
        return vec![(4, 3), (3, 4), (9, 17)];
    }
    // Seeds of like proportions are three apart.
    let turn = case.seed as usize / 3;
    let in_turn = |sizes: &[Pair]| sizes[turn % sizes.len()];
    let mut sizes = vec![(4, 3), (3, 4), in_turn(&SMALL), SMALL[(turn + 3) % SMALL.len()]];
    let oblong = [in_turn(&THIN), in_turn(&LONG)];
    match case.proportions {
        Proportions::Any => sizes.extend([in_turn(&THIN[..7]), in_turn(&SQUARE)]),
        Proportions::Tall => sizes.extend(oblong),
        Proportions::Wide => sizes.extend(oblong.map(|(long, short)| (short, long))),
    }
    sizes
}
