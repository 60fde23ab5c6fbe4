//! Assignments, constraints and results.

use super::scope::{Holding, Names, Value, named};
use super::tree::{Form, Loop, Node};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::ast::{Binder, Expression, Relation, Statement};

pub(super) trait Language<'a> {
    /// What it knows of a value's shape.
    type Layout: Clone;

    fn names(&mut self) -> &mut Names<'a, Self::Layout>;

    fn value(&mut self, node: &Node) -> Result<Value<Self::Layout>>;

    /// The sizes that a node gives, as `X.shape` and `size(X)` do.
    fn sizes(&mut self, node: &Node) -> Result<Option<Vec<Value<Self::Layout>>>>;

    /// Adds a loop's names to the local ones.
    fn open(&mut self, each: &Loop) -> Result<Binder>;

    fn within<T>(
        &mut self,
        loops: &[Loop],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Binder>, T)> {
        let count = self.names().locals.len();
        let binders = loops.iter().map(|it| self.open(it)).collect::<Result<_>>()?;
        let inner = work(self)?;
        self.names().locals.truncate(count);
        Ok((binders, inner))
    }
}

struct Translator<L> {
    language: L,
    statements: Vec<Statement>,
}

pub(super) fn translate<'a>(
    lines: &[Node],
    has_relations: bool,
    language: impl Language<'a>,
) -> Result<Vec<Statement>> {
    let mut translator = Translator { language, statements: Vec::new() };
    let Some(last) = lines.last() else {
        return Err(Diagnostic::at(Span { start: 0, end: 0 }, "the expression is empty"));
    };
    for line in lines {
        let is_last = std::ptr::eq(line, last);
        match &line.form {
            Form::Binary("=", sides) if !has_relations && is_last && sides[0].name().is_some() => {
                translator.result(&sides[1])?
            }
            Form::Binary("=", sides) if translator.is_definition(&sides[0], has_relations)? => {
                if is_last {
                    return Err(line
                        .refuse("nothing follows this assignment")
                        .help("write `==` for an equation"));
                }
                translator.define(&sides[0], &sides[1])?;
            }
            _ if has_relations => {
                translator.statements.extend(constraints(&mut translator.language, line)?)
            }
            _ => translator.result(line)?,
        }
    }
    Ok(translator.statements)
}

/// The values of a list, or of one row.
fn listed(node: &Node) -> Option<&[Node]> {
    match &node.form {
        Form::Sequence(items) => Some(items),
        Form::Rows(rows) if rows.len() == 1 => Some(&rows[0]),
        _ => None,
    }
}

impl<'a, L: Language<'a>> Translator<L> {
    /// Among constraints, `=` after a variable or a field makes an equation.
    fn is_definition(&mut self, target: &Node, has_relations: bool) -> Result<bool> {
        let names = self.language.names();
        if has_relations && target.name().is_some_and(|name| names.local(name).is_some()) {
            return Err(target
                .refuse("this could be an equation or a new value")
                .help("write `==`, or choose another name"));
        }
        let is_new = |name: &str| {
            !has_relations || names.symbol(name).is_none_or(|it| it.holding == Holding::Size)
        };
        let targets = listed(target).unwrap_or(std::slice::from_ref(target));
        Ok(targets.iter().all(|it| it.name().is_some_and(is_new)))
    }

    fn define(&mut self, target: &Node, source: &Node) -> Result<()> {
        let (targets, values) = match (listed(target), &source.form) {
            (None, _) => (std::slice::from_ref(target), vec![self.language.value(source)?]),
            (Some(targets), Form::Sequence(sources)) => {
                (targets, sources.iter().map(|it| self.language.value(it)).collect::<Result<_>>()?)
            }
            (Some(targets), _) => (targets, self.language.sizes(source)?.unwrap_or_default()),
        };
        if targets.len() != values.len() {
            return Err(
                source.refuse("only the sizes of a matrix can be unpacked, into one name each")
            );
        }
        for (target, Value { tree, layout }) in targets.iter().zip(values) {
            let written = target.name().expect("a definition has names");
            let name = self.language.names().fresh(written);
            let local = Value { tree: named(&name, target.span), layout };
            self.language.names().locals.push((written.to_owned(), local));
            self.statements.push(Statement::Let { name, name_span: target.span, value: tree });
        }
        Ok(())
    }

    fn result(&mut self, node: &Node) -> Result<()> {
        let (binders, value) = match &node.form {
            Form::Function(parameters, body) => {
                let names = self.language.names();
                return match parameters
                    .iter()
                    .find(|it| !it.name().is_some_and(|name| names.has(name)))
                {
                    Some(unknown) => {
                        Err(unknown.refuse("a parameter must be a variable or a field"))
                    }
                    None => self.result(body),
                };
            }
            Form::Each(inner, loops) => self.language.within(loops, |it| it.value(inner))?,
            _ => (Vec::new(), self.language.value(node)?),
        };
        self.statements.push(Statement::Result {
            value: value.tree,
            relation: Relation::Bare,
            binders,
        });
        Ok(())
    }
}

fn difference<'a>(language: &mut impl Language<'a>, [lhs, rhs]: [&Node; 2]) -> Result<Expression> {
    Ok(language.value(&Node::binary("-", lhs.clone(), rhs.clone()))?.tree)
}

fn has_relation(node: &Node) -> bool {
    match &node.form {
        Form::Binary(sign, _) => sign.contains(['=', '<', '>']),
        Form::Each(..) => true,
        Form::Sequence(items) => items.iter().any(has_relation),
        Form::Rows(rows) => rows.iter().flatten().any(has_relation),
        _ => node.call_of("posdef").is_some(),
    }
}

fn constraints<'a>(language: &mut impl Language<'a>, node: &Node) -> Result<Vec<Statement>> {
    let one = |value: Expression, relation| {
        vec![Statement::Result {
            value: Expression { span: node.span, ..value },
            relation,
            binders: Vec::new(),
        }]
    };
    let mut all = |items: Vec<&Node>| {
        items.into_iter().try_fold(Vec::new(), |mut found, item| {
            found.extend(constraints(language, item)?);
            Ok(found)
        })
    };
    match &node.form {
        Form::Sequence(items) if has_relation(node) => all(items.iter().collect()),
        Form::Rows(rows) if has_relation(node) => all(rows.iter().flatten().collect()),
        Form::Each(inner, loops) => {
            let (outer, mut found) = language.within(loops, |it| constraints(it, inner))?;
            for statement in &mut found {
                if let Statement::Result { binders, .. } = statement {
                    binders.splice(..0, outer.iter().cloned());
                }
            }
            Ok(found)
        }
        Form::Binary("=" | "==", sides) => {
            Ok(one(difference(language, sides.each_ref())?, Relation::Zero(node.span)))
        }
        Form::Binary(sign @ ("<=" | ">="), sides) => {
            // `lo <= x <= hi` is two.
            let (mut found, left) = match &sides[0].form {
                Form::Binary("<=" | ">=", inner) => (constraints(language, &sides[0])?, &inner[1]),
                _ => (Vec::new(), &sides[0]),
            };
            let order = if *sign == "<=" { [left, &sides[1]] } else { [&sides[1], left] };
            let (value, relation) = (difference(language, order)?, Relation::AtMostZero(node.span));
            found.push(Statement::Result { value, relation, binders: Vec::new() });
            Ok(found)
        }
        Form::Binary(sign @ ("<" | ">"), _) => Err(node
            .refuse(format!("`{sign}` is strict, but a minimum may lie on the boundary"))
            .help(format!(
                "write `{sign}=` to bound each entry, or `posdef(X)` for a positive definite matrix"
            ))),
        _ if let Some([matrix]) = node.call_of("posdef")
            && !language.names().has("posdef") =>
        {
            Ok(one(language.value(matrix)?.tree, Relation::Definite(node.span)))
        }
        _ => Ok(one(language.value(node)?.tree, Relation::Bare)),
    }
}

/// The error for a node that is no value.
pub(super) fn no_value(node: &Node) -> Diagnostic {
    match node.form {
        Form::Binary("=", _) => node.refuse("an assignment takes a name, and stands by itself"),
        Form::Binary(..) => node
            .refuse("a comparison is no value here")
            .help("it has no derivative; stand it alone as a constraint, or use a maximum"),
        _ => node.refuse("this is no number, vector or matrix"),
    }
}
