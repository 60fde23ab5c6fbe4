//! Names, operators, lists and loops.

use super::arrays::{Array, Layout, Numpy, aligned, array, too_many_axes};
use crate::diagnostic::Result;
use crate::syntax::ast::{Binder, Comparison, Expression, Syntax};
use crate::syntax::dialects::library::{entrywise, imaginary, joined, number, whole_division};
use crate::syntax::dialects::picks::{self, Pick, Series, picked};
use crate::syntax::dialects::scope::{Holding, Names, named, unknown};
use crate::syntax::dialects::statements::{Language, no_value};
use crate::syntax::dialects::tree::{Form, Loop, Node};
use crate::syntax::{Builtin, Function};
use std::f64::consts;

const MODULES: [&str; 15] = [
    "np", "numpy", "jnp", "anp", "onp", "math", "scipy", "sp", "linalg", "la", "LA", "sla",
    "special", "jax", "autograd",
];

impl<'a> Language<'a> for Numpy<'a> {
    type Layout = Layout;

    fn names(&mut self) -> &mut Names<'a, Layout> {
        &mut self.names
    }

    fn value(&mut self, node: &Node) -> Result<Array> {
        let mut value = match &node.form {
            Form::Number(value) => array(0, number(*value, node.span)),
            Form::Imaginary(value) => array(0, imaginary(*value, node.span)),
            Form::Name(name) if self.names.has(name) => self.declared(node, name)?,
            Form::Name(_) | Form::Attribute(..) if let Some(name) = self.global(node) => match name
            {
                "pi" => array(0, number(consts::PI, node.span)),
                "e" if node.name().is_none() => array(0, number(consts::E, node.span)),
                _ => return Err(unknown(node, name, "np.eye(n)")),
            },
            Form::Attribute(owner, name) => self.attribute(node, owner, name)?,
            Form::Unary("-", inner) => self.value(inner)?.changed(Expression::negated),
            Form::Unary(_, inner) => self.value(inner)?,
            Form::Binary(sign, sides) => self.operator(node, sign, sides)?,
            Form::Call(callee, arguments) => self.call(node, callee, arguments)?,
            Form::Index(owner, subscripts) => self.subscript(node, owner, subscripts)?,
            Form::Sequence(items) if !items.is_empty() => {
                let members = self.values(items)?;
                let rank = members[0].rank();
                if members.iter().any(|it| it.rank() != rank) {
                    return Err(
                        node.refuse("the members of this list have different numbers of axes")
                    );
                }
                list(node, rank, joined(members.into_iter().map(Array::matrix).collect(), true))?
            }
            Form::Each(inner, loops) => {
                let (binders, member) = self.within(loops, |this| this.value(inner))?;
                list(node, member.rank(), member.tree.wrap(|it| Syntax::Table(it, binders)))?
            }
            _ => return Err(no_value(node)),
        };
        value.tree.span = node.span;
        Ok(value)
    }

    fn sizes(&mut self, node: &Node) -> Result<Option<Vec<Array>>> {
        let owner = match &node.form {
            Form::Attribute(owner, name) if name == "shape" => owner,
            Form::Call(callee, arguments)
                if self.global(callee) == Some("shape") && arguments.len() == 1 =>
            {
                &arguments[0]
            }
            _ => return Ok(None),
        };
        let owner = self.value(owner)?;
        Ok(Some((0..owner.rank()).map(|axis| array(0, owner.tree.extent(axis == 0))).collect()))
    }

    fn open(&mut self, Loop { names, over, filters }: &Loop) -> Result<Binder> {
        let (mut binder, values) = self.iterated(over, names[0].name().unwrap_or("k"))?;
        if names.len() != values.len() {
            return Err(over.refuse(format!(
                "this gives {} at a time, and not {}",
                values.len(),
                names.len()
            )));
        }
        for (name, value) in names.iter().zip(values) {
            let name = name.name().ok_or_else(|| name.refuse("a loop needs plain names"))?;
            self.names.locals.push((name.to_owned(), value));
        }
        for filter in filters {
            let comparison = |sign| {
                use Comparison::*;
                let signs = [
                    ("<", Less),
                    ("<=", AtMost),
                    ("==", Equal),
                    ("!=", Unequal),
                    (">=", AtLeast),
                    (">", Greater),
                ];
                signs.into_iter().find(|it| it.0 == sign).map(|it| it.1)
            };
            match &filter.form {
                Form::Binary(sign, sides) if let Some(comparison) = comparison(*sign) => {
                    binder
                        .filters
                        .push((comparison, [self.scalar(&sides[0])?, self.scalar(&sides[1])?]));
                }
                _ => return Err(filter.refuse("`if` compares two whole numbers")),
            }
        }
        Ok(binder)
    }
}

/// Python's list of members with this rank, which are the rows of the tree.
fn list(node: &Node, rank: u8, tree: Expression) -> Result<Array> {
    if rank == 2 {
        return Err(too_many_axes(node));
    }
    Ok(Array { tree, layout: Layout { rank: rank + 1, is_list: true } })
}

impl Numpy<'_> {
    pub(super) fn values<'n>(
        &mut self,
        nodes: impl IntoIterator<Item = &'n Node>,
    ) -> Result<Vec<Array>> {
        nodes.into_iter().map(|it| self.value(it)).collect()
    }

    pub(super) fn scalar(&mut self, node: &Node) -> Result<Expression> {
        let value = self.value(node)?;
        if value.rank() == 0 {
            Ok(value.tree)
        } else {
            Err(node.refuse("this must be a single number"))
        }
    }

    /// The last name of `np.linalg.norm`, or a name that is not the user's.
    pub(super) fn global<'n>(&self, node: &'n Node) -> Option<&'n str> {
        match &node.form {
            Form::Name(name) => (!self.names.has(name)).then_some(name),
            Form::Attribute(owner, name) => {
                self.global(owner).filter(|it| MODULES.contains(it)).map(|_| &name[..])
            }
            _ => None,
        }
    }

    fn declared(&mut self, node: &Node, name: &str) -> Result<Array> {
        if let Some((tree, symbol)) = self.names.list(node) {
            let table = list(node, symbol.rank, self.names.members(tree).table())?;
            return Ok(array(table.rank(), table.tree));
        }
        let declared = self.names.symbol(name).map(|it| array(it.rank, named(name, node.span)));
        Ok(declared.or(self.names.local(name)).expect("the name has a meaning"))
    }

    fn attribute(&mut self, node: &Node, owner: &Node, name: &str) -> Result<Array> {
        let owner = self.value(owner)?;
        Ok(match name {
            "T" | "mT" => owner.transposed(),
            "real" => owner.changed(|it| it.map(Function::Re)),
            "imag" => owner.changed(|it| it.call(Builtin::Im)),
            "size" => array(0, owner.tree.call(Builtin::Count)),
            "H" => return Err(node.refuse("an array has no `H`").help("write `.conj().T`")),
            "shape" => {
                return Err(node
                    .refuse("a shape is no value")
                    .help("write `.shape[0]` or `.shape[1]`"));
            }
            _ => return Err(node.refuse(format!("cdopt's arrays have no attribute `{name}`"))),
        })
    }

    fn operator(&mut self, node: &Node, sign: &str, sides: &[Node; 2]) -> Result<Array> {
        let name = match sign {
            "+" => "add",
            "-" => "subtract",
            "*" => "multiply",
            "/" => "divide",
            "**" => "power",
            "//" | "%" => {
                let operands = [self.scalar(&sides[0])?, self.scalar(&sides[1])?];
                return Ok(array(0, whole_division(sign == "%", operands)));
            }
            "@" => {
                let [lhs, rhs] = [self.value(&sides[0])?, self.value(&sides[1])?];
                if lhs.rank() == 0 || rhs.rank() == 0 {
                    return Err(node.refuse("`@` takes no scalar").help("write `*` to scale"));
                }
                return Ok(lhs.matmul(rhs));
            }
            _ => return Err(no_value(node)),
        };
        let values = self.values(sides)?;
        let is_array = |it: &Array| it.rank() > 0 && !it.layout.is_list;
        if values.iter().any(|it| it.layout.is_list) && !values.iter().any(is_array) {
            return Err(node
                .refuse("Python's lists have no arithmetic")
                .help("wrap the list in `np.array(...)`"));
        }
        let is_sparse = |it: &Node| self.is_sparse(it);
        if (sign == "**" && is_sparse(&sides[0]))
            || (sign == "*" && sides.iter().any(is_sparse) && values.iter().all(is_array))
        {
            return Err(node
                .refuse(format!("`{sign}` means one thing for SciPy's sparse matrices, and another for its sparse arrays"))
                .help("write `A @ B`, `A.multiply(B)` or `A.power(k)`"));
        }
        let (rank, trees) = aligned(values);
        Ok(array(rank, entrywise(name, &trees).expect("each operator has a function")))
    }

    /// Whether it is a sparse field, perhaps transposed or scaled.
    fn is_sparse(&self, node: &Node) -> bool {
        match &node.form {
            Form::Name(name) => {
                self.names.symbol(name).is_some_and(|it| it.holding == Holding::Sparse)
            }
            Form::Unary(_, inner) | Form::Attribute(inner, _) => self.is_sparse(inner),
            Form::Binary("*" | "/", sides) => sides.iter().any(|it| self.is_sparse(it)),
            Form::Binary("+" | "-" | "@", sides) => sides.iter().all(|it| self.is_sparse(it)),
            _ => false,
        }
    }

    /// `range` or `np.arange`, if the node is one.
    pub(super) fn range(&mut self, node: &Node, name: &str) -> Result<Option<Series>> {
        let Form::Call(callee, arguments) = &node.form else { return Ok(None) };
        let (start, end, step) = match (self.global(callee), &arguments[..]) {
            (Some("range" | "arange"), [end]) => (number(0.0, end.span), end, None),
            (Some("range" | "arange"), [start, end, step @ ..]) if step.len() < 2 => {
                (self.scalar(start)?, end, step.first())
            }
            _ => return Ok(None),
        };
        let ends = [start, self.scalar(end)?];
        Ok(Some(self.names.range(name, ends, picks::step(step)?, false)))
    }

    /// The index of a loop over this, and what it gives at a time.
    fn iterated(&mut self, over: &Node, name: &str) -> Result<(Binder, Vec<Array>)> {
        if let Some(Series { binder, value }) = self.range(over, name)? {
            return Ok((binder, vec![array(0, value)]));
        }
        let counted = over.call_of("enumerate").and_then(|it| <&[_; 1]>::try_from(it).ok());
        let sources =
            counted.map(|it| &it[..]).or(over.call_of("zip")).unwrap_or(std::slice::from_ref(over));
        // With no range of its own, the index makes set-up check that the lengths agree.
        let binder =
            Binder::new(self.names.fresh(if counted.is_some() { name } else { "k" }), over.span);
        let mut values = Vec::from_iter(counted.map(|_| array(0, binder.index())));
        for source in sources {
            values.push(match self.names.list(source) {
                Some((list, symbol)) => array(symbol.rank, list.at([binder.index()])),
                None => {
                    let whole = self.value(source)?;
                    let rank = whole
                        .rank()
                        .checked_sub(1)
                        .ok_or_else(|| source.refuse("a loop needs a list or an array"))?;
                    array(
                        rank,
                        picked(whole.tree, [Pick::One(binder.index()), picks::ALL])
                            .transposed_if(rank == 1),
                    )
                }
            });
        }
        Ok((binder, values))
    }
}
