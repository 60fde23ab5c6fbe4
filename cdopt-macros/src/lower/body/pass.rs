//! A loop under construction.

use crate::ir::Id;
use crate::meetings::number_of;
use crate::schedule::{Buffer, Cut, Entry, Local, Loop, Positions, Scalar, Slice, Step, Walk};
use crate::shapes::Shape;
use std::collections::HashMap;

pub struct Pass<'a> {
    /// The nodes that exist only as tiles, if the pass covers one tile.
    pub tiled: Option<&'a [Id]>,
    /// The nodes whose entries the loop has computed.
    pub named: HashMap<Id, Scalar>,
    /// How many operations enclose the one being expanded.
    pub depth: usize,
    built: Loop,
}

impl<'a> Pass<'a> {
    pub fn new(shape: Shape, tiled: Option<&'a [Id]>) -> Self {
        let walk = if tiled.is_some() { Walk::Tile } else { Walk::Flat };
        let (sources, columns, targets, steps, sums) = Default::default();
        let is_dispatched = !shape.is_static();
        let built = Loop {
            shape,
            walk,
            is_dispatched,
            weight_if_shared: None,
            sources,
            columns,
            targets,
            steps,
            sums,
        };
        Self { tiled, named: HashMap::new(), depth: 0, built }
    }

    pub fn finish(self) -> Loop {
        self.built
    }

    pub fn shape(&self) -> Shape {
        self.built.shape
    }

    /// Records that some entry depends on its position, so that one flat index will not do.
    pub fn needs_positions(&mut self) {
        if self.built.walk == Walk::Flat {
            self.built.walk = Walk::ByColumns;
        }
    }

    pub fn reads(&self, buffer: Buffer) -> bool {
        self.built.sources.contains(&Slice::Buffer(buffer))
    }

    pub fn diagonal(&self) -> Positions {
        if self.tiled.is_some() { Positions::DiagonalAcrossTiles } else { Positions::Diagonal }
    }

    pub fn by_row(&mut self, slice: Slice, cut: Cut) -> Scalar {
        let source = number_of(slice, &mut self.built.sources);
        Scalar::Entry(Entry::Column(number_of((source, cut), &mut self.built.columns)))
    }

    pub fn by_column(&mut self, vector: Slice) -> Scalar {
        self.needs_positions();
        Scalar::Entry(Entry::ByColumn(number_of(vector, &mut self.built.sources)))
    }

    pub fn mirrored(&mut self, matrix: Slice) -> Scalar {
        self.needs_positions();
        Scalar::Entry(Entry::Mirrored(
            number_of(matrix, &mut self.built.sources),
            self.shape().cols,
        ))
    }

    /// What a buffer that the loop may write holds now.
    pub fn current(&mut self, target: Buffer) -> Scalar {
        Scalar::Entry(Entry::Target(number_of(target, &mut self.built.targets)))
    }

    pub fn define(&mut self, value: Scalar) -> Scalar {
        let number = self.built.steps.len();
        self.built.steps.push(Step::Define(number, value));
        Scalar::Entry(Entry::Defined(number))
    }

    pub fn name(&mut self, node: Id, value: Scalar) -> Scalar {
        let defined = self.define(value);
        self.named.insert(node, defined.clone());
        defined
    }

    pub fn store(&mut self, target: Buffer, value: Scalar) {
        let target = number_of(target, &mut self.built.targets);
        self.built.steps.push(Step::Store(target, value));
    }

    /// Has the loop sum `term` over all entries.
    pub fn add_up(&mut self, total: Local, term: Scalar) {
        self.built.steps.push(Step::AddUp(self.built.sums.len(), term));
        self.built.sums.push(total);
    }
}
