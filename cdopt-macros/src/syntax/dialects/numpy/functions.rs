//! The functions that compute: entry by entry, along an axis, and those of linear algebra.

use super::arguments::Call;
use super::arrays::{Array, Numpy, aligned, array};
use crate::diagnostic::Result;
use crate::syntax::ast::Operator::{ElementwiseMultiply, Multiply, Power, Subtract};
use crate::syntax::ast::{Expression, Scope, Syntax};
use crate::syntax::dialects::library::{
    self, Order, REDUCTIONS, axis, call, entrywise, reduced, unsupported,
};
use crate::syntax::dialects::picks::crossed;
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};
use crate::syntax::{Builtin, Function, MatrixFunction, einsum};

impl Numpy<'_> {
    pub(super) fn call(&mut self, node: &Node, callee: &Node, arguments: &[Node]) -> Result<Array> {
        let call = &mut match (self.global(callee), &callee.form) {
            (Some(name), _) => Call::new(node, name, callee.name().is_some(), arguments.iter()),
            (_, Form::Attribute(owner, name)) => {
                Call::new(node, name, false, [&**owner].into_iter().chain(arguments))
            }
            _ => {
                return Err(callee
                    .refuse("this is no function")
                    .help("square brackets index, and a product needs its sign"));
            }
        };
        let name = call.name;
        let value = match name {
            "max" | "min" if call.is_bare && call.placed.len() > 1 => self.of_scalars(call)?,
            _ if REDUCTIONS.contains(&name) || name == "average" => self.reduction(call)?,
            "norm" => self.norm(call)?,
            "softmax" | "log_softmax" => {
                let (x, scope) = self.with_axis(call)?;
                let logarithms =
                    x.changed(|it| it.clone().with(Subtract, reduced("logsumexp", it, scope, 0.0)));
                if call.name == "softmax" {
                    logarithms.changed(|it| it.map(Function::Exp))
                } else {
                    logarithms
                }
            }
            "cumsum" => {
                let sums = |it: Expression| it.call(Builtin::RunningSum { has_axis: true });
                match self.with_axis(call)? {
                    (x, Scope::Axis { is_first, .. }) => x.changed(|it| it.along(is_first, sums)),
                    (x, _) => array(1, sums(x.flat())),
                }
            }
            "einsum" => self.einsum(call)?,
            _ if let Some(value) = self.algebra(call)? => value,
            _ if let Some(value) = self.shaping(call)? => value,
            _ => self.entrywise(call)?,
        };
        call.finish().map(|()| value)
    }

    pub(super) fn next(&mut self, call: &mut Call<'_>) -> Result<Array> {
        self.value(call.required()?)
    }

    pub(super) fn matrix(&mut self, node: &Node) -> Result<Expression> {
        let value = self.value(node)?;
        if value.rank() == 2 { Ok(value.tree) } else { Err(node.refuse("this must have two axes")) }
    }

    fn entrywise(&mut self, call: &mut Call<'_>) -> Result<Array> {
        let lacking = unsupported(call.node, call.name);
        let nodes = Vec::from_iter(call.placed.drain(..));
        let is_given = |it: &&Node| call.name != "clip" || it.name() != Some("None");
        let values = self.values(nodes.iter().copied().filter(is_given));
        // A function that is not there says more than a fault in its arguments.
        let probe = vec![library::number(1.0, call.node.span); nodes.len()];
        if !["clip", "huber"].contains(&call.name) && entrywise(call.name, &probe).is_none() {
            return Err(lacking);
        }
        let (rank, trees) = aligned(values?);
        let tree = match (call.name, &trees[..]) {
            ("huber", [threshold, x]) => {
                Some(library::call(Builtin::Huber, [x.clone(), threshold.clone()]))
            }
            ("clip", [x, bounds @ ..]) if nodes.len() == 3 => {
                let names =
                    ["maximum", "minimum"].into_iter().zip(&nodes[1..]).filter(|it| is_given(it.1));
                names.zip(bounds).try_fold(x.clone(), |x, ((name, _), bound)| {
                    entrywise(name, &[x, bound.clone()])
                })
            }
            (name, trees) => entrywise(name, trees),
        };
        tree.map(|it| array(rank, it)).ok_or(lacking)
    }

    /// Python's own `max(a, b, ...)`.
    fn of_scalars(&mut self, call: &mut Call<'_>) -> Result<Array> {
        let mut best = self.scalar(call.required()?)?;
        while let Some(next) = call.placed.pop_front() {
            best = entrywise(call.name, &[best, self.scalar(next)?]).expect("it takes two");
        }
        Ok(array(0, best))
    }

    fn with_axis(&mut self, call: &mut Call<'_>) -> Result<(Array, Scope)> {
        let x = self.next(call)?;
        let scope = scope(&x, call.optional("axis"))?;
        Ok((x, scope))
    }

    fn reduction(&mut self, call: &mut Call<'_>) -> Result<Array> {
        let (name, operand) =
            (if call.name == "average" { "mean" } else { call.name }, call.required()?);
        let is_pythons = call.is_bare && call.is_spent() && ["sum", "max", "min"].contains(&name);
        let (along, keeps) = (call.optional("axis"), call.flag("keepdims", false)?);
        let is_spread = ["var", "std"].contains(&name);
        if !is_spread
            && !keeps
            && let Some(value) = self.of_members(name, operand, along, is_pythons)?
        {
            return Ok(value);
        }
        let lost = is_spread.then(|| call.keyword("ddof")).flatten();
        let lost = lost.map_or(Ok(0.0), |it| {
            it.number().ok_or_else(|| it.refuse("`ddof` must be a plain number"))
        })?;
        let x = self.value(operand)?;
        let scope = match (is_pythons, x.rank()) {
            (true, 2) if x.layout.is_list && name == "sum" => axis(true),
            (true, 2) => {
                return Err(call
                    .node
                    .refuse(format!(
                        "Python's own `{name}` goes over the rows, and NumPy's over all entries"
                    ))
                    .help(format!("write `np.{name}(X)` or `np.{name}(X, axis=0)`")));
            }
            _ => scope(&x, along)?,
        };
        Ok(shrunk(x.rank(), &scope, keeps, reduced(name, x.tree, scope.clone(), lost)))
    }

    /// Reduces a comprehension or a declared list without storing it, where the order allows.
    fn of_members(
        &mut self,
        name: &str,
        operand: &Node,
        along: Option<&Node>,
        is_pythons: bool,
    ) -> Result<Option<Array>> {
        let (binders, member) = match (&operand.form, self.names.list(operand)) {
            (Form::Each(inner, loops), _) => self.within(loops, |this| this.value(inner))?,
            (_, Some((list, symbol))) => {
                let members = self.names.members(list);
                (vec![members.binder], array(symbol.rank, members.value))
            }
            _ => return Ok(None),
        };
        let over = |it| reduced(name, it, Scope::Indices(binders), 0.0);
        let is_over_members = is_pythons || along.is_some_and(|it| it.number() == Some(0.0));
        Ok(match member.rank() {
            0 if is_over_members || along.is_none() => Some(member.changed(over)),
            _ if is_over_members => ["sum", "mean"].contains(&name).then(|| member.changed(over)),
            _ if along.is_none() && name != "sumsq" => {
                Some(array(0, over(reduced(name, member.tree, Scope::Entries, 0.0))))
            }
            _ => None,
        })
    }

    fn norm(&mut self, call: &mut Call<'_>) -> Result<Array> {
        let x = self.next(call)?;
        let order = match call.optional("ord") {
            Some(Node { form: Form::Text(word), span }) => Some(Order::Word(word.clone(), *span)),
            Some(node) if matches!(self.global(node), Some("inf" | "Inf")) => {
                Some(Order::Word("inf".to_owned(), node.span))
            }
            Some(node) => Some(Order::Value(self.scalar(node)?)),
            None => None,
        };
        let (rank, scope) = (x.rank(), scope(&x, call.optional("axis"))?);
        let norm = match (rank, &scope, order) {
            (2, Scope::Entries, Some(order)) => library::matrix_norm(x.tree, order)?,
            (.., order) => library::vector_norm(x.tree, order, scope.clone())?,
        };
        Ok(shrunk(rank, &scope, call.flag("keepdims", false)?, norm))
    }

    fn einsum(&mut self, call: &mut Call<'_>) -> Result<Array> {
        let text = call.required()?;
        let Form::Text(pattern) = &text.form else { return Err(unsupported(call.node, call.name)) };
        let pattern = pattern.replace(' ', "");
        let (inputs, output) = pattern.split_once("->").map_or_else(
            || {
                let mut once = Vec::from_iter(
                    pattern.chars().filter(|&it| it != ',' && pattern.matches(it).count() == 1),
                );
                once.sort_unstable();
                (&pattern[..], String::from_iter(once))
            },
            |(inputs, output)| (inputs, output.to_owned()),
        );
        let mut operands = Vec::new();
        for letters in inputs.split(',') {
            let node = call.required()?;
            let (rank, tree) = match self.names.list(node).filter(|it| it.1.rank == 2) {
                Some((list, _)) => (3, list),
                None => self.value(node).map(|it| (it.rank(), it.tree))?,
            };
            if usize::from(rank) != letters.len() {
                return Err(node.refuse(format!(
                    "this has {rank} axes, but `einsum` gives it the letters `{letters}`"
                )));
            }
            operands.push(tree);
        }
        call.keyword("optimize");
        Ok(array(
            output.len() as u8,
            einsum::expand(&format!("{inputs}->{output}"), call.node.span, operands)?,
        ))
    }

    fn algebra(&mut self, own: &mut Call<'_>) -> Result<Option<Array>> {
        let name = own.name;
        let of_matrix = match name {
            "trace" => Some((0, Builtin::Trace)),
            "det" => Some((0, Builtin::Det)),
            "diagonal" => Some((1, Builtin::Diagonal)),
            "eigvalsh" => Some((1, Builtin::Eigenvalues)),
            "svdvals" => Some((1, Builtin::SingularValues)),
            "svd" if !own.flag("compute_uv", true)? => Some((1, Builtin::SingularValues)),
            "inv" => Some((2, Builtin::Inverse)),
            "expm" => Some((2, Builtin::Matrix(MatrixFunction::Exp))),
            "logm" => Some((2, Builtin::Matrix(MatrixFunction::Log))),
            _ => None,
        };
        if let Some((rank, function)) = of_matrix {
            return Ok(Some(array(rank, self.matrix(own.required()?)?.call(function))));
        }
        Ok(Some(match name {
            "sqrtm" => array(
                2,
                self.matrix(own.required()?)?
                    .call(Builtin::Hermitian)
                    .call(Builtin::Matrix(MatrixFunction::Sqrt)),
            ),
            "matrix_power" => {
                array(2, self.matrix(own.required()?)?.with(Power, self.scalar(own.required()?)?))
            }
            "solve" => {
                let matrix = self.matrix(own.required()?)?;
                self.next(own)?.changed(|side| call(Builtin::Solve, [matrix, side]))
            }
            "multi_dot"
                if let Some(Node { form: Form::Sequence(factors), .. }) =
                    own.placed.pop_front() =>
            {
                self.values(factors)?
                    .into_iter()
                    .reduce(Array::dot)
                    .ok_or_else(|| unsupported(own.node, own.name))?
            }
            "dot" | "matmul" | "inner" | "vdot" | "outer" | "kron" | "cross" | "tensordot" => {
                let (a, b) = (self.next(own)?, self.next(own)?);
                let axes = (own.name == "tensordot")
                    .then(|| own.given("axes").map_or(Some(2.0), Node::number));
                product(own.name, a, b, axes.flatten())
                    .ok_or_else(|| unsupported(own.node, own.name))?
            }
            "eig" | "eigvals" => {
                return Err(own
                    .node
                    .refuse("these eigenvalues may be complex, and come in no set order")
                    .help("for a Hermitian matrix, write `np.linalg.eigvalsh`"));
            }
            _ => return Ok(None),
        }))
    }
}

fn product(name: &str, a: Array, b: Array, axes: Option<f64>) -> Option<Array> {
    let ranks = [a.rank(), b.rank()];
    Some(match (name, ranks, axes) {
        ("dot" | "matmul", ..) | ("tensordot", _, Some(1.0)) => a.dot(b),
        ("inner", ..) => a.dot(b.transposed()),
        ("vdot", ..) => array(0, a.flat().wrap(Syntax::Adjoint).with(Multiply, b.flat())),
        ("outer", ..) | ("tensordot", [1, 1], Some(0.0)) => {
            array(2, a.flat().with(Multiply, b.flat().transposed()))
        }
        ("tensordot", [2, 2], Some(2.0)) => {
            array(0, reduced("sum", a.tree.with(ElementwiseMultiply, b.tree), Scope::Entries, 0.0))
        }
        ("cross", [1, 1], _) => array(1, call(Builtin::Cross, [a.tree, b.tree])),
        ("cross", [1 | 2, 1 | 2], _) => {
            array(2, crossed(a.transposed().tree, b.transposed().tree).transposed())
        }
        ("kron", ..) => {
            let (rank, trees) = aligned(vec![a, b]);
            array(rank, call::<2>(Builtin::Kron, trees.try_into().ok()?))
        }
        _ => return None,
    })
}

fn scope(x: &Array, along: Option<&Node>) -> Result<Scope> {
    let is_down = along.map(|it| x.is_down(it)).transpose()?;
    Ok(is_down.filter(|_| x.rank() == 2).map_or(Scope::Entries, axis))
}

/// The reduction of an array of this rank, whose tree still has the axes that were reduced.
fn shrunk(rank: u8, scope: &Scope, keeps_axes: bool, tree: Expression) -> Array {
    match *scope {
        _ if keeps_axes => array(rank, tree),
        Scope::Axis { is_first, .. } => array(1, tree.transposed_if(is_first)),
        _ => array(0, tree),
    }
}
