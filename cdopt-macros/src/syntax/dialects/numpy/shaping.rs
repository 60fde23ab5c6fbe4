//! The functions that make arrays, and move their entries.

use super::arguments::Call;
use super::arrays::{Array, Numpy, aligned, array, too_many_axes};
use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::{Expression, Operator};
use crate::syntax::dialects::library::{self, call, joined, number, unsupported};
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};

impl Numpy<'_> {
    /// `None` if the function is none of these.
    pub(super) fn shaping(&mut self, own: &mut Call<'_>) -> Result<Option<Array>> {
        if let Some(series) = self.range(own.node, "k")? {
            own.placed.clear();
            let mut values = array(1, series.table());
            values.layout.is_list = own.name == "range";
            return Ok(Some(values));
        }
        Ok(Some(match own.name {
            "array" | "asarray" | "copy" | "toarray" => self.next(own)?.changed(|it| it),
            "float" | "item" => {
                let size = number(1.0, own.node.span);
                array(0, call(Builtin::Reshape, [self.next(own)?.tree, size.clone(), size]))
            }
            "len" => {
                let node = own.required()?;
                let len = self.names.list(node).map(|it| it.0.call(Builtin::Len));
                array(0, len.map_or_else(|| self.value(node).map(|it| it.tree.extent(true)), Ok)?)
            }
            "size" => array(0, self.next(own)?.tree.call(Builtin::Count)),
            "eye" | "identity" => {
                let (rows, cols) = (self.scalar(own.required()?)?, own.optional("M"));
                array(2, library::identity(rows, cols.map(|it| self.scalar(it)).transpose()?))
            }
            "ones" | "zeros" | "full" | "ones_like" | "zeros_like" => self.filled(own)?,
            "linspace" => {
                let (first, last) = (self.scalar(own.required()?)?, self.scalar(own.required()?)?);
                let count =
                    own.given("num").map_or(Ok(number(50.0, last.span)), |it| self.scalar(it))?;
                array(1, self.names.evenly_spaced([first, last, count]))
            }
            "transpose" => self.next(own)?.transposed(),
            "diag" => match self.next(own)? {
                matrix if matrix.rank() == 2 => array(1, matrix.tree.call(Builtin::Diagonal)),
                vector => array(2, vector.tree.call(Builtin::DiagonalMatrix)),
            },
            "triu" | "tril" => {
                let matrix = match self.next(own)? {
                    // A vector stands for each row of a square.
                    row if row.rank() == 1 => library::tiled(
                        row.tree.clone().transposed(),
                        [row.tree.extent(true), number(1.0, own.node.span)],
                    ),
                    matrix => matrix.tree,
                };
                let offset =
                    own.given("k").map_or(Ok(number(0.0, matrix.span)), |it| self.scalar(it))?;
                array(2, call(Builtin::Triangle { is_upper: own.name == "triu" }, [matrix, offset]))
            }
            "ravel" | "flatten" => {
                let x = self.next(own)?;
                array(1, if is_by_columns(own.given("order"))? { x.transposed() } else { x }.flat())
            }
            "squeeze" => array(1, self.next(own)?.tree.call(Builtin::Column)),
            "reshape" => self.reshaped(own)?,
            "tile" => {
                let (x, counts) = (self.next(own)?, self.shape(own.required()?)?);
                let one = number(1.0, own.node.span);
                match &counts[..] {
                    [count] if x.rank() < 2 => {
                        array(1, library::tiled(x.tree, [count.clone(), one]))
                    }
                    [count] => array(2, library::tiled(x.tree, [one, count.clone()])),
                    both => {
                        array(2, library::tiled(x.matrix(), [both[0].clone(), both[1].clone()]))
                    }
                }
            }
            "diff" => {
                let (x, order) = (self.next(own)?, own.given("n"));
                let is_down = own.given("axis").map_or(Ok(x.rank() < 2), |it| x.is_down(it))?;
                let rank = x.rank();
                array(
                    rank,
                    library::differences(x.tree.transposed_if(!is_down), order)?
                        .transposed_if(!is_down),
                )
            }
            "roll" | "flip" | "flipud" | "fliplr" => self.permuted(own)?,
            "concatenate" | "hstack" | "vstack" | "column_stack" | "stack" | "append" => {
                self.stacked(own)?
            }
            "block" => self.block(own.required()?)?,
            _ => return Ok(None),
        }))
    }

    /// One or two sizes.
    fn shape(&mut self, node: &Node) -> Result<Vec<Expression>> {
        let sizes = match (self.sizes(node)?, &node.form) {
            (Some(sizes), _) => sizes.into_iter().map(|it| it.tree).collect(),
            (_, Form::Sequence(sizes)) => {
                sizes.iter().map(|it| self.scalar(it)).collect::<Result<_>>()?
            }
            _ => vec![self.scalar(node)?],
        };
        match sizes.len() {
            0 => Err(node.refuse("a shape needs a size")),
            1 | 2 => Ok(sizes),
            _ => Err(too_many_axes(node)),
        }
    }

    fn filled(&mut self, own: &mut Call<'_>) -> Result<Array> {
        let (rank, sizes) = if own.name.ends_with("_like") {
            self.next(own)
                .map(|it| (it.rank(), vec![it.tree.extent(true), it.tree.extent(false)]))?
        } else {
            self.shape(own.required()?).map(|it| (it.len() as u8, it))?
        };
        let cols = sizes.get(1).cloned().unwrap_or(number(1.0, own.node.span));
        let function = if own.name.starts_with("zeros") { Builtin::Zeros } else { Builtin::Ones };
        let tree = call(function, [sizes[0].clone(), cols]);
        Ok(array(
            rank,
            if own.name == "full" {
                tree.with(Operator::Multiply, self.scalar(own.required()?)?)
            } else {
                tree
            },
        ))
    }

    fn reshaped(&mut self, own: &mut Call<'_>) -> Result<Array> {
        let (x, mut sizes) = (self.next(own)?, self.shape(own.required()?)?);
        while let Some(size) = own.placed.pop_front_if(|it| !matches!(it.form, Form::Text(_))) {
            sizes.push(self.scalar(size)?);
        }
        let is_by_rows = !is_by_columns(own.given("order"))?;
        let (rank, entries) = (sizes.len(), if is_by_rows { x.transposed() } else { x }.tree);
        sizes.resize(rank.max(2), number(1.0, own.node.span));
        let [rows, cols] = sizes.try_into().map_err(|_| too_many_axes(own.node))?;
        Ok(match is_by_rows && rank == 2 {
            true => array(2, call(Builtin::Reshape, [entries, cols, rows]).transposed()),
            false => array(rank as u8, call(Builtin::Reshape, [entries, rows, cols])),
        })
    }

    fn permuted(&mut self, own: &mut Call<'_>) -> Result<Array> {
        let x = self.next(own)?;
        let shift = (own.name == "roll")
            .then(|| own.given("shift").ok_or_else(|| unsupported(own.node, own.name)));
        let shift = shift.transpose()?.map(|it| self.scalar(it)).transpose()?;
        let is_down = match (own.name, own.optional("axis")) {
            ("flipud", None) => true,
            ("fliplr", None) if x.rank() == 2 => false,
            ("roll" | "flip", Some(axis)) => x.is_down(axis)?,
            ("roll" | "flip", None) if x.rank() < 2 => true,
            ("roll" | "flip", None) => {
                let [rows, cols] = [true, false].map(|is_rows| x.tree.extent(is_rows));
                let moved = match shift {
                    Some(shift) => self.names.rolled(x.flat(), shift),
                    None => self.names.reversed(x.flat()),
                };
                return Ok(array(2, call(Builtin::Reshape, [moved, cols, rows]).transposed()));
            }
            _ => return Err(unsupported(own.node, own.name)),
        };
        Ok(match shift {
            Some(shift) => x.changed(|it| it.along(is_down, |it| self.names.rolled(it, shift))),
            None => x.changed(|it| it.along(is_down, |it| self.names.reversed(it))),
        })
    }

    fn stacked(&mut self, own: &mut Call<'_>) -> Result<Array> {
        let first = own.required()?;
        let parts = match &first.form {
            _ if own.name == "append" => self.values([first, own.required()?])?,
            Form::Sequence(parts) if !parts.is_empty() => self.values(parts)?,
            _ => return self.restacked(own, first),
        };
        let ranks = || parts.iter().map(Array::rank);
        let (rank, is_even) = (ranks().max().unwrap_or(0), ranks().min() == ranks().max());
        let axis = ["concatenate", "stack", "append"]
            .contains(&own.name)
            .then(|| own.given("axis"))
            .flatten();
        let (rank, is_down, tree): (_, _, fn(Array) -> Expression) = match (own.name, axis) {
            ("append", None) => (1, true, Array::flat),
            ("concatenate" | "append", _) if is_even => {
                (rank, axis.map_or(Ok(true), |it| parts[0].is_down(it))?, |it| it.tree)
            }
            ("hstack", _) if rank < 2 => (1, true, |it| it.tree),
            ("hstack", _) if is_even => (2, false, |it| it.tree),
            ("column_stack", _) => (2, false, |it| it.tree),
            ("vstack", _) => (2, true, Array::matrix),
            ("stack", _) if rank == 2 => return Err(too_many_axes(own.node)),
            ("stack", _) if is_even => {
                let whole =
                    array(rank + 1, joined(parts.into_iter().map(Array::matrix).collect(), true));
                return Ok(if axis.map_or(Ok(true), |it| whole.is_down(it))? {
                    whole
                } else {
                    whole.transposed()
                });
            }
            _ => return Err(first.refuse("these arrays have different numbers of axes")),
        };
        Ok(array(rank, joined(parts.into_iter().map(tree).collect(), is_down)))
    }

    /// The same for the rows of one array, such as a comprehension gives.
    fn restacked(&mut self, own: &mut Call<'_>, node: &Node) -> Result<Array> {
        let rows = self.value(node)?;
        Ok(match (own.name, rows.rank()) {
            ("stack", 1 | 2) => {
                let is_down = own.given("axis").map_or(Ok(true), |it| rows.is_down(it))?;
                if is_down { rows.changed(|it| it) } else { rows.transposed() }
            }
            ("concatenate", 2) | ("hstack", 1 | 2) => array(1, rows.flat()),
            ("vstack", 1 | 2) => array(2, rows.tree),
            ("column_stack", 1 | 2) => array(2, rows.tree.transposed()),
            _ => return Err(unsupported(own.node, own.name)),
        })
    }

    /// The innermost lists join along the last axis.
    fn block(&mut self, node: &Node) -> Result<Array> {
        fn listed(node: &Node) -> Option<&Vec<Node>> {
            if let Form::Sequence(items) = &node.form {
                Some(items).filter(|it| !it.is_empty())
            } else {
                None
            }
        }
        let wrong = || node.refuse("`block` takes a list of arrays, or a list of such lists");
        let items = listed(node).ok_or_else(wrong)?;
        if items.iter().all(|it| listed(it).is_none()) {
            let (rank, trees) = aligned(self.values(items)?);
            return Ok(array(rank.max(1), joined(trees, rank < 2)));
        }
        let mut rows = Vec::new();
        for row in items {
            let row = listed(row)
                .filter(|it| it.iter().all(|it| listed(it).is_none()))
                .ok_or_else(wrong)?;
            rows.push(self.values(row)?.into_iter().map(Array::matrix).collect());
        }
        Ok(array(2, library::blocks(rows)))
    }
}

fn is_by_columns(order: Option<&Node>) -> Result<bool> {
    order.map_or(Ok(false), |node| match node.word() {
        Some(word @ ("C" | "F")) => Ok(word == "F"),
        _ => Err(node.refuse("the order must be 'C' or 'F'")),
    })
}
