//! MNIST as text: a line for each image, with the label before or after its pixels.

use super::{Digit, PIXELS};

struct Row {
    line: usize,
    values: Vec<f32>,
}

pub fn digits(bytes: &[u8]) -> Result<Vec<Digit>, String> {
    let rows = rows(&decode(bytes))?;
    let label_column = label_column(&rows)?;
    let pixel_columns = if label_column == 0 { 1..PIXELS + 1 } else { 0..PIXELS };
    let is_fraction = |row: &Row| row.values[pixel_columns.clone()].iter().all(|&x| x <= 1.0);
    let scale = if rows.iter().all(is_fraction) { 255.0 } else { 1.0 };
    let digit = |Row { line, values }: &Row| {
        let label = values[label_column];
        if label > 9.0 || label.fract() != 0.0 {
            return Err(format!("line {line}: the label is {label}, not a digit"));
        }
        let pixels = &values[pixel_columns.clone()];
        let pixels = std::array::from_fn(|index| (pixels[index] * scale).round() as u8);
        Ok(Digit { pixels, label: label as u8 })
    };
    rows.iter().map(digit).collect()
}

/// Only digits and separators matter, so any code page reads well enough as UTF-8.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

fn rows(text: &str) -> Result<Vec<Row>, String> {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    let is_frequent = |&separator: &char| text.matches(separator).nth(PIXELS - 1).is_some();
    let separator = [';', '\t', ',', '|', ' '].into_iter().find(is_frequent).unwrap_or(',');
    let mut rows = Vec::new();
    for (line, text) in (1..).zip(text.split(ending)) {
        let is_padding = |c: char| c == '"' || c.is_whitespace();
        let text = text.trim_end_matches(|c| c == separator || is_padding(c));
        let fields: Vec<_> = text.split(separator).map(|x| x.trim_matches(is_padding)).collect();
        if text.is_empty() {
            continue;
        }
        if rows.is_empty() && is_heading(&fields) {
            check_pixel_order(line, &fields)?;
            continue;
        }
        if fields.len() != PIXELS + 1 {
            let (count, needed) = (fields.len(), PIXELS + 1);
            return Err(format!(
                "line {line} has {count} values, but {PIXELS} pixels and a label make {needed}"
            ));
        }
        let number = |(column, field): (usize, &str)| {
            let value = field.parse().ok().filter(|value| (0.0..=255.0).contains(value));
            value.ok_or_else(|| {
                format!("line {line}, column {column}: `{field}` is not a number from 0 to 255")
            })
        };
        rows.push(Row { line, values: (1..).zip(fields).map(number).collect::<Result<_, _>>()? });
    }
    if rows.is_empty() { Err("it holds no images, as IDX or as CSV".to_owned()) } else { Ok(rows) }
}

/// Mostly words, or the numbers 0, 1, 2, ... that a data frame gives to unnamed columns.
fn is_heading(fields: &[&str]) -> bool {
    let is_name = |(column, field): &(usize, &&str)| match field.parse::<f32>() {
        Ok(number) => number > 255.0 && (number - *column as f32).abs() <= 1.0,
        Err(_) => true,
    };
    2 * fields.iter().enumerate().filter(is_name).count() > fields.len()
}

/// Pixels are read by position, so names such as `pixel7` or `3x14` must count upwards.
fn check_pixel_order(line: usize, names: &[&str]) -> Result<(), String> {
    let numbers = |name: &str| -> Vec<u32> {
        name.split(|c: char| !c.is_ascii_digit()).filter_map(|run| run.parse().ok()).collect()
    };
    let is_reversed = |[first, second]: &&[&str; 2]| {
        !numbers(second).is_empty() && numbers(first) > numbers(second)
    };
    match names.array_windows().find(is_reversed) {
        Some([first, second]) if names.len() > PIXELS => {
            Err(format!("line {line}: `{first}` comes before `{second}`; put the pixels in order"))
        }
        _ => Ok(()),
    }
}

/// The corners of a digit are blank, so the label is the end of the line that is not.
fn label_column(rows: &[Row]) -> Result<usize, String> {
    let is_used = |column: usize| rows.iter().any(|row| row.values[column] != 0.0);
    match (is_used(0), is_used(PIXELS)) {
        (true, false) => Ok(0),
        (false, true) => Ok(PIXELS),
        _ => Err("cannot tell whether the label comes first or last: of those two columns, \
                  exactly one should be a corner pixel that is always 0"
            .to_owned()),
    }
}
