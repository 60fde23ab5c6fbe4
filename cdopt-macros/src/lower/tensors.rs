//! A function of one variable, in the operations that another library's tensors have.

use super::constants::{Constants, operation};
use super::context::Context;
use crate::ir::{Graph, Id, Op, Role};
use crate::schedule::{Operation, Tensor, TensorBody, TensorId};
use std::collections::HashMap;

struct Tensors<'a> {
    graph: &'a Graph,
    constants: Constants<'a>,
    known: HashMap<Id, TensorId>,
    list: Vec<Tensor>,
}

/// `None` if tensors lack an operation that `result` needs.
pub fn lower(context: Context<'_>, graph: &Graph, result: Id) -> Option<TensorBody> {
    let constants = Constants::new(context, graph);
    let mut tensors = Tensors { graph, constants, known: HashMap::new(), list: Vec::new() };
    if tensors.get(result)? == TensorId::Point {
        // The point is only borrowed, and a sum of one term copies it.
        tensors.list.push(Tensor::Operation(Operation::Sum(vec![(1.0, TensorId::Point)])));
    }
    Some(TensorBody { constants: tensors.constants.list, tensors: tensors.list })
}

impl Tensors<'_> {
    fn get(&mut self, node: Id) -> Option<TensorId> {
        if *self.graph.op(node) == Op::Input(Role::Point, 0) {
            return Some(TensorId::Point);
        }
        if !self.known.contains_key(&node) {
            let tensor = if self.graph.is_constant(node) {
                Tensor::Constant(self.constants.get(node))
            } else {
                let constant = |this: &mut Self, node| this.constants.get(node);
                Tensor::Operation(operation(self.graph, node, self, Self::get, constant)?)
            };
            self.known.insert(node, TensorId::Computed(self.list.len()));
            self.list.push(tensor);
        }
        Some(self.known[&node])
    }
}
