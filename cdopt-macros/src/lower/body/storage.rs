//! Which temporaries go on the stack.

use crate::schedule::{Bound, Heap, Len};
use crate::shapes::{Dim, Shape};

/// The most entries of one matrix on the stack.
const LARGEST: usize = 1024;
/// The most of all a body's matrices together, since an unoptimised build gives each its own room.
const BUDGET: usize = 8192;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Storage {
    Stack(Shape),
    /// For const generics. A matrix beyond the bound goes in the workspace.
    StackIfSmall(Bound),
    Workspace(Len),
}

/// The same for a shape and its transpose, so that they can share a buffer.
pub fn len(shape: Shape) -> Len {
    Len::Entries(vec![Shape::new(shape.rows.min(shape.cols), shape.rows.max(shape.cols))])
}

fn fewest_entries(shape: Shape) -> usize {
    let least = |dim| if let Dim::Literal(value) = dim { value } else { 1 };
    least(shape.rows).saturating_mul(least(shape.cols))
}

impl Storage {
    pub fn for_matrix(shape: Shape) -> Self {
        match (shape.rows, shape.cols) {
            _ if !shape.is_static() || fewest_entries(shape) > LARGEST => {
                Self::Workspace(len(shape))
            }
            (Dim::Literal(_), Dim::Literal(_)) => Self::Stack(shape),
            _ => Self::StackIfSmall(Bound { shape, entries: LARGEST }),
        }
    }
}

/// Literal sizes take from the budget in turn, and const generics have equal shares of their own.
pub fn fit_budget(storages: &mut [Storage]) {
    let sharers = storages.iter().filter(|it| matches!(it, Storage::StackIfSmall(_))).count();
    let mut left = BUDGET;
    for storage in storages {
        match *storage {
            // A scalar is no larger than a local variable.
            Storage::Stack(Shape::SCALAR) | Storage::Workspace(_) => {}
            Storage::Stack(shape) => match left.checked_sub(fewest_entries(shape)) {
                Some(rest) => left = rest,
                None => *storage = Storage::Workspace(len(shape)),
            },
            Storage::StackIfSmall(ref mut bound) => bound.entries = LARGEST.min(BUDGET / sharers),
        }
    }
}

/// Small compile-time sizes never touch the heap, unless a kernel `needs_scratch` that lasts.
pub fn heap(storages: &[Storage], needs_scratch: bool) -> Heap {
    let mut bounds = Vec::new();
    for storage in storages {
        match storage {
            Storage::Workspace(_) => return Heap::Always,
            Storage::StackIfSmall(bound) if !bounds.contains(bound) => bounds.push(*bound),
            _ => {}
        }
    }
    match bounds.is_empty() {
        _ if needs_scratch => Heap::Always,
        true => Heap::Never,
        false => Heap::IfLarge(bounds),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn storage(rows: Dim, cols: usize) -> Storage {
        Storage::for_matrix(Shape::new(rows, Dim::Literal(cols)))
    }

    #[test]
    fn only_small_matrices_are_sure_of_the_stack() {
        assert!(matches!(storage(Dim::Literal(32), 32), Storage::Stack(_)));
        assert!(matches!(storage(Dim::Literal(25), 41), Storage::Workspace(_)));
        assert!(matches!(storage(Dim::Const(0), 1024), Storage::StackIfSmall(_)));
        assert!(matches!(storage(Dim::Const(0), 1025), Storage::Workspace(_)));
        assert!(matches!(storage(Dim::Run(0), 1), Storage::Workspace(_)));
    }

    #[test]
    fn const_generics_share_the_budget() {
        let mut storages = vec![storage(Dim::Const(0), 3); 32];
        fit_budget(&mut storages);
        let shape = Shape::new(Dim::Const(0), Dim::Literal(3));
        assert_eq!(heap(&storages, false), Heap::IfLarge(vec![Bound { shape, entries: 256 }]));
    }
}
