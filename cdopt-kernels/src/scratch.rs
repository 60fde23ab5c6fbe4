//! Temporary memory that kernels reuse between calls.

use faer::dyn_stack::{MemStack, StackReq};
use std::mem::{ManuallyDrop, MaybeUninit};

/// Temporary memory for kernels. It grows on first use and never shrinks.
#[derive(Debug, Default)]
pub struct Scratch(ManuallyDrop<Option<Box<Memory>>>);

/// Code for small sizes makes one at each call and leaves it empty. Written out, its drop is small
/// enough to inline, and then vanishes.
impl Drop for Scratch {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(memory) = self.0.take() {
            free(memory);
        }
    }
}

#[inline(never)]
fn free(memory: Box<Memory>) {
    drop(memory);
}

#[derive(Debug, Default)]
struct Memory {
    spare: Vec<Vec<f64>>,
    indices: Vec<usize>,
    stack: Vec<MaybeUninit<u8>>,
    helpers: Helpers,
}

/// The buffers and the scratch memory of each further thread.
pub(crate) type Helpers = Vec<(Vec<f64>, Scratch)>;

impl Scratch {
    /// Lends `len` entries with arbitrary contents. Calls may nest.
    pub(crate) fn with<T: bytemuck::Pod, R>(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut [T], &mut Self) -> R,
    ) -> R {
        let mut words = self.memory().spare.pop().unwrap_or_default();
        let bytes = len * size_of::<T>();
        if words.len() * size_of::<f64>() < bytes {
            words.resize(bytes.div_ceil(size_of::<f64>()), 0.0);
        }
        let buffer = &mut bytemuck::cast_slice_mut::<f64, u8>(&mut words)[..bytes];
        let result = work(bytemuck::cast_slice_mut(buffer), self);
        self.memory().spare.push(words);
        result
    }

    fn memory(&mut self) -> &mut Memory {
        self.0.get_or_insert_default()
    }

    pub(crate) fn helpers(&mut self, least: usize) -> &mut Helpers {
        let helpers = &mut self.memory().helpers;
        helpers.resize_with(least.max(helpers.len()), Default::default);
        helpers
    }

    pub(crate) fn for_faer(
        &mut self,
        indices: usize,
        request: StackReq,
    ) -> (&mut [usize], &mut MemStack) {
        let memory = self.memory();
        memory.indices.resize(indices.max(memory.indices.len()), 0);
        let bytes = request.unaligned_bytes_required().max(memory.stack.len());
        memory.stack.resize(bytes, MaybeUninit::uninit());
        (&mut memory.indices[..indices], MemStack::new(&mut memory.stack))
    }
}
