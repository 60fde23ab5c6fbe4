//! Temporary memory that kernels reuse between calls.

use faer::dyn_stack::{MemStack, StackReq};
use std::mem::MaybeUninit;

/// Temporary memory for kernels. It grows on first use and never shrinks.
#[derive(Debug, Default)]
pub struct Scratch {
    spare: Vec<Vec<f64>>,
    indices: Vec<usize>,
    stack: Vec<MaybeUninit<u8>>,
}

impl Scratch {
    /// Lends `len` entries with arbitrary contents. Calls may nest.
    pub(crate) fn with<T: bytemuck::Pod, R>(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut [T], &mut Self) -> R,
    ) -> R {
        let mut words = self.spare.pop().unwrap_or_default();
        let bytes = len * size_of::<T>();
        if words.len() * size_of::<f64>() < bytes {
            words.resize(bytes.div_ceil(size_of::<f64>()), 0.0);
        }
        let buffer = &mut bytemuck::cast_slice_mut::<f64, u8>(&mut words)[..bytes];
        let result = work(bytemuck::cast_slice_mut(buffer), self);
        self.spare.push(words);
        result
    }

    pub(crate) fn for_faer(
        &mut self,
        indices: usize,
        request: StackReq,
    ) -> (&mut [usize], &mut MemStack) {
        self.indices.resize(indices.max(self.indices.len()), 0);
        let bytes = request.unaligned_bytes_required().max(self.stack.len());
        self.stack.resize(bytes, MaybeUninit::uninit());
        (&mut self.indices[..indices], MemStack::new(&mut self.stack))
    }
}
