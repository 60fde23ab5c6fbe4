//! A symmetric sparse matrix of small blocks, whose values come from a few products.
//!
//! Only one triangle is coloured, and what the other adds to a product is subtracted afterwards
//! (Powell and Toint's substitution). So a node with many neighbours needs no more colours.

use super::patterns::{from_pairs, from_rows};
use super::probed::Colouring;
use nalgebra_sparse::pattern::SparsityPattern;
use std::ops::Range;

pub(crate) struct Blocks {
    /// For each node, itself and its later neighbours.
    later: SparsityPattern,
    /// Where each node's coordinates start.
    firsts: Vec<usize>,
    /// Where each node's values start, and where each block starts within a row of those.
    lanes: Vec<usize>,
    within: Vec<usize>,
    colouring: Colouring,
    /// The most coordinates of a node of each colour.
    widths: Vec<usize>,
}

/// The nodes of a graph, with those of few neighbours first. That keeps every row of the triangle short.
pub(crate) fn hubs_last(graph: &SparsityPattern) -> Vec<usize> {
    let mut degrees: Vec<_> = (0..graph.major_dim()).map(|node| graph.lane(node).len()).collect();
    let mut waiting = vec![Vec::new(); degrees.iter().max().map_or(0, |most| most + 1)];
    degrees.iter().enumerate().rev().for_each(|(node, &degree)| waiting[degree].push(node));
    let (mut order, mut least) = (Vec::with_capacity(degrees.len()), 0);
    while order.len() < degrees.len() {
        match waiting[least].pop() {
            None => least += 1,
            // It has lost a neighbour since, or has been taken.
            Some(node) if degrees[node] != least => {}
            Some(node) => {
                degrees[node] = usize::MAX;
                order.push(node);
                for &other in graph.lane(node) {
                    if degrees[other] != usize::MAX {
                        degrees[other] -= 1;
                        waiting[degrees[other]].push(other);
                        least = least.min(degrees[other]);
                    }
                }
            }
        }
    }
    order
}

impl Blocks {
    /// Node k is node `order[k]` of the symmetric `graph`, and has `sizes[k]` coordinates. `None` if
    /// that makes more than `most` values, or takes hundreds of colours.
    pub fn new(
        graph: &SparsityPattern,
        order: &[usize],
        sizes: &[usize],
        most: usize,
    ) -> Option<Self> {
        let (count, mut rank) = (order.len(), vec![0; order.len()]);
        order.iter().enumerate().for_each(|(at, &node)| rank[node] = at);
        let pairs = graph.entries().map(|(a, b)| (rank[a], rank[b])).filter(|(a, b)| a <= b);
        let later = from_pairs(count, count, &pairs.collect::<Vec<_>>());
        let (mut firsts, mut lanes, mut within) = (vec![0], vec![0], Vec::new());
        for node in 0..count {
            let mut width = 0;
            for &other in later.lane(node) {
                within.push(width);
                width += sizes[other];
            }
            firsts.push(firsts[node] + sizes[node]);
            lanes.push(lanes[node] + sizes[node] * width);
        }
        (lanes[count] <= most).then_some(())?;
        let colouring = Colouring::in_order(&later.transpose(), (0..count).rev())?;
        let mut widths = vec![0; colouring.count];
        for (&colour, &size) in colouring.colours.iter().zip(sizes) {
            widths[colour] = widths[colour].max(size);
        }
        Some(Self { later, firsts, lanes, within, colouring, widths })
    }

    pub fn coordinates(&self, node: usize) -> Range<usize> {
        self.firsts[node]..self.firsts[node + 1]
    }

    pub fn order(&self) -> usize {
        self.firsts[self.later.major_dim()]
    }

    /// The triangle, with whole blocks on the diagonal.
    pub fn pattern(&self) -> SparsityPattern {
        let mut node = 0;
        from_rows(self.order(), self.order(), |row, indices| {
            while row >= self.firsts[node + 1] {
                node += 1;
            }
            indices.extend(self.later.lane(node).iter().flat_map(|&other| self.coordinates(other)));
        })
    }

    /// The products that [`Self::probe`] takes.
    pub fn products(&self) -> usize {
        self.widths.iter().sum()
    }

    /// The place among the values of an entry in a node's block on the diagonal.
    pub fn place(&self, node: usize, row: usize, col: usize) -> usize {
        let width = (self.lanes[node + 1] - self.lanes[node]) / self.coordinates(node).len();
        self.lanes[node] + row * width + col
    }

    /// The neighbour of this colour that a node's row holds, and where its block starts there.
    fn block_of(&self, node: usize, colour: usize) -> Option<(usize, usize)> {
        let lane = self.later.lane(node);
        let at = lane.iter().position(|&other| self.colouring.colours[other] == colour)?;
        Some((lane[at], self.within[self.later.major_offsets()[node] + at]))
    }

    /// Fills `values` in the order of [`Self::pattern`].
    pub fn probe(&self, values: &mut Vec<f64>, product: &mut dyn FnMut(&[f64], &mut [f64])) {
        let (count, colours) = (self.later.major_dim(), &self.colouring.colours);
        let size = |node: usize| self.coordinates(node).len();
        let (mut probe, mut image) = (vec![0.0; self.order()], vec![0.0; self.order()]);
        values.resize(self.lanes[count], 0.0);
        for (colour, &width) in self.widths.iter().enumerate() {
            let blocks: Vec<_> =
                (0..count).filter_map(|node| Some((node, self.block_of(node, colour)?))).collect();
            for col in 0..width {
                probe.fill(0.0);
                (0..count)
                    .filter(|&node| colours[node] == colour && col < size(node))
                    .for_each(|node| probe[self.firsts[node] + col] = 1.0);
                product(&probe, &mut image);
                for &(node, (_, start)) in blocks.iter().filter(|(_, block)| col < size(block.0)) {
                    for (row, &value) in image[self.coordinates(node)].iter().enumerate() {
                        values[self.place(node, row, start + col)] = value;
                    }
                }
            }
        }
        for (node, &first) in self.later.major_offsets()[..count].iter().enumerate() {
            for (&other, start) in self.later.lane(node).iter().zip(&self.within[first..]).skip(1) {
                let Some((shared, to)) = self.block_of(other, colours[node]) else { continue };
                for row in 0..size(other) {
                    for col in 0..size(node).min(size(shared)) {
                        values[self.place(other, row, to + col)] -=
                            values[self.place(node, col, start + row)];
                    }
                }
            }
        }
    }
}

#[test]
fn probing_recovers_blocks_of_any_size_around_a_hub() {
    let edges = (1..40).flat_map(|node| [(0, node), (node, node % 39 + 1), (node, node * 7 % 40)]);
    let graph = super::symmetric(&from_pairs(40, 40, &edges.collect::<Vec<_>>()));
    let sizes: Vec<_> = (0..40).map(|node| node % 4).collect();
    let blocks = Blocks::new(&graph, &hubs_last(&graph), &sizes, usize::MAX).unwrap();
    let (pattern, mut values) = (blocks.pattern(), Vec::new());
    let entry = |a: usize, b: usize| ((a * b + a + b) as f64).sin();
    let whole = super::symmetric(&pattern);
    blocks.probe(&mut values, &mut |d, out| {
        for (row, out) in out.iter_mut().enumerate() {
            *out = whole.lane(row).iter().map(|&col| entry(row, col) * d[col]).sum();
        }
    });
    assert!(blocks.products() < 30, "{}", blocks.products());
    assert!(
        pattern.entries().zip(values).all(|((a, b), value)| (value - entry(a, b)).abs() < 1e-12)
    );
}
