//! The same constraints on each member of a family, or on each row, column or entry of a matrix.

use super::form::{Condition, Form, Limit};
use crate::integer::Atom;
use crate::ir::{Fold, Function, Graph, Id, Op};
use crate::shapes::{ONE, Position, Range, Shape, Window};

pub struct Family {
    index: usize,
    whole: Shape,
    window: Window,
    pub member: Id,
    /// Those on the member.
    pub constraints: Vec<Id>,
}

impl Family {
    /// `None` unless all the constraints have one index, at which each reads one part of `x` and no more.
    pub fn of(graph: &Graph, x: Id, constraints: &[Id]) -> Option<Self> {
        let mut family: Option<Self> = None;
        for &constraint in constraints {
            let Op::Over(Fold::Sum, index, placed) = *graph.op(constraint) else { return None };
            let Op::Put(body, Window::Flat(place)) = graph.op(placed) else { return None };
            let mut readers = graph.reachable(&[*body]);
            readers.retain(|&node| graph.op(node).operands().contains(&x));
            let ([member], Some(&Atom::Index(own))) = (&readers[..], place.as_atom()) else {
                return None;
            };
            let Op::Take(_, window) = graph.op(*member).clone() else { return None };
            let whole = graph.shape(x);
            let family = family.get_or_insert(Self {
                index,
                whole,
                window,
                member: *member,
                constraints: Vec::new(),
            });
            (own == index && (family.index, family.member) == (index, *member)).then_some(())?;
            family.constraints.push(*body);
        }
        family.filter(|family| family.covers(graph))
    }

    fn covers(&self, graph: &Graph) -> bool {
        let (at, part, whole) =
            (Position::atom(Atom::Index(self.index)), graph.shape(self.member), self.whole);
        let count = match &self.window {
            Window::Flat(place) if *place == at => whole.cols,
            Window::Block([row, col])
                if *row == at
                    && col.constant() == Some(0)
                    && part == Shape::new(ONE, whole.cols) =>
            {
                whole.rows
            }
            Window::Block([row, col])
                if *col == at
                    && row.constant() == Some(0)
                    && part == Shape::new(whole.rows, ONE) =>
            {
                whole.cols
            }
            _ => return false,
        };
        graph.ranges[self.index]
            == Range { start: Position::number(0), end: count.into(), filters: Vec::new() }
    }

    /// The map of the whole, from that of a member.
    pub fn form(&self, graph: &mut Graph, form: Form) -> Form {
        let gathered = |graph: &mut Graph, part| {
            let placed = graph.put(part, self.whole, &self.window);
            graph.over(Fold::Sum, self.index, placed)
        };
        let limit = form.limit.map(|limit| Limit {
            image: gathered(graph, limit.image),
            doubt: if graph.is_zero(limit.doubt) {
                limit.doubt
            } else {
                graph.over(Fold::Largest, self.index, limit.doubt)
            },
        });
        Form {
            image: gathered(graph, form.image),
            feasible_tangent: gathered(graph, form.feasible_tangent),
            limit,
            conditions: form.conditions.iter().map(|it| self.for_all(graph, it)).collect(),
            ..form
        }
    }

    /// The condition that the worst member's relative defect is rounding.
    fn for_all(&self, graph: &mut Graph, condition: &Condition) -> Condition {
        if condition.nodes().iter().all(|&node| graph.innermost(node).is_none()) {
            return condition.clone();
        }
        let relative = |graph: &mut Graph, error, reference| {
            let [error, reference] = [error, reference].map(|it| graph.norm(it));
            graph.divide(error, reference)
        };
        let defect = match *condition {
            Condition::Finite(a) => return Condition::Finite(graph.over(Fold::Sum, self.index, a)),
            Condition::Real(a) | Condition::Positive(a) => {
                let mut ideal = graph.apply(Function::Re, a);
                if matches!(condition, Condition::Positive(_)) {
                    let sign = graph.apply(Function::Step, ideal);
                    ideal = graph.hadamard(sign, ideal);
                }
                let error = graph.add_times(a, -1.0, ideal);
                relative(graph, error, a)
            }
            Condition::Vanishes(error, reference) => relative(graph, error, reference),
            Condition::SameSymmetry { first, second, is_conjugated } => {
                let [even, odd] = [1.0, -1.0].map(|sign| {
                    let [a, b] = [first, second].map(|it| {
                        let mirrored =
                            if is_conjugated { graph.adjoint(it) } else { graph.transpose(it) };
                        let error = graph.add_times(it, -sign, mirrored);
                        relative(graph, error, it)
                    });
                    graph.add(a, b)
                });
                // Where one vanishes, the other is four.
                graph.hadamard(even, odd)
            }
        };
        Condition::Vanishes(graph.over(Fold::Largest, self.index, defect), graph.number(1.0))
    }
}
