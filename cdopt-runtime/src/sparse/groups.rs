//! The sets of variables that no equation joins, such as the members of a family.

use super::meetings::Meetings;
use super::patterns::{entry_pattern, from_pairs, places};
use super::sparsity::Sparsity;
use nalgebra_sparse::pattern::SparsityPattern;

/// Links between rows are followed up to this many for each variable and equation.
const MOST_LINKS: usize = 64;

pub(crate) struct Groups {
    /// The variables in each group.
    pub entries: SparsityPattern,
    /// The group of each variable, and after them that of each equation that holds one.
    pub owners: Vec<usize>,
}

/// Disjoint sets, each known by its least member.
struct Forest(Vec<usize>);

impl Forest {
    fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    fn join(&mut self, nodes: impl IntoIterator<Item = usize>) {
        nodes.into_iter().reduce(|known, node| {
            let (a, b) = (self.root(known), self.root(node));
            self.0[a.max(b)] = a.min(b);
            a.min(b)
        });
    }
}

impl Groups {
    /// The inputs of `also` are not split either. `None` if the equations hold too many variables.
    pub fn new(manifold: &Sparsity, also: &[Meetings]) -> Option<Self> {
        let variables = places(manifold.variables.iter().copied());
        let len = variables.last()?.entries().end;
        // The equations are numbered after the variables.
        let blocks =
            places([(len, 1)].into_iter().chain(manifold.constraints.iter().map(|it| it.shape)));
        let (end, mut links) = (blocks.last()?.entries().end, Vec::new());
        let mut forest = Forest((0..end).collect());
        for (equations, &block) in manifold.constraints.iter().zip(&blocks[1..]) {
            let Some(own) = equations.sparse_links() else {
                let within = &variables[equations.within.clone()?];
                forest.join(within.iter().flat_map(|place| place.entries()).chain(block.entries()));
                continue;
            };
            links.extend(own.iter().map(|link| (link, block, variables[link.variable])));
            for meetings in &equations.meetings {
                for ((to, from), turn) in meetings
                    .pairs()
                    .flat_map(|pair| (0..meetings.turns()).map(move |turn| (pair, turn)))
                {
                    forest.join(
                        to.entries(block.start, turn)
                            .chain(from.entries(variables[from.matrix].start, turn)),
                    );
                }
            }
        }
        // Each link takes a pass over all the equations.
        (links.len() <= MOST_LINKS).then_some(())?;
        entry_pattern(links, (end, len), MOST_LINKS * end)?
            .entries()
            .for_each(|(row, col)| forest.join([row, col]));
        for patches in also.iter().flat_map(|meetings| &meetings.inputs) {
            (0..patches.starts.len()).for_each(|turn| {
                forest.join(patches.entries(variables[patches.matrix].start, turn))
            });
        }
        let (mut owners, mut count) = (vec![usize::MAX; end], 0);
        for node in 0..end {
            let root = forest.root(node);
            if root == node && node < len {
                (owners[node], count) = (count, count + 1);
            }
            owners[node] = owners[root];
        }
        let pairs: Vec<_> = owners[..len].iter().copied().zip(0..).collect();
        Some(Self { entries: from_pairs(count, len, &pairs), owners })
    }

    /// Which groups meet in the sparse part of a Hessian. `None` if far more than `most` pairs do.
    #[cfg(feature = "solvers")]
    pub fn graph(
        &self,
        manifold: &Sparsity,
        objective: &Sparsity,
        most: usize,
    ) -> Option<SparsityPattern> {
        let (variables, len) =
            (places(manifold.variables.iter().copied()), self.entries.minor_dim());
        let links = objective
            .curvature
            .iter()
            .map(|link| (link, variables[link.to], variables[link.variable]));
        let linked = entry_pattern(links, (len, len), most)?;
        let mut pairs: Vec<_> =
            linked.entries().map(|(a, b)| (self.owners[a], self.owners[b])).collect();
        for meetings in &objective.meetings {
            for (to, from) in meetings.pairs() {
                (pairs.len() + meetings.turns() <= most).then_some(())?;
                for turn in 0..meetings.turns() {
                    let first = from.entries(variables[from.matrix].start, turn).next();
                    let Some(input) = first.map(|entry| self.owners[entry]) else { continue };
                    for entry in to.entries(variables[to.matrix].start, turn) {
                        if pairs.last() != Some(&(self.owners[entry], input)) {
                            pairs.push((self.owners[entry], input));
                        }
                    }
                }
            }
        }
        Some(super::symmetric(&from_pairs(self.count(), self.count(), &pairs)))
    }

    pub fn count(&self) -> usize {
        self.entries.major_dim()
    }
}
