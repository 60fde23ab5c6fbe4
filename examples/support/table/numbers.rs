//! Numbers as spreadsheets write them.

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let cell = cell.replace('−', "-");
        let (whole, fraction) = cell.split_at(cell.find([mark, 'e', 'E']).unwrap_or(cell.len()));
        let groups: Vec<_> =
            whole.split([grouping, ' ', '\u{A0}', '\u{202F}', '\'', '’']).collect();
        let lead = groups[0].trim_start_matches(['-', '+']);
        let is_grouped = (1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let plain = groups.concat() + &fraction.replace(mark, ".");
        plain.parse().ok().filter(|_| groups.len() == 1 || is_grouped)
    }

    /// The mark under which more cells are numbers. If both read them all, and differently, only
    /// custom can decide: commas go with semicolons, and points with every other delimiter.
    ///
    /// The error is the index of a cell that it does not decide.
    pub fn detect(cells: &[&str], delimiter: u8) -> Result<Self, usize> {
        let count = |mark: Self| cells.iter().filter_map(|cell| mark.parse(cell)).count();
        let (points, commas) = (count(Self::Point), count(Self::Comma));
        if points != commas {
            return Ok(if points > commas { Self::Point } else { Self::Comma });
        }
        let (usual, other) =
            if delimiter == b';' { (Self::Comma, '.') } else { (Self::Point, ',') };
        let is_doubtful = |cell: &&str| {
            cell.contains(other) && Self::Point.parse(cell).and(Self::Comma.parse(cell)).is_some()
        };
        cells.iter().position(is_doubtful).map_or(Ok(usual), Err)
    }
}

pub fn is_missing(cell: &str) -> bool {
    ["", "NA", "N/A", "#N/A", "<NA>", "NULL", "NaN", "None", "?", "."]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell is data, good or bad, and so no name or title.
pub fn is_data(cell: &str) -> bool {
    let is_marked_missing =
        ["NA", "N/A", "#N/A", "NULL"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    is_marked_missing || Decimal::Point.parse(cell).or(Decimal::Comma.parse(cell)).is_some()
}
