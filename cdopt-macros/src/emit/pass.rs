//! One loop over a matrix or a tile, with `__i` the row and `__j` the column within it.

use super::context::Context;
use super::join;
use crate::ir::Id;
use crate::shapes::Shape;
use std::collections::HashMap;

pub struct Pass {
    pub shape: Shape,
    /// Whether some entry depends on its position, so that one flat index will not do.
    pub is_positional: bool,
    /// The nodes that exist only as tiles, if the pass covers one tile.
    pub tiled: Option<Vec<Id>>,
    /// The local variable for each node whose entry the loop has computed.
    pub named: HashMap<Id, String>,
    /// Slices that are looked up before the loop.
    sources: Vec<String>,
    /// Each column's view of a source: its number, and how to cut it.
    columns: Vec<(usize, Cut)>,
    /// Buffers of the pass's shape that it writes.
    targets: Vec<String>,
    statements: String,
    sums: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    /// A matrix of the pass's shape.
    Matrix,
    /// A column vector, the same for each column.
    Column,
}

fn number_of<T: PartialEq>(item: T, known: &mut Vec<T>) -> usize {
    known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}

impl Pass {
    pub fn new(shape: Shape, tiled: Option<Vec<Id>>) -> Self {
        let (named, sources, columns, targets, statements, sums) = Default::default();
        let is_positional = tiled.is_some();
        Self { shape, is_positional, tiled, named, sources, columns, targets, statements, sums }
    }

    pub fn reads(&self, slice: &str) -> bool {
        self.sources.iter().any(|source| source == slice)
    }

    /// A condition that holds on the whole matrix's diagonal.
    pub fn on_diagonal(&self) -> String {
        match self.tiled {
            Some(_) => "__tile.rows.start + __i == __tile.cols.start + __j".to_owned(),
            None => "__i == __j".to_owned(),
        }
    }

    pub fn by_row(&mut self, slice: String, cut: Cut) -> String {
        let source = number_of(slice, &mut self.sources);
        format!("__c{}[__k]", number_of((source, cut), &mut self.columns))
    }

    pub fn indexed(&mut self, slice: String, index: &str) -> String {
        self.is_positional = true;
        format!("__a{}[{index}]", number_of(slice, &mut self.sources))
    }

    /// The current entry of a buffer, to read or to assign.
    pub fn slot(&mut self, target: &str) -> String {
        format!("__w{}[__k]", number_of(target.to_owned(), &mut self.targets))
    }

    pub fn name(&mut self, node: Id, value: &str) -> String {
        let name = format!("__v{}", node.0);
        self.statements += &format!("let {name}: __T = {value};");
        self.named.insert(node, name.clone());
        name
    }

    pub fn store(&mut self, target: &str, value: &str) {
        let slot = self.slot(target);
        self.statements += &format!("{slot} = {value};");
    }

    /// Has the loop sum `term` over all entries.
    pub fn add_up(&mut self, term: &str) {
        self.statements += &format!("__l{}[__k] += {term};", self.sums);
        self.sums += 1;
    }

    /// An expression that runs the loop and gives an array of its sums.
    pub fn code(&self, context: &Context<'_>) -> String {
        let whole_rows = context.dim(self.shape.rows);
        let (rows, cols) = match (&self.tiled, self.is_positional) {
            (Some(_), _) => ("__tile.rows.len()".to_owned(), "__tile.cols.len()".to_owned()),
            (None, true) => (whole_rows.clone(), context.dim(self.shape.cols)),
            (None, false) => (context.len(self.shape), "1".to_owned()),
        };
        let (mut outside, mut views) = (format!("let __rows: __U = {rows};"), String::new());
        if self.tiled.is_some() {
            outside += "let __tile = &__tile;";
        }
        for (index, source) in self.sources.iter().enumerate() {
            outside += &format!("let __a{index}: &[__T] = {source};");
        }
        // Each view is cut to the loop's exact length, which removes the bounds checks.
        for (index, target) in self.targets.iter().enumerate() {
            outside += &format!("let __to{index} = &mut *{target};");
            views +=
                &format!("let __w{index} = &mut __to{index}[__j * __rows + __first..][..__count];");
        }
        for (index, (source, cut)) in self.columns.iter().enumerate() {
            let start = match (cut, &self.tiled) {
                (Cut::Column, _) => "0".to_owned(),
                (Cut::Matrix, Some(_)) => {
                    format!("(__tile.cols.start + __j) * {whole_rows} + __tile.rows.start")
                }
                (Cut::Matrix, None) => "__j * __rows".to_owned(),
            };
            views += &format!("let __c{index} = &__a{source}[{start} + __first..][..__count];");
        }
        let each_sum = |code: fn(usize) -> String| join((0..self.sums).map(code), " ");
        views += &each_sum(|index| format!("let __l{index} = __z{index}.lanes(__count);"));
        let strip = match self.sums {
            0 => "{ let (__first, __count): (__U, __U) = (0, __rows);",
            _ => "for (__first, __count) in __rt::strips(__rows) {",
        };
        let nest = format!(
            "{} for __j in 0..{cols} {{ {strip} {views}
                 for __k in 0..__count {{ let __i = __first + __k; {} }} }} }}
             let __sums: [__T; {}] = [{}]; __sums",
            each_sum(|index| format!("let mut __z{index} = __rt::StripSum::<__T>::zero();")),
            self.statements,
            self.sums,
            each_sum(|index| format!("__z{index}.total(),")),
        );
        if self.shape.is_static() {
            format!("{{ {outside} {nest} }}")
        } else {
            format!("{{ {outside} __rt::vectorised(#[inline(always)] move || {{ {nest} }}) }}")
        }
    }
}
