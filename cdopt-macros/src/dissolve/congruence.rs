//! XᴴBX = C in all its arrangements, alone or with a second constraint that it nearly implies.

use super::expand::Equation;
use super::form::{Condition, Form, Limit};
use crate::derivatives::tangents;
use crate::ir::{Graph, Id, Op, Role, Scaling};
use crate::shapes::{ONE, Shape};

type Involution = fn(&mut Graph, Id) -> Id;

/// The left side read as L (Y* B Y) R, where Y is the variable, perhaps turned.
struct Reading {
    left: Vec<Id>,
    quadratic: Id,
    right: Vec<Id>,
}

pub fn recognise(graph: &mut Graph, x: Id, equation: Equation) -> Option<Form> {
    let shape = graph.shape(equation.varying);
    if !shape.is_square() || graph.is_zero(equation.target) {
        return None;
    }
    let turns: [Involution; 4] =
        [Graph::identity_map, Graph::adjoint, Graph::transpose, Graph::conj];
    turns.into_iter().find_map(|turn| {
        [true, false].into_iter().find_map(|is_conjugated| {
            let frame = turn(graph, x);
            let starred = if is_conjugated { graph.adjoint(frame) } else { graph.transpose(frame) };
            let reading = read(graph, equation.varying, starred, frame)?;
            Some(form(graph, frame, turn, &reading, equation.target, is_conjugated))
        })
    })
}

fn read(graph: &mut Graph, varying: Id, starred: Id, frame: Id) -> Option<Reading> {
    let mut outer: Option<(Vec<Id>, Vec<Id>)> = None;
    let mut terms = Vec::new();
    for (factor, term) in graph.terms(varying) {
        let mut scaling = Scaling::default();
        let chain = graph.factors(graph.unscale(term, &mut scaling));
        let positions: Vec<_> =
            (0..chain.len()).filter(|&index| !graph.is_data(chain[index])).collect();
        let [first, last] = positions[..] else { return None };
        let sides = (chain[..first].to_vec(), chain[last + 1..].to_vec());
        let are_square = sides.0.iter().chain(&sides.1).all(|&side| graph.shape(side).is_square());
        if (chain[first], chain[last]) != (starred, frame)
            || !are_square
            || *outer.get_or_insert(sides.clone()) != sides
        {
            return None;
        }
        let one = graph.number(1.0);
        let scalar = graph.rescale(scaling, one);
        graph.is_data(scalar).then_some(())?;
        let middle = graph.product(&chain[first..=last]);
        terms.push((factor, graph.scale(scalar, middle)));
    }
    let (left, right) = outer?;
    Some(Reading { left, quadratic: graph.sum(graph.shape(varying), terms), right })
}

/// With E = C⁻¹ Y*BY − I, the map is Y (I − E/2), and repeating it leads to Y (I + E)^(-1/2).
fn form(
    graph: &mut Graph,
    frame: Id,
    turn: Involution,
    reading: &Reading,
    target: Id,
    is_conjugated: bool,
) -> Form {
    let shape = graph.shape(target);
    let (identity, target_inverse) = (graph.identity(shape.rows), graph.inverse(target));
    let weight =
        graph.product(&[&reading.right[..], &[target_inverse], &reading.left[..]].concat());
    let relative = graph.product(&[weight, reading.quadratic]);
    let excess = graph.add_times(relative, -1.0, identity);

    let halfway = graph.add_times(identity, -0.5, excess);
    let root = graph.intern(Op::InverseSqrt(excess), shape);
    let rates = tangents(graph, &[frame, excess], Role::Tangent);
    let [image, limit, stretch] =
        [halfway, root, rates[1]].map(|factor| graph.product(&[frame, factor]));
    let feasible_tangent = graph.add_times(rates[0], -0.5, stretch);
    let [image, limit, feasible_tangent] =
        [image, limit, feasible_tangent].map(|turned| turn(graph, turned));

    let c = graph.inverse(weight);
    Form {
        description: "X − ½ X C⁻¹ (XᴴBX − C), or its transpose",
        image,
        feasible_tangent,
        limit: Some(Limit { image: limit, doubt: graph.squared_norm(excess) }),
        conditions: vec![
            Condition::Finite(c),
            Condition::SameSymmetry { first: reading.quadratic, second: weight, is_conjugated },
        ],
        fits: Some((graph.shape(frame).cols, graph.shape(frame).rows))
            .filter(|(count, space)| count != space),
    }
}

pub fn recognise_pair(graph: &mut Graph, x: Id, first: Equation, second: Equation) -> Option<Form> {
    let form = recognise(graph, x, first).filter(|_| !graph.is_complex)?;
    with_determinant(graph, x, &form, second).or_else(|| with_range(graph, x, &form, second))
}

/// The k for which `a` is k `b`.
fn literal_ratio(graph: &mut Graph, a: Id, b: Id) -> Option<f64> {
    let ratio = graph.terms(a).first()?.0 / graph.terms(b).first()?.0;
    (graph.times(ratio, b) == a).then_some(ratio)
}

/// For a square X the congruence fixes |det X|. A determinant constraint then only picks a
/// component, and near that component the same map dissolves both.
fn with_determinant(graph: &mut Graph, x: Id, form: &Form, second: Equation) -> Option<Form> {
    let determinant = graph.shape(x).is_square().then(|| graph.det(x))?;
    literal_ratio(graph, second.varying, determinant).filter(|_| !graph.is_zero(second.target))?;
    // NaN on the wrong component, which makes the limit fail there.
    let ratio = graph.divide(second.varying, second.target);
    let (root, one) = (graph.power_of(ratio, 0.5), graph.number(1.0));
    let miss = graph.add_times(root, -1.0, one);
    let squared = graph.power_of(miss, 2.0);
    let limit = form.limit.map(|limit| Limit { doubt: graph.add(limit.doubt, squared), ..limit });
    Some(Form { limit, ..form.clone() })
}

/// XᵀX = I with X Xᵀe = e. For a unit e and w = Xᵀe, the map is
/// X (3/2 I − ½ XᵀX + (XᵀX − 2I) w wᵀ) + e wᵀ.
fn with_range(graph: &mut Graph, x: Id, form: &Form, second: Equation) -> Option<Form> {
    let (Shape { rows, cols }, transposed) = (graph.shape(x), graph.transpose(x));
    let (gram, identity) = (graph.product(&[transposed, x]), graph.identity(cols));
    let halfway = graph.sum(graph.shape(gram), [(1.5, identity), (-0.5, gram)]);
    let is_column = graph.shape(second.target) == Shape::new(rows, ONE);
    let [e, varying] = [second.target, second.varying]
        .map(|side| if is_column { side } else { graph.transpose(side) });
    if form.image != graph.product(&[x, halfway])
        || graph.shape(e) != Shape::new(rows, ONE)
        || varying != graph.product(&[x, transposed, e])
    {
        return None;
    }
    let squared = graph.squared_norm(e);
    let reciprocal = graph.power_of(squared, -0.5);
    let unit = graph.scale(reciprocal, e);
    let w = graph.product(&[transposed, unit]);
    let (w_row, shifted) = (graph.transpose(w), graph.add_times(gram, -2.0, identity));
    let bend = graph.product(&[shifted, w, w_row]);
    let factor = graph.add(halfway, bend);
    let (inside, outside) = (graph.product(&[x, factor]), graph.product(&[unit, w_row]));
    let image = graph.add(inside, outside);
    let description = "X (3/2 I − ½ XᵀX + (XᵀX − 2I) XᵀeeᵀX) + eeᵀX, with e normalised";
    Some(Form {
        conditions: vec![Condition::Positive(squared)],
        fits: form.fits,
        ..Form::plain(graph, description, image, false)
    })
}
