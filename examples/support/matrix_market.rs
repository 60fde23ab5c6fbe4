//! Reads a real symmetric matrix from a Matrix Market file, gzipped or not.
//!
//! nalgebra-sparse does the parsing. This adds what its messages leave out: the line at fault.

use crate::text_file::{self, Line, fault};
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::io::{MatrixMarketErrorKind as Kind, load_coo_from_matrix_market_str};
use std::path::Path;

/// How far two mirrored entries may differ, relative to the largest: a rounding of printed digits.
const ASYMMETRY: f64 = 1e-10;

pub fn read(path: &Path) -> Result<CsrMatrix<f64>, String> {
    parse(&text_file::read(path)?).map_err(|error| format!("{}: {error}", path.display()))
}

fn load(lines: &[&str]) -> Result<CsrMatrix<f64>, Kind> {
    let entries =
        load_coo_from_matrix_market_str(&lines.join("\n")).map_err(|error| error.kind())?;
    Ok(CsrMatrix::from(&entries))
}

/// The header as the library takes it for `f64`, which it refuses for integers.
fn real_header(header: Line<'_>) -> Result<String, String> {
    let lower = header.1.to_lowercase();
    match lower.split_whitespace().collect::<Vec<_>>()[..] {
        [
            "%%matrixmarket",
            "matrix",
            layout @ ("coordinate" | "array"),
            "real" | "integer",
            storage @ ("symmetric" | "general"),
        ] => Ok(format!("%%MatrixMarket matrix {layout} real {storage}")),
        _ => Err(fault(
            header,
            "expected a header such as `%%MatrixMarket matrix coordinate real symmetric`, with real or integer entries in symmetric or general storage",
        )),
    }
}

/// The number of rows, and of entries to come.
fn sizes(header: &str, shape: Line<'_>) -> Result<(usize, usize), String> {
    let numbers: Result<Vec<u32>, _> = shape.1.split_whitespace().map(str::parse).collect();
    let numbers: Vec<_> = numbers.unwrap_or_default().into_iter().map(|n| n as usize).collect();
    match (&numbers[..], header.contains("array")) {
        (&[n, cols, _], false) | (&[n, cols], true) if n != cols || n == 0 => {
            Err(fault(shape, "the matrix must be square, and not empty"))
        }
        (&[n, _, entries], false) => Ok((n, entries)),
        (&[n, _], true) if header.ends_with("general") => Ok((n, n * n)),
        (&[n, _], true) => Ok((n, n * (n + 1) / 2)),
        (_, false) => Err(fault(shape, "expected the numbers of rows, columns and entries")),
        (_, true) => Err(fault(shape, "expected the numbers of rows and columns")),
    }
}

/// What is wrong with one entry, if anything.
fn flaw(header: &str, n: usize, entry: &str) -> Option<String> {
    let words: Vec<_> = entry.split_whitespace().collect();
    let (value, indices) = words.split_last()?;
    let indices: Vec<usize> = indices.iter().map(|word| word.parse().unwrap_or(0)).collect();
    if indices.len() != if header.contains("array") { 0 } else { 2 } {
        Some(format!(
            "expected {}",
            if header.contains("array") { "one number" } else { "a row, a column and a number" }
        ))
    } else if indices.iter().any(|index| !(1..=n).contains(index)) {
        Some(format!("rows and columns must be whole numbers from 1 to {n}"))
    } else if header.ends_with("symmetric") && indices.first() < indices.last() {
        Some("symmetric storage holds the lower triangle only".into())
    } else {
        (!value.parse().is_ok_and(f64::is_finite))
            .then(|| "the entry is not a finite number".into())
    }
}

fn parse(text: &str) -> Result<CsrMatrix<f64>, String> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let header = real_header(lines.next().ok_or("the file is empty")?)?;
    let mut lines = lines.filter(|(_, line)| !line.starts_with('%'));
    let shape = lines.next().ok_or("the file ends before the line with its sizes")?;
    let (n, promised) = sizes(&header, shape)?;
    let entries: Vec<_> = lines.collect();
    for &entry in &entries {
        flaw(&header, n, entry.1).map_or(Ok(()), |cause| Err(fault(entry, &cause)))?;
    }
    if entries.len() != promised {
        return Err(fault(
            shape,
            &format!("{promised} entries should follow, but {} do", entries.len()),
        ));
    }
    let kept = [&header, shape.1].into_iter().chain(entries.iter().map(|entry| entry.1));
    let matrix = load(&kept.collect::<Vec<_>>())
        .map_err(|kind| format!("not a Matrix Market file: {kind:?}"))?;
    symmetric(matrix)
}

fn symmetric(matrix: CsrMatrix<f64>) -> Result<CsrMatrix<f64>, String> {
    let mirror = matrix.transpose();
    let largest = matrix.values().iter().fold(0.0, |largest, value| value.abs().max(largest));
    match (&matrix - &mirror).triplet_iter().find(|entry| entry.2.abs() > ASYMMETRY * largest) {
        Some((row, col, _)) => Err(format!(
            "the matrix is not symmetric: entries ({0}, {1}) and ({1}, {0}) differ",
            row + 1,
            col + 1
        )),
        None => Ok((matrix + mirror) * 0.5),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cdopt::nalgebra::{self, DMatrix, dmatrix};
    use flate2::{Compression, read::GzEncoder};
    use std::io::Read;

    const LOWER: &str =
        "%%MatrixMarket matrix coordinate real symmetric\n% springs\n2 2 3\n1 1 2\n2 1 -1\n2 2 3\n";

    fn gzipped(text: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        GzEncoder::new(text.as_bytes(), Compression::fast()).read_to_end(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn every_storage_gives_the_same_matrix() {
        let general =
            "%%MatrixMarket matrix coordinate integer general\n2 2 4\n1 1 2\n2 1 -1\n1 2 -1\n2 2 3";
        let array = "%%matrixmarket matrix array real symmetric\n\n%\n2 2\n2\n-1.0e0\n\n3.\n";
        let windows = format!("\u{feff}{}", LOWER.replace('\n', " \r\n"));
        for bytes in [LOWER.into(), gzipped(LOWER), general.into(), array.into(), windows.into()] {
            assert_eq!(
                DMatrix::from(&parse(&text_file::text_of(&bytes).unwrap()).unwrap()),
                dmatrix![2.0, -1.0; -1.0, 3.0]
            );
        }
    }

    #[test]
    fn a_bad_file_gets_its_line_named() {
        for (good, bad, message) in [
            ("real", "complex", "line 1,"),
            ("2 2 3\n1", "2 3 3\n1", "line 3, `2 3 3`: the matrix must be square"),
            ("2 2 3\n1", "2 2 4\n1", "line 3, `2 2 4`: 4 entries should follow, but 3 do"),
            ("2 1 -1", "2 1 -1,5", "line 5, `2 1 -1,5`: the entry is not a finite number"),
            ("2 1 -1", "2 1 NaN", "line 5,"),
            ("2 1 -1", "2 1", "line 5, `2 1`: expected a row"),
            ("2 1 -1", "99999999999999999999999 1 -1", "from 1 to 2"),
            ("2 1 -1", "1 2 -1", "lower triangle"),
            ("symmetric", "general", "entries (1, 2) and (2, 1) differ"),
        ] {
            let error = parse(&LOWER.replace(good, bad)).unwrap_err();
            assert!(error.contains(message), "{error}");
        }
        assert!(text_file::text_of(&gzipped(LOWER)[..30]).unwrap_err().contains("gzip"));
    }
}
