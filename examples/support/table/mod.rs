//! Reads a table of numbers as people save it: in any usual encoding, with any usual delimiter and
//! decimal mark, and with or without titles, a header and blank lines.

mod encoding;
mod layout;
mod numbers;
#[cfg(test)]
mod tests;

use cdopt::nalgebra::DMatrix;
use layout::Layout;
use numbers::Decimal;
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
    /// At least two rows and two columns, all finite, with no constant column.
    pub numbers: DMatrix<f64>,
    /// The columns that were left out because they hold labels or remarks.
    pub skipped: Vec<String>,
    /// A guess about the header that the user should check.
    pub doubt: Option<String>,
}

pub fn read(path: &Path, format: &Format) -> Result<Table, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string());
    let table = bytes.and_then(|bytes| parse(&bytes, format));
    table.map_err(|cause| format!("{}: {cause}", path.display()))
}

fn parse(bytes: &[u8], format: &Format) -> Result<Table, String> {
    let layout = Layout::find(&encoding::decode(bytes)?, format.header_row)?;
    let Layout { rows, columns, .. } = &layout;
    let (height, width) = (rows.len(), columns.len());
    if height < 2 || width < 2 {
        return Err(format!(
            "correlations need 2 rows and 2 columns, but there are {height} × {width}"
        ));
    }
    if let Some(row) = rows.iter().find(|row| row.cells.len() > layout.width) {
        let (number, last) = (row.number, row.cells.len());
        let (cell, end) = (row.cell(last - 1), layout.width);
        return Err(format!(
            "row {number}, column {last}: {cell:?} is past the table's {end} columns"
        ));
    }
    let table = DMatrix::from_row_slice(height, width, &numbers(&layout, format)?);
    match table.column_iter().position(|column| column.min() == column.max()) {
        Some(index) => Err(format!(
            "{} is constant: rows {} to {} all hold {}, so it has no correlations; remove it",
            layout.column_name(columns[index]),
            rows[0].number,
            rows[height - 1].number,
            table[(0, index)],
        )),
        None => {
            let skipped = layout.labels.iter().map(|&column| layout.column_name(column)).collect();
            let doubt = layout.doubt().filter(|_| format.header_row.is_none());
            Ok(Table { numbers: table, skipped, doubt })
        }
    }
}

/// Every cell's value, by rows.
fn numbers(layout: &Layout, format: &Format) -> Result<Vec<f64>, String> {
    let Layout { rows, columns, .. } = layout;
    let cells: Vec<&str> =
        rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column))).collect();
    let fault = |index: usize, cause: &str| {
        let (row, column) = (&rows[index / columns.len()], columns[index % columns.len()]);
        let cell =
            if cells[index].is_empty() { "the cell".into() } else { format!("{:?}", cells[index]) };
        format!("row {}, {}: {cell} {cause}", row.number, layout.column_name(column))
    };
    let decimal = format.decimal.map_or_else(|| Decimal::detect(&cells, layout.delimiter), Ok);
    let decimal = decimal.map_err(|index| {
        fault(index, "could be a fraction or thousands; give --decimal point or --decimal comma")
    })?;
    let value = |(index, cell): (usize, &&str)| match decimal.parse(cell) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(fault(index, "is not finite")),
        None if cell.is_empty() => Err(fault(index, "is empty")),
        None if index < columns.len() && layout.header.is_none() => {
            Err(fault(index, "is not a number; if this row holds names, give --header-row"))
        }
        None => Err(fault(index, "is not a number")),
    };
    cells.iter().enumerate().map(value).collect()
}
