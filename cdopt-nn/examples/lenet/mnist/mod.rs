//! Reads MNIST, telling the format from the contents.

mod csv;
mod idx;
#[cfg(test)]
mod tests;

use flate2::read::MultiGzDecoder;
use std::io::Read;
use std::path::{Path, PathBuf};

pub const SIDE: usize = 28;
const PIXELS: usize = SIDE * SIDE;

#[derive(Clone, Debug, PartialEq)]
pub struct Digit {
    pub pixels: [u8; PIXELS],
    pub label: u8,
}

/// IDX keeps its labels in a second file, which is found by name unless `labels` gives it.
pub fn read(file: &Path, labels: Option<&Path>) -> Result<Vec<Digit>, String> {
    let located = |path: &Path, reason: String| format!("{}: {reason}", path.display());
    let bytes = contents(file).map_err(|reason| located(file, reason))?;
    if !idx::is_idx(&bytes) {
        return match labels {
            Some(_) => Err("--labels is only for IDX images".to_owned()),
            None => csv::digits(&bytes),
        }
        .map_err(|reason| located(file, reason));
    }
    let images = idx::images(&bytes).map_err(|reason| located(file, reason))?;
    let path = labels.map(Path::to_owned).or_else(|| labels_beside(file));
    let path =
        path.ok_or_else(|| located(file, "no labels are beside it; give --labels".into()))?;
    let labels = contents(&path).and_then(|bytes| idx::labels(&bytes, images.len()));
    let labels = labels.map_err(|reason| located(&path, reason))?;
    Ok(images.iter().zip(labels).map(|(&pixels, label)| Digit { pixels, label }).collect())
}

fn contents(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut inflated = Vec::new();
    let outcome = MultiGzDecoder::new(&bytes[..]).read_to_end(&mut inflated);
    outcome.map(|_| inflated).map_err(|error| format!("the gzip data is damaged: {error}"))
}

fn labels_beside(images: &Path) -> Option<PathBuf> {
    let name = images.file_name()?.to_str()?.replace("images", "labels").replace("idx3", "idx1");
    let name = name.trim_end_matches(".gz");
    let candidates =
        [name.to_owned(), format!("{name}.gz")].map(|name| images.with_file_name(name));
    candidates.into_iter().find(|path| path != images && path.exists())
}
