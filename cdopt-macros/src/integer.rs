//! Whole numbers that set-up or a loop computes: sizes such as n − 1, and subscripts such as `to[e]`.
//!
//! They are held as polynomials, so that equal ones compare equal.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

/// `S` names a size.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom<S> {
    Size(S),
    /// The index of a loop.
    Index(usize),
    /// A member of a field that lists indices.
    Lookup(usize, Integer<S>),
    Pair(Pairing, Integer<S>, Integer<S>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Pairing {
    Least,
    /// Rounded down.
    Quotient,
    /// Never negative.
    Remainder,
}

/// A coefficient for each sorted product of atoms.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Integer<S>(BTreeMap<Vec<Atom<S>>, i64>);

impl<S: Clone + Ord> Integer<S> {
    fn of_terms(terms: impl IntoIterator<Item = (Vec<Atom<S>>, i64)>) -> Self {
        let mut merged = BTreeMap::<_, i64>::new();
        for (mut atoms, coefficient) in terms {
            atoms.sort();
            let total = merged.entry(atoms).or_default();
            *total = total.saturating_add(coefficient);
        }
        merged.retain(|_, coefficient| *coefficient != 0);
        Self(merged)
    }

    pub fn number(value: i64) -> Self {
        Self::of_terms([(Vec::new(), value)])
    }

    pub fn atom(atom: Atom<S>) -> Self {
        Self::of_terms([(vec![atom], 1)])
    }

    pub fn pair(pairing: Pairing, a: Self, b: Self) -> Self {
        let folded = match pairing {
            Pairing::Least => (a.clone() - b.clone())
                .constant()
                .map(|gap| if gap < 0 { a.clone() } else { b.clone() }),
            Pairing::Quotient => b
                .constant()
                .filter(|&by| {
                    by > 0 && a.terms().all(|(atoms, it)| atoms.is_empty() || it % by == 0)
                })
                .map(|by| {
                    Self::of_terms(a.terms().map(|(atoms, it)| (atoms.to_vec(), it.div_euclid(by))))
                }),
            Pairing::Remainder => a
                .constant()
                .zip(b.constant())
                .and_then(|(a, b)| a.checked_rem_euclid(b))
                .map(Self::number),
        };
        folded.unwrap_or_else(|| {
            let is_swapped = pairing == Pairing::Least && b < a;
            Self::atom(if is_swapped {
                Atom::Pair(pairing, b, a)
            } else {
                Atom::Pair(pairing, a, b)
            })
        })
    }

    pub fn terms(&self) -> impl Iterator<Item = (&[Atom<S>], i64)> {
        self.0.iter().map(|(atoms, coefficient)| (&atoms[..], *coefficient))
    }

    pub fn constant(&self) -> Option<i64> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().sum())
    }

    pub fn as_atom(&self) -> Option<&Atom<S>> {
        match self.0.first_key_value()? {
            (atoms, 1) if self.0.len() == 1 && atoms.len() == 1 => atoms.first(),
            _ => None,
        }
    }

    /// The sign that it has if all its atoms are positive, where the coefficients tell.
    pub fn sign(&self) -> Option<i64> {
        let first = self.0.values().next().map_or(0, |it| it.signum());
        self.0.values().all(|it| it.signum() == first).then_some(first)
    }

    /// All its atoms, with those inside others.
    pub fn atoms(&self) -> Vec<&Atom<S>> {
        let atoms = self.0.keys().flatten().flat_map(|atom| match atom {
            Atom::Lookup(_, at) => [vec![atom], at.atoms()].concat(),
            Atom::Pair(_, a, b) => [vec![atom], a.atoms(), b.atoms()].concat(),
            _ => vec![atom],
        });
        atoms.collect()
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.atoms()
            .into_iter()
            .filter_map(|atom| if let Atom::Index(index) = atom { Some(*index) } else { None })
    }

    /// Whether it is made of sizes and numbers alone.
    pub fn is_size(&self) -> bool {
        self.atoms().iter().all(|atom| matches!(atom, Atom::Size(_) | Atom::Pair(..)))
    }

    /// The same with other sizes, and other numbers for its indices.
    pub fn substitute<T: Clone + Ord>(
        &self,
        size: &mut dyn FnMut(&S) -> Option<Integer<T>>,
        index: &dyn Fn(usize) -> usize,
    ) -> Option<Integer<T>> {
        self.terms().try_fold(Integer::number(0), |sum, (atoms, coefficient)| {
            let product = atoms.iter().try_fold(Integer::number(coefficient), |product, atom| {
                Some(
                    product
                        * match atom {
                            Atom::Size(own) => size(own)?,
                            Atom::Index(own) => Integer::atom(Atom::Index(index(*own))),
                            Atom::Lookup(field, at) => {
                                Integer::atom(Atom::Lookup(*field, at.substitute(size, index)?))
                            }
                            Atom::Pair(pairing, a, b) => Integer::pair(
                                *pairing,
                                a.substitute(size, index)?,
                                b.substitute(size, index)?,
                            ),
                        },
                )
            });
            Some(sum + product?)
        })
    }

    /// For a message. `name` spells a size.
    pub fn describe(&self, name: &dyn Fn(&S) -> String) -> String {
        let atom = |atom: &Atom<S>| match atom {
            Atom::Size(size) => name(size),
            Atom::Pair(Pairing::Least, a, b) => {
                format!("min({}, {})", a.describe(name), b.describe(name))
            }
            Atom::Pair(pairing, a, b) => {
                let sign = if *pairing == Pairing::Quotient { '/' } else { '%' };
                format!("(({}) {sign} ({}))", a.describe(name), b.describe(name))
            }
            Atom::Index(_) | Atom::Lookup(..) => "an index".to_owned(),
        };
        let mut terms: Vec<_> = self.terms().collect();
        terms.sort_by_key(|&(atoms, coefficient)| (coefficient < 0, atoms.is_empty()));
        let mut text = String::new();
        for (atoms, coefficient) in terms {
            let number = (atoms.is_empty() || coefficient.abs() != 1)
                .then(|| coefficient.unsigned_abs().to_string());
            text += if coefficient < 0 { " - " } else { " + " };
            text += &number.into_iter().chain(atoms.iter().map(atom)).collect::<Vec<_>>().join(" ");
        }
        if text.is_empty() {
            "0".to_owned()
        } else {
            text.trim_start_matches([' ', '+']).to_owned()
        }
    }
}

impl<S: Clone + Ord> Add for Integer<S> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::of_terms(self.0.into_iter().chain(other.0))
    }
}

impl<S: Clone + Ord> Sub for Integer<S> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.mul(Self::number(-1)))
    }
}

impl<S: Clone + Ord> Mul for Integer<S> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let times = |(left, a): (&[Atom<S>], i64)| {
            other
                .terms()
                .map(|(right, b)| ([left, right].concat(), a.saturating_mul(b)))
                .collect::<Vec<_>>()
        };
        Self::of_terms(self.terms().flat_map(times))
    }
}
