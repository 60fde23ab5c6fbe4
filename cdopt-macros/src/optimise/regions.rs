//! Finds large intermediates that can be computed a tile at a time: products that pass through
//! elementwise work and end in sums or further products, as in ‖H ∘ (X Xᵀ − G)‖².

use super::Symmetry;
use crate::ir::{Graph, Id, Op};
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Debug)]
pub struct Region {
    /// The nodes that exist only as tiles, operands first.
    pub members: Vec<Id>,
    /// The sums and products that the tiles add to.
    pub sinks: Vec<Id>,
    /// What must be ready before the loop starts.
    inputs: Vec<Id>,
    /// Whether the tiles above the diagonal can be skipped.
    pub is_symmetric: bool,
}

pub fn find(graph: &Graph, roots: &[Id], symmetries: &HashMap<Id, Symmetry>) -> Vec<Region> {
    let nodes: Vec<_> =
        graph.reachable(roots).into_iter().filter(|&node| !graph.is_constant(node)).collect();
    let mut users: HashMap<Id, Vec<Id>> = nodes.iter().map(|&node| (node, Vec::new())).collect();
    for &node in &nodes {
        graph
            .op(node)
            .operands()
            .into_iter()
            .for_each(|operand| users.entry(operand).or_default().push(node));
    }
    let mut regions = Vec::new();
    let mut taken = BTreeSet::<Id>::new();
    for &node in &nodes {
        let shape = graph.shape(node);
        if !matches!(graph.op(node), Op::Product(_))
            || shape.is_vector()
            || shape.is_static()
            || taken.contains(&node)
        {
            continue;
        }
        let members = grow(graph, node, &users);
        let ends = ends(graph, &members, &users, roots).filter(|(sinks, inputs)| {
            sinks.iter().chain(&members).all(|node| !taken.contains(node))
                && !needs_any(graph, &regions, inputs, &members)
        });
        taken.extend(members.iter().chain(ends.iter().flat_map(|(sinks, _)| sinks)));
        if let Some((sinks, inputs)) = ends {
            let is_recorded = |node: &Id| symmetries.get(node) == Some(&Symmetry::Symmetric);
            let is_symmetric = |node: &Id| {
                is_recorded(node)
                    || matches!(graph.op(*node), Op::Hadamard(a, b) if is_recorded(a) && is_recorded(b))
            };
            regions.push(Region {
                is_symmetric: members.iter().all(is_symmetric),
                members: members.into_iter().collect(),
                sinks,
                inputs,
            });
        }
    }
    regions
}

fn is_elementwise(op: &Op) -> bool {
    matches!(op, Op::Sum(_) | Op::Scale(..) | Op::Hadamard(..) | Op::Power(..) | Op::Map(..))
}

/// Everything joined to `source` by elementwise operations.
fn grow(graph: &Graph, source: Id, users: &HashMap<Id, Vec<Id>>) -> BTreeSet<Id> {
    let (mut members, mut waiting) = (BTreeSet::new(), vec![source]);
    while let Some(node) = waiting.pop() {
        if !members.insert(node) {
            continue;
        }
        waiting.extend(users[&node].iter().filter(|&&user| is_elementwise(graph.op(user))));
        if is_elementwise(graph.op(node)) {
            let can_join = |&operand: &Id| {
                let op = graph.op(operand);
                !graph.is_constant(operand)
                    && !graph.shape(operand).is_scalar()
                    && (is_elementwise(op) || matches!(op, Op::Product(_)))
            };
            waiting.extend(graph.op(node).operands().into_iter().filter(can_join));
        }
    }
    members
}

/// Whether computing `inputs` involves one of `members`. A region computes all its sinks at once,
/// so each of them waits for all that the region reads.
fn needs_any(graph: &Graph, regions: &[Region], inputs: &[Id], members: &BTreeSet<Id>) -> bool {
    let (mut seen, mut waiting) = (BTreeSet::new(), inputs.to_vec());
    while let Some(node) = waiting.pop() {
        if seen.insert(node) {
            waiting.extend(graph.op(node).operands());
            let region = regions.iter().find(|region| region.sinks.contains(&node));
            waiting.extend(region.iter().flat_map(|region| &region.inputs));
        }
    }
    !seen.is_disjoint(members)
}

/// The sinks and the inputs, or `None` if some member is needed whole.
fn ends(
    graph: &Graph,
    members: &BTreeSet<Id>,
    users: &HashMap<Id, Vec<Id>>,
    roots: &[Id],
) -> Option<(Vec<Id>, Vec<Id>)> {
    let (mut sinks, mut tiled) = (BTreeSet::new(), members.clone());
    for user in
        members.iter().flat_map(|member| &users[member]).filter(|user| !members.contains(user))
    {
        let consumers = match graph.op(*user) {
            Op::Transpose(_) => {
                tiled.insert(*user);
                &users[user][..]
            }
            _ => std::slice::from_ref(user),
        };
        sinks.extend(consumers);
    }
    let is_sink = |&node: &Id| match graph.op(node) {
        Op::Reduce(summand) => graph.shape(node).is_scalar() && members.contains(summand),
        Op::Product(factors) => {
            factors.iter().filter(|factor| tiled.contains(factor)).count() == 1
                && !members.contains(&node)
        }
        _ => false,
    };
    let is_read_whole = |node: Id, operand: &Id| {
        !tiled.contains(operand)
            || (members.contains(&node) && matches!(graph.op(node), Op::Product(_)))
    };
    let read = |&node: &Id| {
        graph.op(node).operands().into_iter().filter(move |operand| is_read_whole(node, operand))
    };
    let inputs: Vec<_> = members.iter().chain(&sinks).flat_map(read).collect();
    let has_elementwise_work = members
        .iter()
        .any(|&node| matches!(graph.op(node), Op::Hadamard(..) | Op::Power(..) | Op::Map(..)));
    let is_valid = sinks.iter().all(is_sink) && !roots.iter().any(|root| tiled.contains(root));
    (is_valid && has_elementwise_work).then(|| (sinks.into_iter().collect(), inputs))
}
