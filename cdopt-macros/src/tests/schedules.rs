//! What lowering decides, read from the schedule.

use super::declare;
use crate::declaration::{Declaration, FieldKind, Kind};
use crate::expand::schedule;
use crate::programs::Method;
use crate::schedule::{
    Block, Body, Constant, Heap, Item, Kernel, Len, Loop, MapKind, Mode, Objective, Place,
    Statement, Usage, Walk,
};
use crate::shapes::Dim;

fn objective(declaration: &Declaration) -> Objective {
    let Item::Objective(objective) = schedule(declaration).unwrap().item else { unreachable!() };
    *objective
}

fn with_variables(text: &str, variables: &str) -> Declaration {
    Declaration {
        variables: Some(variables.to_owned()),
        ..declare(Kind::Objective, text, false, &[])
    }
}

fn gradient(text: &str, fields: &[&str]) -> Body {
    objective(&declare(Kind::Objective, text, false, fields)).value_and_gradient.plain
}

fn loops(body: &Body) -> Vec<&Loop> {
    let statements = body.statements.iter();
    statements
        .filter_map(|it| if let Statement::Loop(pass) = it { Some(pass) } else { None })
        .collect()
}

fn product_modes(body: &Body) -> Vec<Mode> {
    let mode = |statement: &Statement| match statement {
        Statement::Write(_, Kernel::Multiply { mode, .. }) => Some(*mode),
        _ => None,
    };
    body.statements.iter().filter_map(mode).collect()
}

#[test]
fn a_chain_and_its_sum_are_one_flat_loop() {
    let value = objective(&declare(Kind::Objective, "sum(exp(X .* W + X))", false, &["W"])).value;
    let [pass] = loops(&value.plain)[..] else { panic!("{value:#?}") };
    assert_eq!((pass.walk, pass.sources.len(), pass.sums.len()), (Walk::Flat, 2, 1));
}

#[test]
fn products_in_a_sum_go_straight_into_the_output() {
    let body = gradient("tr(X^T A X)", &["A"]);
    assert_eq!(product_modes(&body), [Mode::Set, Mode::Add]);
    assert_eq!(body.buffers.len(), 1);
}

#[test]
fn a_region_keeps_one_tile_and_no_whole_matrix() {
    let body = gradient("-sum((Y X).^4)", &["Y"]);
    let tiles = body.buffers.iter().filter(|len| matches!(len, Len::Tile(_)));
    assert_eq!((tiles.count(), body.tilings.len()), (1, 1));
    let whole = body.tilings[0].shape;
    assert!(!body.buffers.contains(&Len::Entries(vec![whole])));
    assert!(!body.buffers.contains(&Len::Entries(vec![whole.transposed()])));
}

#[test]
fn whether_a_tile_can_be_cut_depends_on_its_factors() {
    let slots = |kind, text| {
        let mut declaration = declare(Kind::Objective, text, false, &["Y"]);
        declaration.fields[0].kind = kind;
        objective(&declaration).value.plain.tilings[0].if_dense.as_ref().map(Vec::len)
    };
    let dense = declare(Kind::Objective, "", false, &["Y"]).fields.remove(0).kind;
    assert_eq!(slots(dense.clone(), "sum(exp(Y X))"), Some(0));
    assert_eq!(slots(FieldKind::Sparse, "sum(exp(Y X))"), Some(1));
    assert_eq!(slots(dense, "sum(exp(J X) .* Y)"), None);
}

#[test]
fn one_factorisation_serves_a_value_and_its_gradient() {
    let body = gradient("logdet(X^T X)", &[]);
    let count = body.statements.iter().filter(|it| matches!(it, Statement::Factorise(..))).count();
    assert_eq!(count, 1);
}

#[test]
fn a_constant_inverse_is_hoisted_under_its_name() {
    let declaration = declare(Kind::Objective, "dot(X, solve(A, X))", false, &["A"]);
    let table = schedule(&declaration).unwrap().table.plain;
    assert!(matches!(table.slots[..], [(_, Usage::Factor, Some(_))]), "{table:?}");
    let is_named = |it: &Constant| matches!(it, Constant::Inverse(_, Some(name)) if name == "A");
    assert!(table.constants.iter().any(is_named), "{table:?}");
}

#[test]
fn fields_are_examined_only_where_symmetry_changes_the_code() {
    let examined = |text| {
        schedule(&declare(Kind::Objective, text, false, &["A"])).unwrap().choice.square_fields
    };
    assert_eq!(examined("tr(X^T A X)"), [0]);
    assert_eq!(examined("tr(A) sum(exp(X))"), []);
}

#[test]
fn the_image_lies_in_the_output_while_the_caller_reads_it() {
    let declaration = declare(Kind::Manifold, "X^T X = I", false, &[]);
    let Item::Manifold(manifold) = schedule(&declaration).unwrap().item else { unreachable!() };
    assert_eq!(manifold.map, MapKind::ClosedForm);
    let penalised = manifold.functions.iter().find(|it| it.method == Method::Penalised).unwrap();
    let borrows = |it: &Statement| matches!(it, Statement::CallBack { image: Block::Output, .. });
    assert!(penalised.body.plain.statements.iter().any(borrows));
}

#[test]
fn the_sizes_decide_between_stack_and_heap() {
    let heap = |variables| {
        let mut declaration = with_variables("sum(exp(X^T X))", variables);
        declaration.const_generics = vec!["N".to_owned()];
        objective(&declaration).hvp.plain.heap
    };
    assert_eq!(heap("X: 4 x 3"), Heap::Never);
    assert_eq!(heap("X: 784 x 128"), Heap::Always);
    assert!(matches!(heap("X: 4 x N"), Heap::IfLarge(_)));
}

#[test]
fn many_small_matrices_do_not_add_up_to_a_large_stack() {
    let text = format!("sum({}X{})", "sin(X ".repeat(20), ")".repeat(20));
    let on_stack = |statement: &Statement| match *statement {
        Statement::Bind(_, Place::Stack(shape)) if shape.rows == Dim::Literal(32) => 32 * 32,
        _ => 0,
    };
    let body = objective(&with_variables(&text, "X: 32 x 32")).hvp.plain;
    assert!((1..=8192).contains(&body.statements.iter().map(on_stack).sum::<usize>()));
}

#[test]
fn only_large_literal_sizes_are_warned_of() {
    let warning = |variables| {
        let declaration = with_variables("sum(X)", variables);
        schedule(&declaration).unwrap().warnings.first().map(|it| it.render(&declaration))
    };
    for quiet in ["X: 3 x 3", "X: 64 x 64", "X: 4096", "X: 100000 x p"] {
        assert_eq!(warning(quiet), None, "{quiet}");
    }
    for (large, advice) in
        [("X: 784 x 128", "`X: n x p`"), ("X: 65 x 65", "`X: n x n`"), ("X: 4097", "`X: n`")]
    {
        assert!(warning(large).unwrap().contains(advice), "{large}");
    }
}
