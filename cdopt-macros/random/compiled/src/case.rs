//! What a seed declares. The build script and the test both read it from here.

use cdopt_random_expressions::{
    Expression, Proportions, objective, objective_featuring, objective_with_parts,
};

#[derive(Clone, Copy, Debug)]
pub enum Sizes {
    RunTime,
    Literal(usize, usize),
    /// Const generics, with these values.
    Generic(usize, usize),
}

/// On each side of the work that is unrolled (1000) and of the entries on the stack (1024).
const COMPILE_TIME_SIZES: [Sizes; 7] = [
    Sizes::Literal(4, 3),
    Sizes::Generic(41, 25),
    Sizes::Literal(64, 16),
    Sizes::Generic(3, 5),
    Sizes::Literal(25, 41),
    Sizes::Generic(16, 64),
    Sizes::Literal(10, 11),
];

/// Seeds from here on have slices, lists and matrix functions.
const FIRST_WITH_PARTS: u64 = 1_000_000;
/// And from here on, the forms that take turns.
const FIRST_FEATURING: u64 = 2_000_000;

/// Matrix functions are slow to evaluate word for word, so these stay small.
const SIZES_WITH_PARTS: [Sizes; 5] = [
    Sizes::Literal(4, 3),
    Sizes::RunTime,
    Sizes::Generic(3, 5),
    Sizes::RunTime,
    Sizes::Literal(12, 11),
];

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub seed: u64,
    pub sizes: Sizes,
    pub proportions: Proportions,
    pub is_complex: bool,
    pub is_single: bool,
    /// Whether the square fields are sparse.
    pub is_sparse: bool,
    pub has_parts: bool,
}

impl Case {
    /// The periods share no factor, so every combination comes up.
    pub fn new(seed: u64) -> Self {
        let (index, has_parts) = (seed as usize, seed >= FIRST_WITH_PARTS);
        Self {
            seed,
            sizes: match index % 5 {
                turn if has_parts => SIZES_WITH_PARTS[turn],
                0 => COMPILE_TIME_SIZES[index / 5 % COMPILE_TIME_SIZES.len()],
                _ => Sizes::RunTime,
            },
            proportions: [Proportions::Any, Proportions::Tall, Proportions::Wide]
                [if has_parts { 0 } else { index % 3 }],
            has_parts,
            is_complex: index % 2 == 1,
            is_single: matches!(index % 11, 3 | 7),
            is_sparse: matches!(index % 13, 2 | 6 | 9),
        }
    }

    pub fn expression(self) -> Expression {
        let depth = 2 + (self.seed % 17 % 3) as usize;
        if self.seed >= FIRST_FEATURING {
            return objective_featuring(self.seed, 1);
        } else if self.has_parts {
            return objective_with_parts(self.seed, depth);
        }
        objective(self.seed, self.proportions, depth)
    }
}
