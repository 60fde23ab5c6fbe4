//! Where a table's cells are: its delimiter, its header and its rows of data.

use super::numbers::{is_data, is_missing};

/// Rarest in names and numbers first, since `1,5;2,5` splits at commas too.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

pub struct Row {
    /// From one, as an editor counts lines.
    pub number: usize,
    /// Trimmed, and without empty cells at the end.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn has_data(&self) -> bool {
        self.cells.iter().any(|cell| is_data(cell))
    }
}

pub struct Layout {
    pub delimiter: u8,
    pub header: Option<Row>,
    pub rows: Vec<Row>,
    pub width: usize,
    /// The columns of numbers, from zero.
    pub columns: Vec<usize>,
    /// The columns of labels or remarks.
    pub labels: Vec<usize>,
}

impl Layout {
    pub fn find(text: &str, header_row: Option<usize>) -> Result<Self, String> {
        let (delimiter, mut rows) = split_by_best_delimiter(text)?;
        let mut widths: Vec<_> =
            rows.iter().filter(|row| row.has_data()).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let mut width = *widths.get(widths.len() / 2).ok_or("there are no numbers")?;
        // A last column may be missing in most rows.
        if widths.len() >= 4 {
            width = width.max(widths[widths.len() - 2]);
        }

        name_row_labels(&mut rows, width);
        let header_index = match header_row {
            Some(0) => None,
            Some(number) => {
                let index = rows.iter().position(|row| row.number == number);
                Some(index.ok_or(format!("--header-row is {number}, but that row is empty"))?)
            }
            // Titles are narrower than the table.
            None => rows.iter().position(|row| row.cells.len() >= width).filter(|&index| {
                (!rows[index].has_data() || numbers_the_columns(&rows[index], &rows[index + 1..]))
                    && rows[..index].iter().all(|title| !is_data(title.cell(0)))
            }),
        };
        let header = header_index.and_then(|index| rows.drain(..=index).next_back());
        if header.is_none() {
            rows.drain(..rows.iter().take_while(|title| !title.has_data()).count());
        }

        // Columns before the first name are a margin, or the row labels that R and pandas write.
        let margin = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let (first, width) = match &header {
            Some(header) => (margin(header), header.cells.len()),
            None => (rows.iter().map(margin).min().unwrap_or(0), width),
        };
        let cells = |column| rows.iter().map(move |row| row.cell(column));
        let (labels, columns) = (0..width)
            .filter(|&column| column >= first || cells(column).any(|cell| !cell.is_empty()))
            .partition(|&column| {
                let has_text = cells(column).any(|cell| !is_missing(cell));
                let is_number = |cell: &str| is_data(cell) && !is_missing(cell);
                column < first || (has_text && !cells(column).any(is_number))
            });
        Ok(Self { delimiter, header, rows, width, columns, labels })
    }

    /// What to tell the user if the first row could be either names or data.
    pub fn doubt(&self) -> Option<String> {
        let Some(header) = &self.header else {
            let (first, below) = self.rows.split_first()?;
            let is_odd = |&column: &usize| whole_over_fractions(first, below, column).is_some();
            let row = first.number;
            return self.columns.iter().all(is_odd).then(|| {
                format!("row {row} is taken as data; if it holds names, give --header-row {row}")
            });
        };
        header.has_data().then(|| {
            format!("row {} is taken as names; if it is data, give --header-row 0", header.number)
        })
    }

    /// Such as `column 2 (height)`.
    pub fn column_name(&self, column: usize) -> String {
        match self.header.as_ref().map_or("", |header| header.cell(column)) {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({name})", column + 1),
        }
    }
}

/// R's `write.table` numbers the rows, and leaves that column out of the header.
fn name_row_labels(rows: &mut [Row], width: usize) {
    if let [header, below @ ..] = rows
        && header.cells.len() > 1
        && header.cells.len() + 1 == width
        && !header.has_data()
        && below.iter().zip(1..).all(|(row, count)| row.cell(0).parse() == Ok(count))
    {
        header.cells.insert(0, String::new());
    }
}

/// The cell's whole number, if its column has fractions further down.
fn whole_over_fractions(row: &Row, below: &[Row], column: usize) -> Option<u32> {
    let has_fractions = |_: &u32| below.iter().any(|row| row.cell(column).contains(['.', ',']));
    row.cell(column).parse().ok().filter(has_fractions)
}

/// Whether `row` counts up over columns of fractions, as years or the default names of pandas do.
fn numbers_the_columns(row: &Row, below: &[Row]) -> bool {
    let named = (0..row.cells.len()).skip_while(|&column| row.cell(column).is_empty());
    let count = |column| whole_over_fractions(row, below, column).map(u64::from);
    named.map(count).collect::<Option<Vec<_>>>().is_some_and(|counts| {
        counts.len() >= 3 && counts.windows(2).all(|pair| pair[1] == pair[0] + 1)
    })
}

/// Splits at the first of the delimiters that set numbers apart in the most rows.
fn split_by_best_delimiter(text: &str) -> Result<(u8, Vec<Row>), String> {
    let mut best = (0, b',', split(text, b',')?);
    for delimiter in DELIMITERS {
        let rows = split(text, delimiter)?;
        let is_split = |row: &&Row| row.cells.len() > 1 && row.has_data();
        let score = rows.iter().filter(is_split).count();
        if score > best.0 {
            best = (score, delimiter, rows);
        }
    }
    Ok((best.1, best.2))
}

/// The rows that are neither blank nor comments.
fn split(text: &str, delimiter: u8) -> Result<Vec<Row>, String> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    let mut rows = Vec::new();
    for record in builder.from_reader(text.as_bytes()).records() {
        let record = record.map_err(|error| error.to_string())?;
        let position = record.position().expect("a record that was read has a position");
        // The reader places a record at the first of the blank lines before it.
        let rest = text.get(position.byte() as usize..).unwrap_or_default();
        let line = rest.trim_start_matches('\n');
        let number = position.line() as usize + rest.len() - line.len();

        // Columns aligned by spaces have runs of them.
        let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        let mut cells: Vec<String> = cells.map(String::from).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() && !line.starts_with("# ") {
            rows.push(Row { number, cells });
        }
    }
    Ok(rows)
}
