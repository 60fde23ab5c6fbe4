//! Where generated code keeps its intermediate matrices at compile-time sizes.

use crate::support::*;
use allocation_counter::measure;
use cdopt::Workspace;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::{Complex, SMatrix};
use cdopt::prelude::*;

#[manifold(c = "X^T X = I", var = "X: N x P")]
struct Frames<const N: usize, const P: usize>;

fn on_stack<V: Send>(kilobytes: usize, work: impl FnOnce() -> V + Send) -> V {
    let thread = std::thread::Builder::new().stack_size(kilobytes << 10);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

#[test]
fn large_ones_stay_off_the_stack() {
    #[manifold(c = "X^T X = I", var = "X: 784 x 128")]
    #[allow(deprecated)]
    struct Literal;
    fn hvp(manifold: &impl Manifold<Point: cdopt::Point<Real = f64>>) -> Vec<f64> {
        let [x, g, d] = [1, 2, 3].map(|seed| noise(784 * 128, seed));
        let (mut out, workspace) = (vec![0.0; x.len()], &mut Workspace::new());
        manifold.dissolve_hvp_into(workspace, x.as_slice(), g.as_slice(), d.as_slice(), &mut out);
        out
    }
    let expected = hvp(&Stiefel::new(784, 128).unwrap()).into();
    let literal = on_stack(512, || hvp(&Literal::new().unwrap()));
    let generic = on_stack(512, || hvp(&Frames::<784, 128>::new().unwrap()));
    assert_close("literal sizes", &literal.into(), &expected, 1e-12);
    assert_close("const generics", &generic.into(), &expected, 1e-12);
}

#[test]
fn a_large_zero_point_is_made_in_place() {
    let frames = Frames::<784, 128>::new().unwrap();
    assert!(on_stack(1200, || frames.zero_point().as_slice().iter().all(|&entry| entry == 0.0)));
}

/// Each is 16 kB, and an unoptimised build would give each its own room.
#[test]
fn many_middling_ones_do_not_fill_the_stack() {
    #[objective(
        f = "re(sum(sin(X sin(X sin(X sin(X sin(X sin(X sin(X sin(X))))))))))",
        var = "X: 32 x 32",
        scalar = "Complex<f64>"
    )]
    struct Nested;
    let x = matrix(32, 32, 2).map(|entry| Complex::from(0.1 * entry));
    on_stack(512, || check_objective(&Nested, &x));
}

#[test]
fn small_const_generics_never_touch_the_heap() {
    let (frames, x) = (Frames::<4, 2>::new().unwrap(), SMatrix::<f64, 4, 2>::identity());
    let mut product = x;
    assert_eq!(measure(|| product = frames.dissolve_hvp(&x, &x, &x)).count_total, 0);
    assert_eq!(product, x * -3.0);
}
