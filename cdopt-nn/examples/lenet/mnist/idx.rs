//! MNIST's own format: a magic number, big-endian sizes, then a byte for each entry.

use super::{PIXELS, SIDE};

const UNSIGNED_BYTES: [u8; 3] = [0, 0, 8];

pub fn is_idx(bytes: &[u8]) -> bool {
    bytes.starts_with(&UNSIGNED_BYTES)
}

pub fn images(bytes: &[u8]) -> Result<&[[u8; PIXELS]], String> {
    let (shape, entries) = array(bytes)?;
    match shape[..] {
        [_, SIDE, SIDE] => Ok(entries.as_chunks().0),
        [_] => Err("it holds labels; give the file of images".to_owned()),
        _ => Err(format!("its shape is {shape:?}, but images must be {SIDE}×{SIDE}")),
    }
}

pub fn labels(bytes: &[u8], count: usize) -> Result<Vec<u8>, String> {
    let (shape, entries) = array(bytes)?;
    if shape != [count] {
        return Err(format!("its shape is {shape:?}, but the images need {count} labels"));
    }
    match entries.iter().position(|&label| label > 9) {
        Some(index) => Err(format!("label {} is {}, not a digit", index + 1, entries[index])),
        None => Ok(entries.to_vec()),
    }
}

fn array(bytes: &[u8]) -> Result<(Vec<usize>, &[u8]), String> {
    let (sizes, entries) = bytes
        .strip_prefix(&UNSIGNED_BYTES)
        .and_then(<[u8]>::split_first)
        .and_then(|(&rank, rest)| rest.split_at_checked(4 * usize::from(rank)))
        .ok_or("it has no complete IDX header")?;
    let sizes = sizes.as_chunks().0.iter();
    let shape: Vec<_> = sizes.map(|&size| u32::from_be_bytes(size) as usize).collect();
    if shape.iter().try_fold(1_usize, |len, &size| len.checked_mul(size)) != Some(entries.len()) {
        return Err(format!("its header says {shape:?}, but {} bytes follow", entries.len()));
    }
    Ok((shape, entries))
}
