//! Reads a table of numbers as people save it: in any usual encoding, with any usual delimiter and
//! decimal mark, and with or without titles, a header and blank lines.

mod encoding;
mod layout;
mod numbers;
mod strays;
#[cfg(test)]
mod tests;

use cdopt::nalgebra::DMatrix;
use layout::Layout;
use numbers::{Decimal, is_missing};
use std::path::Path;

// What a file may leave in doubt. A doc comment here would replace the program's own in `--help`.
#[derive(clap::Args, Default)]
pub struct Format {
    /// The table's decimal mark [default: detected]
    #[arg(long)]
    decimal: Option<Decimal>,
    /// The row of column names, from 1, or 0 if there is none. Give it if names are numbers
    /// [default: detected]
    #[arg(long)]
    header_row: Option<usize>,
}

#[derive(Debug)]
pub struct Table {
    /// At least two rows and two columns, with no constant column. NaN marks a missing value.
    pub numbers: DMatrix<f64>,
    /// The columns that were left out because they hold labels or remarks.
    pub skipped: Vec<String>,
    /// A guess about the header that the user should check.
    pub doubt: Option<String>,
    /// What was made of totals and dates.
    pub strays: Vec<String>,
}

impl Table {
    /// All that the user should be told.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let skipped = self.skipped.iter().map(|it| format!("{it} holds labels, and is left out"));
        self.doubt.iter().cloned().chain(skipped).chain(self.strays.iter().cloned())
    }

    pub fn missing(&self) -> usize {
        self.numbers.iter().filter(|it| it.is_nan()).count()
    }

    /// Each column with mean zero and length one, and with zeros for what is missing.
    pub fn standardised(&self) -> DMatrix<f64> {
        let mut samples = self.numbers.clone();
        for mut column in samples.column_iter_mut() {
            // Scaling first keeps the squares of very large or small numbers in range.
            column.unscale_mut(column.fold(0.0, |most, it| it.abs().max(most)));
            let known = || column.iter().filter(|it| !it.is_nan());
            let mean = known().sum::<f64>() / known().count() as f64;
            column.apply(|it| *it = if it.is_nan() { 0.0 } else { *it - mean });
            column.normalize_mut();
        }
        samples
    }
}

pub fn read(path: &Path, format: &Format) -> Result<Table, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string());
    let table = bytes.and_then(|bytes| parse(&bytes, format));
    table.map_err(|cause| format!("{}: {cause}", path.display()))
}

fn parse(bytes: &[u8], format: &Format) -> Result<Table, String> {
    let mut layout = Layout::find(&encoding::decode(bytes)?, format.header_row)?;
    if let Some(row) = layout.rows.iter().find(|row| row.cells.len() > layout.width) {
        let (number, last) = (row.number, row.cells.len());
        let (cell, end) = (row.cell(last - 1), layout.width);
        return Err(format!(
            "row {number}, column {last}: {cell:?} is past the table's {end} columns"
        ));
    }
    let doubt = layout.doubt().filter(|_| format.header_row.is_none());
    let mut strays = Vec::new();
    layout.rows.retain(|row| {
        let label = row.cells.iter().find(|cell| strays::names_a_summary(cell));
        strays.extend(
            label.map(|label| format!("row {} is labelled {label:?}, and is left out", row.number)),
        );
        label.is_none()
    });
    check_size(&layout)?;
    let mut table = DMatrix::from_row_slice(
        layout.rows.len(),
        layout.columns.len(),
        &numbers(&layout, format)?,
    );
    for at in [table.nrows() - 1, 0] {
        if strays::holds_sums(&table, at) {
            strays.push(format!(
                "row {} holds the sums of the others, and is left out",
                layout.rows.remove(at).number
            ));
            table = table.remove_row(at);
        }
    }
    for at in (0..table.ncols()).rev() {
        let name = layout.column_name(layout.columns[at]);
        match strays::look_like_dates(table.column(at).as_slice()) {
            (true, _)
                if strays::names_dates(&name) && table.column(at).iter().any(|it| !it.is_nan()) =>
            {
                strays.push(format!("{name} holds dates, and is left out"));
                layout.columns.remove(at);
                table = table.remove_column(at);
            }
            (true, true) => {
                strays.push(format!("{name} is taken as data; if it holds dates, name it `date`"))
            }
            _ => {}
        }
    }
    check_size(&layout)?;
    check_spread(&layout, &table)?;
    let skipped = layout.labels.iter().map(|&column| layout.column_name(column)).collect();
    Ok(Table { numbers: table, skipped, doubt, strays })
}

fn check_size(layout: &Layout) -> Result<(), String> {
    match (layout.rows.len(), layout.columns.len()) {
        (2.., 2..) => Ok(()),
        (height, width) => {
            Err(format!("correlations need 2 rows and 2 columns, but there are {height} × {width}"))
        }
    }
}

fn check_spread(layout: &Layout, table: &DMatrix<f64>) -> Result<(), String> {
    for (values, &column) in table.column_iter().zip(&layout.columns) {
        let (mut known, name) =
            (values.iter().filter(|it| !it.is_nan()), layout.column_name(column));
        let first = known.next().ok_or(format!("{name} has no numbers; remove it"))?;
        if known.all(|it| it == first) {
            let [top, bottom] = [0, table.nrows() - 1].map(|at| layout.rows[at].number);
            return Err(format!(
                "{name} is constant: rows {top} to {bottom} all hold {first}, so it has no correlations; remove it"
            ));
        }
    }
    Ok(())
}

/// Every cell's value, by rows.
fn numbers(layout: &Layout, format: &Format) -> Result<Vec<f64>, String> {
    let Layout { rows, columns, .. } = layout;
    let cells: Vec<&str> =
        rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column))).collect();
    let fault = |index: usize, cause: &str| {
        let (row, column) = (&rows[index / columns.len()], columns[index % columns.len()]);
        format!("row {}, {}: {:?} {cause}", row.number, layout.column_name(column), cells[index])
    };
    let decimal = format.decimal.map_or_else(|| Decimal::detect(&cells, layout.delimiter), Ok);
    let decimal = decimal.map_err(|index| {
        fault(index, "could be a fraction or thousands; give --decimal point or --decimal comma")
    })?;
    let value = |(index, cell): (usize, &&str)| match decimal.parse(cell) {
        _ if is_missing(cell) => Ok(f64::NAN),
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(fault(index, "is not finite")),
        None if index < columns.len() && layout.header.is_none() => {
            Err(fault(index, "is not a number; if this row holds names, give --header-row"))
        }
        None => Err(fault(index, "is not a number")),
    };
    cells.iter().enumerate().map(value).collect()
}
