//! Sizes that are not known yet, and their unification.

use super::{Dim, Position, RunSize, Side};
use crate::declaration::Declaration;
use crate::integer::{Atom, Integer};

pub type SizeId = usize;
pub type Whole = Integer<SizeId>;

/// Where a size comes from. A class of equal sizes goes by the earliest kind that it holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Literal(usize),
    Const(usize),
    Named(String),
    Field {
        field: usize,
        side: Side,
    },
    Formula(Whole),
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
    pub run_sizes: Vec<RunSize>,
    /// The formulas that gave way to another size, each with that size.
    pub equations: Vec<(Whole, SizeId)>,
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

    /// The size with this value, which must have no index.
    pub fn of(&mut self, value: &Whole) -> SizeId {
        let value = self.expand(value);
        match (value.constant(), value.as_atom()) {
            (Some(literal @ 0..), _) => self.add(Source::Literal(literal as usize)),
            (_, Some(&Atom::Size(size))) => size,
            _ => self.add(Source::Formula(value)),
        }
    }

    /// In terms of the sizes that are no formulas.
    pub fn value(&self, id: SizeId) -> Whole {
        match self.source(id) {
            Source::Literal(value) => Whole::number(*value as i64),
            Source::Formula(formula) => self.expand(formula),
            source @ Source::Const(_) => {
                let first = (0..=id).find(|&other| self.source(other) == source);
                Whole::atom(Atom::Size(first.unwrap_or(id)))
            }
            _ => Whole::atom(Atom::Size(self.root(id))),
        }
    }

    fn expand(&self, value: &Whole) -> Whole {
        value
            .substitute(&mut |&size| Some(self.value(size)), &|index| index)
            .expect("no size fails")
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
        self.value(id).constant() == Some(1)
    }

    pub fn is_free(&self, id: SizeId) -> bool {
        *self.source(id) == Source::Free
    }

    pub fn are_equal(&self, a: SizeId, b: SizeId) -> bool {
        self.value(a) == self.value(b)
    }

    /// A named size may meet a literal from a field's type, which `new` then checks, but not 1:
    /// that would hide a confusion of vectors and matrices.
    pub fn can_unify(&self, a: SizeId, b: SizeId) -> bool {
        let is_formula = |size| matches!(self.source(size), Source::Formula(_));
        if is_formula(a) || is_formula(b) {
            let holds = |size, free| {
                self.is_free(free)
                    && self.value(size).atoms().contains(&&Atom::Size(self.root(free)))
            };
            let (gap, is_open) =
                (self.value(a) - self.value(b), self.is_free(a) || self.is_free(b));
            return gap.sign() == Some(0)
                || (gap.sign().is_none()
                    && !holds(a, b)
                    && !holds(b, a)
                    && (is_open || !(self.is_one(a) || self.is_one(b))));
        }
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
        if let Source::Formula(_) = self.classes[merged].source {
            self.equations.push((self.value(merged), kept));
        }
        // It must not be left to stand for itself.
        if let Source::Formula(_) = self.classes[kept].source {
            self.classes[kept].source = Source::Formula(self.value(kept));
        }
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
            Source::Formula(_) => {
                let text = self.value(id).describe(&|&size| self.describe(size, declaration));
                if text.contains(' ') { format!("({text})") } else { text }
            }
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
            Source::Field { field, side } => RunSize::Field { field, side },
            Source::Formula(formula) => {
                let formula = self.position(&formula, &|index| index)?;
                match (formula.constant(), formula.as_atom()) {
                    (Some(value), _) => return Some(Dim::Literal(value.max(0) as usize)),
                    (_, Some(&Atom::Size(dim))) => return Some(dim),
                    _ => RunSize::Formula(formula),
                }
            }
            Source::Free => return None,
        };
        let known = self.run_sizes.iter().position(|known| *known == size);
        Some(Dim::Run(known.unwrap_or_else(|| {
            self.run_sizes.push(size);
            self.run_sizes.len() - 1
        })))
    }

    /// The same for a whole number, whose indices get new numbers.
    pub fn position(&mut self, value: &Whole, index: &dyn Fn(usize) -> usize) -> Option<Position> {
        self.expand(value).substitute(&mut |&size| self.resolve(size).map(Position::from), index)
    }
}
