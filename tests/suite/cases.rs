//! The problems in `tests/cases`, whose optima and derivatives were computed elsewhere.

use crate::case_data::{Case, FromJson};
use crate::disguise::Erased;
use crate::metamorphic::Known;
use crate::scaled::Scaled;
use crate::support::*;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::prelude::*;
use cdopt::{GeneralMap, Point};

struct Posed<M, O> {
    case: Case,
    manifold: M,
    objective: O,
}

impl<M: Manifold<Point: Point<Real = f64>> + Clone, O: Objective<M::Point>> Posed<M, O> {
    fn start(&self) -> M::Point {
        self.case.point(&self.manifold.zero_point(), &self.case.0["start"])
    }

    fn check_probes(&self) {
        let Self { case, manifold, objective } = self;
        let probe = &case.0["probe"];
        let [x, d] =
            ["point", "direction"].map(|key| case.point(&manifold.zero_point(), &probe[key]));
        let c = manifold.constraint(&x);
        let gauss_newton = manifold.constraint_vjp(&x, &manifold.constraint_jvp(&x, &d));
        let penalty_hvp = flat(&manifold.constraint_hvp(&x, &c, &d)) + flat(&gauss_newton);
        for (key, value, gradient, hvp) in [
            (
                "objective",
                objective.value(&x),
                objective.gradient(&x),
                flat(&objective.hvp(&x, &d)),
            ),
            ("penalty", 0.5 * c.norm_squared(), manifold.constraint_vjp(&x, &c), penalty_hvp),
        ] {
            assert_near(key, value, probe[key]["value"].as_f64().unwrap(), 1e-9);
            assert_close(key, &flat(&gradient), &case.flat(&probe[key]["gradient"]), 1e-9);
            assert_close(key, &hvp, &case.flat(&probe[key]["hvp"]), 1e-9);
        }
    }

    fn check_maps(&self) {
        let Self { case, manifold, objective } = self;
        let kind =
            if case.0["map"] == "closed-form" { MapKind::ClosedForm } else { manifold.map_kind() };
        check_manifold(manifold, kind);
        check_manifold(&GeneralMap::new(manifold.clone()), MapKind::General);

        let (d, cdf) = (noise_like(&self.start(), 1), Cdf::new(manifold, objective, 3.0).unwrap());
        let x = moved(&self.start(), 0.03, &d);
        let (value, gradient) = cdf.value_and_gradient(&x);
        let by_definition =
            objective.value(&manifold.dissolve(&x)) + 1.5 * manifold.feasibility(&x).powi(2);
        assert_near("h", value, by_definition, 1e-12);
        assert_near("h alone", cdf.value(&x), by_definition, 1e-12);
        let slope = rate(&x, &d, |x| DVector::from_element(1, cdf.value(x)))[0];
        assert_near("∇h", flat(&gradient).dot(&flat(&d)), slope, 1e-6);
        assert_close(
            "∇²h",
            &flat(&cdf.hvp(&x, &d)),
            &rate(&x, &d, |x| flat(&cdf.gradient(x))),
            1e-5,
        );
    }

    fn check_solves(&self, name: &str) {
        let Self { case, manifold, objective } = self;
        for (method, most) in GRADIENT_METHODS.into_iter().zip(most_evaluations(name)) {
            let what = format!("{method:?}");
            let problem = Problem::new(manifold, objective)
                .start(self.start())
                .tolerance(case.number("tolerance"));
            let solution = problem.method(method).solve().unwrap();
            assert_converged(&what, &solution);
            assert_near(&what, solution.value, case.number("optimum"), 1e-6);
            assert_near(&what, solution.value, objective.value(&solution.point), 1e-13);
            assert!(manifold.feasibility(&solution.point) <= 1e-10, "{what}:\n{solution}");
            let independent = projected_gradient_norm(manifold, objective, &solution.point);
            assert!(
                (independent - solution.stationarity).abs() <= 1e-3 * solution.tolerance,
                "{what}: {independent:e}\n{solution}"
            );
            let work = solution.evaluations + solution.hessian_products;
            assert!(work <= most, "{what} took {work} evaluations");
        }
    }

    fn check_random_starts(&self) {
        for (method, seed) in
            GRADIENT_METHODS.into_iter().flat_map(|method| (0..20).map(move |seed| (method, seed)))
        {
            let what = format!("{method:?} from seed {seed}");
            let solution = Problem::new(&self.manifold, &self.objective)
                .seed(seed)
                .method(method)
                .solve()
                .unwrap();
            assert_converged(&what, &solution);
            assert!(solution.feasibility <= 1e-10, "{what}:\n{solution}");
            assert_near(&what, solution.value, self.case.number("optimum"), 1e-6);
        }
    }

    fn check_units(&self) {
        for (method, factor) in
            GRADIENT_METHODS.into_iter().flat_map(|method| [(method, 1e6), (method, 1e-6)])
        {
            let (objective, manifold) =
                (Scaled(factor, &self.objective), Scaled(factor, &self.manifold));
            let solutions = [
                (
                    "f",
                    factor,
                    Problem::new(&self.manifold, &objective)
                        .start(self.start())
                        .method(method)
                        .solve(),
                ),
                (
                    "c",
                    1.0,
                    Problem::new(&manifold, &self.objective)
                        .start(self.start())
                        .method(method)
                        .solve(),
                ),
            ];
            for (scaled, unit, solution) in solutions {
                let (what, solution) =
                    (format!("{method:?} with {scaled} × {factor:e}"), solution.unwrap());
                assert_converged(&what, &solution);
                assert_near(&what, solution.value / unit, self.case.number("optimum"), 1e-6);
                assert!(self.manifold.feasibility(&solution.point) <= 1e-10, "{what}:\n{solution}");
            }
        }
    }
}

/// About twice the evaluations and Hessian products that each of `GRADIENT_METHODS` needs, so
/// that a slowdown fails without a clock.
fn most_evaluations(name: &str) -> [usize; 4] {
    match name {
        "affine" => [20, 20, 20, 60],
        "complex_oblique" => [80, 140, 200, 230],
        "complex_radius" => [50, 80, 130, 150],
        "complex_stiefel" => [70, 190, 250, 210],
        "condensate" => [160, 200, 320, 440],
        "generalized_stiefel" => [60, 160, 190, 210],
        "hyperbolic" => [80, 170, 280, 330],
        "kohn_sham" => [100, 210, 310, 290],
        "large_objective" => [60, 160, 270, 210],
        "oblique_maxcut" => [70, 130, 180, 190],
        "orthogonal_columns" => [40, 60, 90, 160],
        "projector" => [50, 130, 220, 210],
        "repeated_columns_start" => [220, 240, 370, 450],
        "rotation" => [40, 150, 260, 230],
        "singular_weight" => [70, 110, 180, 200],
        "sphere" => [50, 70, 140, 150],
        "sphere_in_subspace" => [40, 90, 150, 120],
        "stiefel_procrustes" => [50, 130, 150, 170],
        "stiefel_range" => [50, 150, 210, 210],
        "symplectic" => [70, 130, 200, 200],
        "torus" => [40, 70, 320, 120],
        "two_frames_svd" => [70, 160, 210, 230],
        "unit_determinant" => [40, 60, 80, 100],
        "weighted_gram" => [120, 370, 520, 400],
        _ => panic!("{name} has no budget"),
    }
}

macro_rules! declare {
    ($($name:ident {
        var: $var:tt, scalar: $scalar:tt, dims: [$($dim:ident),*],
        c: $c:tt { $($parameter:ident: $parameter_type:ty),* },
        f: $f:tt { $($field:ident: $field_type:ty),* },
    })*) => {
        pub fn all() -> Vec<Known> {
            vec![$($name::known()),*]
        }
        $(
        mod $name {
            use super::*;

            #[manifold(c = $c, var = $var, scalar = $scalar)]
            #[derive(Clone)]
            struct Set { $($parameter: $parameter_type),* }

            #[objective(f = $f, var = $var, scalar = $scalar)]
            struct Cost { $($field: $field_type),* }

            fn posed() -> Posed<Set, Cost> {
                let case = Case::load(stringify!($name));
                assert_eq!([$c, $f, $var, $scalar], ["c", "f", "var", "scalar"].map(|key| case.0[key].as_str().unwrap()));
                let manifold = Set::new(
                    $(case.0["dims"][stringify!($dim)].as_u64().unwrap() as usize,)*
                    $(FromJson::from_json(&case.0["manifold_fields"][stringify!($parameter)]),)*
                );
                let objective = Cost { $($field: FromJson::from_json(&case.0["objective_fields"][stringify!($field)])),* };
                Posed { manifold: manifold.unwrap(), objective, case }
            }

            pub fn known() -> Known {
                let posed = posed();
                let (start, optimum) = (posed.start().to_flat(), posed.case.number("optimum"));
                Known { name: stringify!($name), problem: Erased::new(posed.manifold, posed.objective), start, optimum }
            }

            #[test]
            fn derivatives_match_the_probes() {
                posed().check_probes();
            }

            #[test]
            fn both_maps_dissolve_the_constraint() {
                posed().check_maps();
            }

            #[test]
            fn every_method_finds_the_optimum() {
                posed().check_solves(stringify!($name));
            }

            #[test]
            fn every_method_converges_from_random_starts() {
                posed().check_random_starts();
            }

            #[test]
            fn units_do_not_matter() {
                posed().check_units();
            }
        }
    )*};
}

for_all_cases!(declare);
