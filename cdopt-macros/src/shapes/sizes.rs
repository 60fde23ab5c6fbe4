//! Sizes that are not known yet, and their unification.

use super::{Dim, RunSize};
use crate::declaration::Declaration;

pub type SizeId = usize;

/// Where a size comes from. A class of equal sizes goes by the earliest kind that it holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Literal(usize),
    Const(usize),
    Named(String),
    Field {
        field: usize,
        is_rows: bool,
    },
    /// That of `I`, `J` or `ones`.
    Free,
}

struct Class {
    parent: SizeId,
    source: Source,
    /// How `var` spells the size, if it does. Two spellings never unify.
    declared: Option<Source>,
}

#[derive(Default)]
pub struct Sizes {
    classes: Vec<Class>,
    pub run_sizes: Vec<(SizeId, RunSize)>,
}

impl Sizes {
    pub fn add(&mut self, source: Source) -> SizeId {
        let id = self.classes.len();
        self.classes.push(Class { parent: id, source, declared: None });
        id
    }

    pub fn declare(&mut self, source: Source) -> SizeId {
        let id = self.add(source.clone());
        self.classes[id].declared = Some(source);
        id
    }

    fn root(&self, mut id: SizeId) -> SizeId {
        while self.classes[id].parent != id {
            id = self.classes[id].parent;
        }
        id
    }

    pub fn source(&self, id: SizeId) -> &Source {
        &self.classes[self.root(id)].source
    }

    pub fn is_one(&self, id: SizeId) -> bool {
        *self.source(id) == Source::Literal(1)
    }

    pub fn is_free(&self, id: SizeId) -> bool {
        *self.source(id) == Source::Free
    }

    pub fn are_equal(&self, a: SizeId, b: SizeId) -> bool {
        self.root(a) == self.root(b) || (self.source(a) == self.source(b) && !self.is_free(a))
    }

    /// A named size may meet a literal from a field's type, which `new` then checks, but not 1:
    /// that would hide a confusion of vectors and matrices.
    pub fn can_unify(&self, a: SizeId, b: SizeId) -> bool {
        let (a, b) = (&self.classes[self.root(a)], &self.classes[self.root(b)]);
        let are_declared_apart =
            a.declared.is_some() && b.declared.is_some() && a.declared != b.declared;
        !are_declared_apart
            && match ((&a.source).min(&b.source), (&a.source).max(&b.source)) {
                (Source::Literal(a), Source::Literal(b)) | (Source::Const(a), Source::Const(b)) => {
                    a == b
                }
                (Source::Literal(1), Source::Const(_) | Source::Named(_)) => false,
                _ => true,
            }
    }

    pub fn unify(&mut self, a: SizeId, b: SizeId) -> bool {
        if !self.can_unify(a, b) {
            return false;
        }
        let (a, b) = (self.root(a), self.root(b));
        let (kept, merged) =
            if self.classes[a].source <= self.classes[b].source { (a, b) } else { (b, a) };
        self.classes[merged].parent = kept;
        self.classes[kept].declared =
            self.classes[kept].declared.clone().or(self.classes[merged].declared.clone());
        true
    }

    pub fn describe(&self, id: SizeId, declaration: &Declaration) -> String {
        match self.source(id) {
            Source::Literal(value) => value.to_string(),
            Source::Const(index) => declaration.const_generics[*index].clone(),
            Source::Named(name) => name.clone(),
            Source::Field { .. } | Source::Free => "any".to_owned(),
        }
    }

    /// `None` if nothing fixes the size.
    pub fn resolve(&mut self, id: SizeId) -> Option<Dim> {
        let root = self.root(id);
        let size = match self.classes[root].source.clone() {
            Source::Literal(value) => return Some(Dim::Literal(value)),
            Source::Const(index) => return Some(Dim::Const(index)),
            Source::Named(name) => RunSize::Named(name),
            Source::Field { field, is_rows } => RunSize::Field { field, is_rows },
            Source::Free => return None,
        };
        let known = self.run_sizes.iter().position(|(known, _)| *known == root);
        Some(Dim::Run(known.unwrap_or_else(|| {
            self.run_sizes.push((root, size));
            self.run_sizes.len() - 1
        })))
    }
}
