//! What names stand for.

use super::tree::Node;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Binder, Expression, Syntax};

pub type Symbols<'a> = &'a dyn Fn(&str) -> Option<Symbol>;

/// A name of the declaration.
#[derive(Clone, Copy)]
pub struct Symbol {
    pub holding: Holding,
    /// 0 for a number, 1 for a vector and 2 for a matrix. That of a member, for a list.
    pub rank: u8,
    /// Whether its type says that it has one row, and one column.
    pub is_one: [bool; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Size,
    Array,
    Sparse,
    /// Of matrices, or a family.
    List,
    /// A list of whole numbers.
    Indices,
}

/// A plain tree, with what a dialect knows of its shape.
#[derive(Clone)]
pub(super) struct Value<L> {
    pub tree: Expression,
    pub layout: L,
}

pub(super) struct Names<'a, L> {
    symbols: Symbols<'a>,
    /// The later ones hide the earlier.
    pub locals: Vec<(String, Value<L>)>,
    /// The plain tree has no name twice.
    given: Vec<String>,
}

impl<'a, L: Clone> Names<'a, L> {
    pub fn new(symbols: Symbols<'a>) -> Self {
        Self { symbols, locals: Vec::new(), given: Vec::new() }
    }

    pub fn local(&self, name: &str) -> Option<Value<L>> {
        self.locals.iter().rfind(|it| it.0 == name).map(|it| it.1.clone())
    }

    /// Unless a local name hides it.
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        (self.symbols)(name).filter(|_| self.locals.iter().all(|it| it.0 != name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.local(name).is_some() || self.symbol(name).is_some()
    }

    /// The list that a node names, as a tree.
    pub fn list(&self, node: &Node) -> Option<(Expression, Symbol)> {
        let name = node.name()?;
        let symbol = self
            .symbol(name)
            .filter(|it| matches!(it.holding, Holding::List | Holding::Indices))?;
        Some((named(name, node.span), symbol))
    }

    /// The name itself if that is free, and else with a number.
    pub fn fresh(&mut self, name: &str) -> String {
        let mut candidates =
            (1..).map(|count| if count == 1 { name.to_owned() } else { format!("{name}#{count}") });
        let is_free = |it: &String| (self.symbols)(it).is_none() && !self.given.contains(it);
        self.given.push_mut(candidates.find(is_free).expect("the numbers have no end")).clone()
    }

    /// An index from `start` up to `end`, which is left out.
    pub fn binder(&mut self, name: &str, [start, end]: [Expression; 2]) -> Binder {
        let span = start.span.to(end.span);
        Binder { range: Some([start, end]), ..Binder::new(self.fresh(name), span) }
    }
}

pub(super) fn named(name: &str, span: Span) -> Expression {
    Expression { syntax: Syntax::Name(name.to_owned()), span }
}

/// `identity` is how the dialect writes that.
pub(super) fn unknown(node: &Node, name: &str, identity: &str) -> Diagnostic {
    node.refuse(format!("unknown name `{name}`")).help(match name {
        "I" => format!("write `{identity}`, with a size that `var` names"),
        _ => format!("add a field `{name}` for a constant, or name it in `var` for a variable"),
    })
}
