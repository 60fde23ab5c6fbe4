//! The functions that make matrices, and move their entries.

use super::functions::is_empty;
use super::matrices::{COLUMN, MATRIX, Matlab, Matrix, ROW, SCALAR, is_down, matrix};
use super::meaning::concatenated;
use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::{Expression, Syntax};
use crate::syntax::dialects::library::{self, call, number};
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};

fn layout_of(sizes: &[Expression; 2]) -> [bool; 2] {
    sizes.each_ref().map(|it| it.literal() == Some(1.0))
}

impl Matlab<'_> {
    /// `None` if the function is none of these.
    pub(super) fn shaping(
        &mut self,
        node: &Node,
        name: &str,
        arguments: &[Node],
    ) -> Result<Option<Matrix>> {
        Ok(Some(match (name, arguments) {
            ("full" | "sparse" | "double", [x]) => self.value(x)?,
            ("transpose" | "ctranspose", [x]) => {
                let Matrix { tree, layout: [rows, cols] } = self.value(x)?;
                matrix(
                    [cols, rows],
                    tree.wrap(if name == "transpose" {
                        Syntax::Transpose
                    } else {
                        Syntax::Adjoint
                    }),
                )
            }
            ("numel" | "length", [x]) if let Some((list, _)) = self.names.list(x) => {
                matrix(SCALAR, list.call(Builtin::Len))
            }
            ("size", [x, pages])
                if pages.number() == Some(3.0)
                    && let Some((list, _)) = self.names.list(x) =>
            {
                matrix(SCALAR, list.call(Builtin::Len))
            }
            ("numel", [x]) => matrix(SCALAR, self.value(x)?.tree.call(Builtin::Count)),
            ("length", [x]) => matrix(
                SCALAR,
                match self.value(x)? {
                    x if x.is_vector() => x.tree.call(Builtin::Count),
                    x => call(Builtin::Larger, [true, false].map(|is_rows| x.tree.extent(is_rows))),
                },
            ),
            ("size", [x, dimension]) => {
                matrix(SCALAR, self.value(x)?.tree.extent(is_down(dimension)?))
            }
            ("eye" | "speye", [size]) if let Ok(size) = self.scalar(size) => {
                matrix([size.literal() == Some(1.0); 2], library::identity(size, None))
            }
            ("ones" | "zeros" | "eye" | "speye", [_] | [_, _]) => {
                let sizes = self.shape(arguments)?;
                let (layout, [rows, cols]) = (layout_of(&sizes), sizes);
                matrix(
                    layout,
                    match name {
                        "ones" => call(Builtin::Ones, [rows, cols]),
                        "zeros" => call(Builtin::Zeros, [rows, cols]),
                        _ => library::identity(rows, Some(cols)),
                    },
                )
            }
            ("linspace", [first, last, count]) => {
                let all = [self.scalar(first)?, self.scalar(last)?, self.scalar(count)?];
                matrix(ROW, self.names.evenly_spaced(all).transposed())
            }
            ("diag", [x]) => match self.value(x)? {
                x if x.is_scalar() => x,
                x if x.is_vector() => matrix(MATRIX, x.column().call(Builtin::DiagonalMatrix)),
                x => matrix(COLUMN, x.tree.call(Builtin::Diagonal)),
            },
            ("triu" | "tril", [x, rest @ ..]) if rest.len() < 2 => {
                let offset =
                    rest.first().map_or(Ok(number(0.0, node.span)), |it| self.scalar(it))?;
                self.value(x)?.changed(|it| {
                    call(Builtin::Triangle { is_upper: name == "triu" }, [it, offset])
                })
            }
            ("vec", [x]) => self.value(x).map(|x| matrix([x.is_scalar(), true], x.column()))?,
            ("reshape", [x, sizes @ ..]) if (1..=2).contains(&sizes.len()) => {
                let (x, sizes) = (self.value(x)?, self.shape(sizes)?);
                let (layout, [rows, cols]) = (layout_of(&sizes), sizes);
                matrix(
                    if x.is_scalar() { SCALAR } else { layout },
                    call(Builtin::Reshape, [x.tree, rows, cols]),
                )
            }
            ("repmat", [x, counts @ ..]) if (1..=2).contains(&counts.len()) => {
                let (x, counts) = (self.value(x)?, self.shape(counts)?);
                let once = layout_of(&counts);
                matrix(
                    [0, 1].map(|axis| once[axis] && x.layout[axis]),
                    library::tiled(x.tree, counts),
                )
            }
            ("diff", [x, rest @ ..]) if rest.len() < 3 => {
                let (x, is_down) = self.value(x)?.along(rest.get(1))?;
                let differences = library::differences(
                    x.tree.transposed_if(!is_down),
                    rest.first().filter(|it| !is_empty(it)),
                )?;
                matrix(x.layout, differences.transposed_if(!is_down))
            }
            ("circshift", [x, shift, rest @ ..]) if rest.len() < 2 => {
                let ((x, is_down), shift) =
                    (self.value(x)?.along(rest.first())?, self.scalar(shift)?);
                x.changed(|it| it.along(is_down, |it| self.names.rolled(it, shift)))
            }
            ("flip", [x, rest @ ..]) if rest.len() < 2 => {
                let (x, is_down) = self.value(x)?.along(rest.first())?;
                x.changed(|it| it.along(is_down, |it| self.names.reversed(it)))
            }
            ("flipud" | "fliplr", [x]) => self
                .value(x)?
                .changed(|it| it.along(name == "flipud", |it| self.names.reversed(it))),
            ("horzcat", [_, ..]) => concatenated(vec![self.values(arguments)?]),
            ("vertcat", [_, ..]) => {
                concatenated(self.values(arguments)?.into_iter().map(|it| vec![it]).collect())
            }
            ("cat", [dimension, parts @ ..]) => {
                return self.shaping(
                    node,
                    if is_down(dimension)? { "vertcat" } else { "horzcat" },
                    parts,
                );
            }
            _ => return Ok(None),
        }))
    }

    /// From two sizes, a row of two, `size(X)`, or one for both. `[]` is whatever fits.
    fn shape(&mut self, sizes: &[Node]) -> Result<[Expression; 2]> {
        let size = |this: &mut Self, node: &Node| {
            if is_empty(node) { Ok(number(-1.0, node.span)) } else { this.scalar(node) }
        };
        match sizes {
            [Node { form: Form::Rows(rows), .. }] if rows.len() == 1 && rows[0].len() == 2 => {
                self.shape(&rows[0])
            }
            [only] if let Some(both) = self.sizes(only)? => {
                Ok([0, 1].map(|axis| both[axis].tree.clone()))
            }
            _ => Ok([size(self, &sizes[0])?, size(self, &sizes[sizes.len() - 1])?]),
        }
    }
}
