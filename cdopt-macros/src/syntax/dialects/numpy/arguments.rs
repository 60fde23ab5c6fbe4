//! The arguments of a call, by place or by keyword.

use crate::diagnostic::Result;
use crate::syntax::dialects::library::unsupported;
use crate::syntax::dialects::tree::{Form, Node};
use std::collections::VecDeque;

/// Those that are still to be taken.
pub(super) struct Call<'n> {
    pub node: &'n Node,
    pub name: &'n str,
    /// Whether the name has no module and no array before it, and so may be Python's own.
    pub is_bare: bool,
    pub placed: VecDeque<&'n Node>,
    keywords: Vec<(&'n str, &'n Node)>,
}

impl<'n> Call<'n> {
    pub fn new(
        node: &'n Node,
        name: &'n str,
        is_bare: bool,
        arguments: impl Iterator<Item = &'n Node>,
    ) -> Self {
        let (mut placed, mut keywords) = (VecDeque::new(), Vec::new());
        for argument in arguments {
            match &argument.form {
                Form::Binary("=", sides) if let Some(keyword) = sides[0].name() => {
                    keywords.push((keyword, &sides[1]))
                }
                _ => placed.push_back(argument),
            }
        }
        Self { node, name, is_bare, placed, keywords }
    }

    pub fn required(&mut self) -> Result<&'n Node> {
        self.placed.pop_front().ok_or_else(|| unsupported(self.node, self.name))
    }

    /// The next by place, or else that with this keyword. It may be `None`.
    pub fn given(&mut self, keyword: &str) -> Option<&'n Node> {
        self.placed.pop_front().or_else(|| self.keyword(keyword))
    }

    /// The same, where `None` is the default.
    pub fn optional(&mut self, keyword: &str) -> Option<&'n Node> {
        self.given(keyword).filter(|it| it.name() != Some("None"))
    }

    pub fn keyword(&mut self, keyword: &str) -> Option<&'n Node> {
        let at = self.keywords.iter().position(|it| it.0 == keyword)?;
        Some(self.keywords.remove(at).1)
    }

    pub fn flag(&mut self, keyword: &str, default: bool) -> Result<bool> {
        self.keyword(keyword).map_or(Ok(default), |node| match node.name() {
            Some(word @ ("True" | "False")) => Ok(word == "True"),
            _ => Err(node.refuse(format!("`{keyword}` must be `True` or `False`"))),
        })
    }

    pub fn is_spent(&self) -> bool {
        self.placed.is_empty() && self.keywords.is_empty()
    }

    /// Refuses any that is left.
    pub fn finish(&self) -> Result<()> {
        let left = self.placed.front().copied().or(self.keywords.first().map(|it| it.1));
        left.map_or(Ok(()), |node| {
            Err(node.refuse(format!("cdopt's `{}` does not take this argument", self.name)))
        })
    }
}
