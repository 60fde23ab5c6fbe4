//! The part of a derivative in which members that index lists pick meet one another.

use crate::derivatives::tangent;
use crate::ir::{Fold, Graph, Id, Op, Role};
use crate::shapes::{Dim, Shape, Window};
use std::collections::HashMap;

/// A variable with at most this many entries, known at compile time, is one member.
const MOST_SHARED: usize = 64;

/// A part of a variable or of a constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    /// Which variable or constraint.
    pub matrix: usize,
    pub whole: Shape,
    pub shape: Shape,
    pub window: Window,
}

/// In each turn of some loops, outputs depend on inputs.
#[derive(Clone, Debug, Default)]
pub struct Meeting {
    pub loops: Vec<usize>,
    pub outputs: Vec<Patch>,
    pub inputs: Vec<Patch>,
    pub pairs: Vec<(usize, usize)>,
}

pub struct Meetings<'a> {
    graph: &'a mut Graph,
    /// Whether each variable is a family.
    families: &'a [bool],
    pub found: Vec<Meeting>,
    /// Whether nothing has been left out so far.
    pub is_whole: bool,
}

pub fn number_of<T: PartialEq>(item: T, known: &mut Vec<T>) -> usize {
    known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}

fn is_shared(shape: Shape) -> bool {
    matches!((shape.rows, shape.cols), (Dim::Literal(rows), Dim::Literal(cols)) if rows.saturating_mul(cols) <= MOST_SHARED)
}

impl<'a> Meetings<'a> {
    pub fn new(graph: &'a mut Graph, families: &'a [bool]) -> Self {
        Self { graph, families, found: Vec::new(), is_whole: true }
    }

    /// Splits `node`, which is linear in the direction, into its local part that goes by members and
    /// the terms that have nothing to do with members. It is part of the variable `matrix` or, if
    /// `is_constraint`, that constraint.
    pub fn split(&mut self, node: Id, matrix: usize, is_constraint: bool) -> [Id; 2] {
        let (graph, shape) = (&*self.graph, self.graph.shape(node));
        let has_members = |&part: &Id| {
            graph.depends_on(part, Role::Direction)
                && match *graph.op(part) {
                    Op::Input(_, variable) => self.families[variable],
                    ref op => matches!(op, Op::Over(..)),
                }
        };
        let is_family = !is_constraint && self.families[matrix];
        let (own, others): (Vec<_>, _) = graph
            .terms(node)
            .into_iter()
            .partition(|&(_, term)| is_family || graph.reachable(&[term]).iter().any(has_members));
        let own = self.graph.sum(shape, own);
        [self.written(own, &[], matrix, is_constraint), self.graph.sum(shape, others)]
    }

    fn written(&mut self, node: Id, loops: &[usize], matrix: usize, is_constraint: bool) -> Id {
        let whole = self.graph.shape(node);
        let (part, window) = match self.graph.op(node).clone() {
            Op::Sum(_) => {
                let terms = self.graph.terms(node).into_iter();
                let terms: Vec<_> = terms
                    .map(|(factor, term)| {
                        (factor, self.written(term, loops, matrix, is_constraint))
                    })
                    .collect();
                return self.graph.sum(whole, terms);
            }
            Op::Over(Fold::Sum, index, body) => {
                let body = self.written(body, &[loops, &[index]].concat(), matrix, is_constraint);
                return self.graph.over(Fold::Sum, index, body);
            }
            Op::Put(part, window) if is_constraint || self.is_member(matrix, &window) => {
                (part, window)
            }
            _ if if is_constraint { loops.is_empty() } else { is_shared(whole) } => {
                (node, Window::Reshaped)
            }
            _ => return self.leave_out(node),
        };
        let (mut inputs, shape) = (Vec::new(), self.graph.shape(part));
        let kept = self.read(part, &mut inputs, &mut HashMap::new());
        let known = self.found.iter().position(|it| it.loops == loops).unwrap_or_else(|| {
            self.found.push(Meeting { loops: loops.to_vec(), ..Meeting::default() });
            self.found.len() - 1
        });
        let meeting = &mut self.found[known];
        let output =
            number_of(Patch { matrix, whole, shape, window: window.clone() }, &mut meeting.outputs);
        for input in inputs {
            let pair = (output, number_of(input, &mut meeting.inputs));
            number_of(pair, &mut meeting.pairs);
        }
        self.graph.put(kept, whole, &window)
    }

    fn is_member(&self, variable: usize, window: &Window) -> bool {
        self.families[variable] || window.has_index()
    }

    fn leave_out(&mut self, node: Id) -> Id {
        self.is_whole = false;
        self.graph.zero(self.graph.shape(node))
    }

    /// What is left of `node` if it sees only members of the direction, which join `inputs`.
    fn read(&mut self, node: Id, inputs: &mut Vec<Patch>, known: &mut HashMap<Id, Id>) -> Id {
        if let Some(&kept) = known.get(&node) {
            return kept;
        }
        let shape = self.graph.shape(node);
        let kept = match self.graph.op(node).clone() {
            _ if !self.graph.depends_on(node, Role::Direction) => self.graph.zero(shape),
            Op::Take(whole, window)
                if let Op::Input(_, matrix) = *self.graph.op(whole)
                    && self.is_member(matrix, &window) =>
            {
                number_of(Patch { matrix, whole: self.graph.shape(whole), shape, window }, inputs);
                node
            }
            Op::Input(_, matrix) if is_shared(shape) => {
                number_of(Patch { matrix, whole: shape, shape, window: Window::Reshaped }, inputs);
                node
            }
            Op::Input(..) | Op::Over(..) => self.leave_out(node),
            // The node is linear in one operand, so the rule for its tangent builds it again.
            op => {
                op.operands().into_iter().for_each(|operand| _ = self.read(operand, inputs, known));
                tangent(self.graph, node, &|operand| known[&operand])
            }
        };
        known.insert(node, kept);
        kept
    }
}
