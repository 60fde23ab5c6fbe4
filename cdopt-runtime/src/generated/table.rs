//! What a manifold or an objective computes once from its fields.

use crate::geometry::Cache;
use crate::{Error, LinearOperator, Scalar, Workspace};
use cdopt_kernels::{Constant, Operand};
use std::sync::Arc;

/// The hidden field of a declared manifold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Setup<const N: usize, S> {
    /// The run-time sizes.
    pub sizes: [usize; N],
    /// Which specialisation of the code applies.
    pub variant: u8,
    /// Whether the closed form's conditions hold.
    pub closed_form: bool,
    /// [`Shared`], or `()` for a `Copy` type, which keeps its constants in each workspace.
    pub shared: S,
}

/// What clones of a manifold share. It follows from the fields, so comparisons ignore it.
#[derive(Clone)]
pub struct Shared<T: Scalar> {
    /// The hoisted constants.
    pub table: Arc<Table<T>>,
    /// The general map's scales.
    pub cache: Cache,
}

impl<T: Scalar> Shared<T> {
    /// Shares `table`.
    pub fn new(table: Table<T>) -> Self {
        Self { table: Arc::new(table), cache: Cache::default() }
    }
}

impl<T: Scalar> PartialEq for Shared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T: Scalar> Eq for Shared<T> {}

impl<T: Scalar> std::hash::Hash for Shared<T> {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl<T: Scalar> std::fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}

/// Hoisted constants, in slots that the compiler numbers.
pub struct Table<T: Scalar> {
    /// Empty until one is filled, since most fields are read in place.
    slots: Vec<Option<Constant<T>>>,
    len: usize,
    lists: Vec<Self>,
}

impl<T: Scalar> Table<T> {
    /// A table of empty slots.
    pub fn new(slots: usize) -> Self {
        Self { slots: Vec::new(), len: slots, lists: Vec::new() }
    }

    fn fill(&mut self, slot: usize, value: Option<Constant<T>>) {
        self.slots.resize(self.len, None);
        self.slots[slot] = value;
    }

    /// The table kept in `workspace`, built by `build` if it is not there yet.
    pub fn cached(workspace: &mut Workspace, build: impl FnOnce() -> Self) -> Arc<Self> {
        let prepared =
            workspace.storage().prepared.get_or_insert_with(|| Box::new(Arc::new(build())));
        Arc::clone(prepared.downcast_ref().expect("a workspace serves one manifold or objective"))
    }

    /// Fills a slot that only products read.
    pub fn set(&mut self, slot: usize, value: &Constant<T>) {
        self.fill(slot, Some(value.clone()));
    }

    /// Fills a slot whose entries are read.
    pub fn set_dense(&mut self, slot: usize, value: &Constant<T>) {
        self.fill(slot, Some(Constant::densified(value.operand())));
    }

    /// Copies a field into a slot if products cannot read it in place.
    pub fn set_field(&mut self, slot: usize, field: &dyn LinearOperator<T>) {
        if field.borrowed().is_none() {
            self.fill(slot, field.converted());
        }
    }

    /// Copies a field into a slot if its entries cannot be read in place.
    pub fn set_dense_field(&mut self, slot: usize, field: &dyn LinearOperator<T>) {
        if Operand::of_field(field).as_slice().is_none() {
            self.set_dense(slot, &Constant::of_field(field));
        }
    }

    /// Adds a table with a slot for each member of a list.
    pub fn add_list<'a>(
        &mut self,
        members: impl ExactSizeIterator<Item = &'a dyn LinearOperator<T>>,
        is_dense: bool,
    ) {
        let mut list = Self::new(members.len());
        let set = if is_dense { Self::set_dense_field } else { Self::set_field };
        members.enumerate().for_each(|(slot, member)| set(&mut list, slot, member));
        self.lists.push(list);
    }

    /// One of those tables.
    #[inline]
    pub fn list(&self, number: usize) -> &Self {
        &self.lists[number]
    }

    /// The value in a slot.
    #[inline]
    pub fn get(&self, slot: usize) -> Operand<'_, T> {
        self.slots[slot].as_ref().expect("set-up filled the slot").operand()
    }

    /// A field, or the copy that stands in for it.
    #[inline]
    pub fn field<'a>(&'a self, slot: usize, field: &'a dyn LinearOperator<T>) -> Operand<'a, T> {
        self.slots
            .get(slot)
            .and_then(Option::as_ref)
            .map_or_else(|| Operand::of_field(field), Constant::operand)
    }

    /// The entries of a value that set-up made dense.
    #[inline]
    pub fn entries(value: Operand<'_, T>) -> &[T] {
        value.as_slice().expect("set-up made the value dense")
    }

    /// Factorises a matrix that the user's expression inverts.
    pub fn invert(matrix: &Constant<T>, name: &str) -> Result<Constant<T>, Error> {
        let singular = || Error::SingularMatrix { matrix: name.to_owned() };
        T::kernels().factorise_constant(matrix).ok_or_else(singular)
    }

    /// Factorises a matrix that only a closed form inverts. NaN then fails the form's conditions.
    pub fn invert_or_nan(matrix: &Constant<T>) -> Constant<T> {
        let size = matrix.shape().0;
        let spoilt = || Constant::filled(size, 1, T::of(f64::NAN)).diagonal_matrix();
        T::kernels().factorise_constant(matrix).unwrap_or_else(spoilt)
    }
}
