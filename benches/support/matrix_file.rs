//! The files that benches/peers exchanges with Rust: the row and column counts as `u64`, then the
//! entries by columns as `f64`, all little-endian.

use cdopt::nalgebra::DMatrix;
use std::path::Path;

pub fn read(path: &Path) -> Result<DMatrix<f64>, String> {
    let failure = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    let bytes = std::fs::read(path).map_err(|error| failure(&error))?;
    let ([rows, cols, entries @ ..], []) = bytes.as_chunks::<8>() else {
        return Err(failure(&"not a matrix file"));
    };
    let [rows, cols] = [rows, cols].map(|size| u64::from_le_bytes(*size) as usize);
    if rows.checked_mul(cols) != Some(entries.len()) {
        return Err(failure(&format!("{rows} × {cols} declared, {} entries found", entries.len())));
    }
    Ok(DMatrix::from_iterator(rows, cols, entries.iter().copied().map(f64::from_le_bytes)))
}

pub fn write(path: &Path, matrix: &DMatrix<f64>) -> Result<(), String> {
    let sizes = [matrix.nrows(), matrix.ncols()].map(|size| (size as u64).to_le_bytes());
    let entries = matrix.iter().map(|entry| entry.to_le_bytes());
    let bytes: Vec<u8> = sizes.into_iter().chain(entries).flatten().collect();
    std::fs::write(path, bytes).map_err(|error| format!("{}: {error}", path.display()))
}
