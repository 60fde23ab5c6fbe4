//! Generated code ignores the names around it, and passes strict lints.
#![deny(clippy::pedantic, missing_docs, unused)]

#[allow(dead_code, non_camel_case_types, non_snake_case)]
mod hostile {
    #![no_implicit_prelude]

    struct Result;
    struct Option;
    struct Vec;
    struct usize;
    struct Some;
    struct Ok;
    mod core {}
    mod std {}
    const T: u8 = 0;
    const N: u8 = 0;

    #[::cdopt::manifold(c = "X^T X T - I", var = "X: N x p")]
    pub struct Weighted {
        T: ::cdopt::nalgebra::DMatrix<f64>,
    }

    #[::cdopt::objective(f = "type sum(X)^2")]
    pub struct Total {
        pub r#type: f64,
    }

    #[::cdopt::objective(f = "sum(exp(X X^T))")]
    pub struct Tiled;

    #[::cdopt::objective(f = "sum(exp(dot(X[:, i], X[:, j])) for i, j if i < j)")]
    pub struct Listed;
}

/// Frames with a weight on each side.
#[cdopt::manifold(c = "X^T B X = r C")]
#[derive(Clone, Debug)]
pub struct Strict {
    /// The left weight.
    pub B: cdopt::nalgebra::DMatrix<f64>,
    /// The target.
    pub C: cdopt::nalgebra::DMatrix<f64>,
    /// Its scale.
    pub r: f64,
}

#[test]
fn declarations_work_in_any_surroundings() {
    let identity = |size| cdopt::nalgebra::DMatrix::identity(size, size);
    let total = hostile::Total { r#type: 2.0 };
    let weighted = cdopt::Problem::new(&hostile::Weighted::new(4, 2, identity(2)).unwrap(), &total)
        .solve()
        .unwrap();
    let strict =
        cdopt::Problem::new(&Strict::new(4, 2, identity(4), identity(2), 2.0).unwrap(), &total)
            .solve()
            .unwrap();
    assert!((cdopt::Objective::value(&hostile::Tiled, &(identity(3) * 0.0)) - 9.0).abs() < 1e-12);
    assert!(weighted.value < 1e-12 && strict.value < 1e-12);
}
