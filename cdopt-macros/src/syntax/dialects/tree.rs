//! A text as its own language parses it.

use crate::diagnostic::{Diagnostic, Span};

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Number(f64),
    Imaginary(f64),
    Name(String),
    Text(String),
    /// A sign before or after a value.
    Unary(&'static str, Box<Node>),
    /// Arithmetic, a comparison or `=`. A keyword argument is one too.
    Binary(&'static str, Box<[Node; 2]>),
    /// With round brackets.
    Call(Box<Node>, Vec<Node>),
    /// With NumPy's square brackets, or MATLAB's braces.
    Index(Box<Node>, Vec<Node>),
    Attribute(Box<Node>, String),
    /// The start, the end and the step.
    Range(Box<[Option<Node>; 3]>),
    /// Python's list or tuple.
    Sequence(Vec<Node>),
    /// MATLAB's square brackets.
    Rows(Vec<Vec<Node>>),
    /// A comprehension, or a loop around statements.
    Each(Box<Node>, Vec<Loop>),
    /// With its parameters.
    Function(Vec<Node>, Box<Node>),
}

/// `for names in over if filters`.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub names: Vec<Node>,
    pub over: Node,
    pub filters: Vec<Node>,
}

impl Node {
    pub fn binary(sign: &'static str, lhs: Self, rhs: Self) -> Self {
        Self { span: lhs.span.to(rhs.span), form: Form::Binary(sign, Box::new([lhs, rhs])) }
    }

    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    /// That of a text or a name.
    pub fn word(&self) -> Option<&str> {
        if let Form::Text(word) = &self.form { Some(word) } else { self.name() }
    }

    /// The value of a number, which may have a sign.
    pub fn number(&self) -> Option<f64> {
        match &self.form {
            Form::Number(value) => Some(*value),
            Form::Unary("-", inner) => inner.number().map(|it| -it),
            Form::Unary("+", inner) => inner.number(),
            _ => None,
        }
    }

    /// The arguments, if it calls the function of this name.
    pub fn call_of(&self, name: &str) -> Option<&[Self]> {
        let Form::Call(callee, arguments) = &self.form else { return None };
        (callee.name() == Some(name)).then_some(arguments)
    }

    pub fn refuse(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.span, message)
    }
}
