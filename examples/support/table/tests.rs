use super::{Decimal, Format, parse, read};
use cdopt::nalgebra::{self, DMatrix, dmatrix};

const CLEAN: &str = "größe,b,c\n1.5,-2,1200.25\n0.25,4,3\n-7,0.5,10\n";

fn assert_clean(bytes: impl AsRef<[u8]>) {
    let expected = dmatrix![1.5, -2.0, 1200.25; 0.25, 4.0, 3.0; -7.0, 0.5, 10.0];
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let numbers = parse(bytes.as_ref(), &Format::default()).map(|table| table.numbers);
    assert_eq!(numbers, Ok(expected), "{shown}");
}

fn assert_rejected(bytes: impl AsRef<[u8]>, message: &str) {
    let error = parse(bytes.as_ref(), &Format::default()).unwrap_err();
    assert!(error.contains(message), "{error:?} lacks {message:?}");
}

#[test]
fn reads_every_encoding_with_or_without_its_mark() {
    for text in [CLEAN.to_string(), format!("\u{FEFF}{CLEAN}")] {
        assert_clean(&text);
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_clean(text.encode_utf16().flat_map(unit).collect::<Vec<_>>());
        }
        for unit in [u32::to_le_bytes, u32::to_be_bytes] {
            assert_clean(text.chars().map(u32::from).flat_map(unit).collect::<Vec<_>>());
        }
    }
    assert_clean(CLEAN.chars().map(|latin1| latin1 as u8).collect::<Vec<_>>());
}

#[test]
fn reads_every_layout_with_or_without_a_header() {
    for table in [CLEAN, CLEAN.split_once('\n').unwrap().1] {
        for ending in ["\n", "\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n", "\n  \n"] {
            assert_clean(table.replace('\n', ending));
        }
        for delimiter in [";", "\t", "|", ", ", "   "] {
            assert_clean(table.replace(',', delimiter));
        }
        for delimiter in [";", "\t"] {
            assert_clean(table.replace(',', delimiter).replace('.', ","));
        }
        for above in ["\u{FEFF}", "Survey 2024\n\n", "Survey,,\n", "sep=,\n", "# 1, 2, 3\n"] {
            assert_clean(format!("{above}{table}"));
        }
        assert_clean(table.trim_end());
        assert_clean(table.lines().map(|line| format!(",{line}\n")).collect::<String>());
    }
    assert_clean(format!("Survey, 2024\n{CLEAN}"));
}

#[test]
fn takes_a_count_over_fractions_for_a_header() {
    for names in ["0,1,2", "2022,2023,2024"] {
        assert_clean(CLEAN.replace("größe,b,c", names));
    }
    assert_clean(",0,1,2\n0,1.5,-2,1200.25\n1,0.25,4,3\n2,-7,0.5,10\n");
    let rows = |text: &str, header_row| {
        parse(text.as_bytes(), &Format { decimal: None, header_row }).unwrap().numbers.nrows()
    };
    assert_eq!(rows("1,2,3\n4,4,7\n9,1,5\n", None), 3);
    assert_eq!(rows(&CLEAN.replace("größe,b,c", "0,1,2"), Some(0)), 4);
}

#[test]
fn skips_and_reports_columns_of_labels() {
    for (table, skipped) in [
        (",a,b,c\n0,1.5,-2,1200.25\n1,0.25,4,3\n2,-7,0.5,10\n", "column 1"),
        ("x,1.5,-2,1200.25\ny,0.25,4,3\nz,-7,0.5,10\n", "column 1"),
        ("a,b,c,note\n1.5,-2,1200.25,checked\n0.25,4,3,\n-7,0.5,10\n", "column 4 (note)"),
    ] {
        assert_clean(table);
        assert_eq!(parse(table.as_bytes(), &Format::default()).unwrap().skipped, [skipped]);
    }
}

#[test]
fn names_what_it_does_not_read_as_a_number() {
    for cell in ["#DIV/0!", "about 4", "(4)", "4-", "4%", "４"] {
        assert_rejected(CLEAN.replace(",4,", &format!(",{cell},")), "row 3, column 2 (b)");
    }
    assert_rejected("a,b,c\n1,2,\n3,4,\n", "column 3 (c) has no numbers");
    assert_rejected("a,b\ncm,kg\n1,2\n3,4\n", "row 2, column 1 (a): \"cm\" is not a number");
}

#[test]
fn reads_numbers_however_they_are_spelled() {
    for spelling in ["\"1,200.25\"", "1 200.25", "1'200.25", "1.20025E+03", "+1200.25"] {
        assert_clean(CLEAN.replace("1200.25", spelling));
    }
    assert_clean(CLEAN.replace('-', "−"));
    assert_clean("1,5;-2;1.200,25\n0,25;4;3\n-7;0,5;10\n");
    assert_clean("\"1,5\",-2,\"1200,25\"\n\"0,25\",4,3\n-7,\"0,5\",10\n");
}

#[test]
fn names_a_bad_cell_by_row_and_column() {
    for (cell, cause) in [
        ("four", "\"four\" is not a number"),
        ("inf", "\"inf\" is not finite"),
        ("1e999", "\"1e999\" is not finite"),
        ("\"4,5\"", "\"4,5\" is not a number"),
    ] {
        let table = CLEAN.replace(",4,", &format!(",{cell},"));
        assert_rejected(&table, &format!("row 3, column 2 (b): {cause}"));
        assert_rejected(table.replace('\n', "\r\n\r\n"), "row 5, column 2 (b)");
    }
    assert_rejected("1,2\n3,4,5\n6,7\n", "row 2, column 3: \"5\" is past the table's 2 columns");
}

#[test]
fn never_takes_a_bad_first_row_for_a_title() {
    assert_rejected("x,2\n3,4\n5,7\n", "row 1, column 1: \"x\" is not a number");
    for table in ["NA,NA\n3,4\n5,7\n", "1,\n3,4\n5,7\n"] {
        assert_eq!(parse(table.as_bytes(), &Format::default()).unwrap().numbers.nrows(), 3);
    }
    assert_rejected("a,b\nx,y\n3,4\n5,7\n", "row 2, column 1 (a)");
}

#[test]
fn names_a_constant_column() {
    assert_rejected("a,b\n1,5\n2,5.0\n3,5\n", "column 2 (b) is constant: rows 2 to 4 all hold 5");
}

#[test]
fn asks_where_the_file_is_ambiguous() {
    let with = |text: &str, decimal, header_row| -> DMatrix<f64> {
        parse(text.as_bytes(), &Format { decimal, header_row }).unwrap().numbers
    };
    let doubtful = "1,234\t2\n3\t4\n";
    assert_rejected(doubtful, "row 1, column 1: \"1,234\" could be a fraction or thousands");
    assert_rejected("1.234;2\n3;4\n", "--decimal");
    assert_eq!(with(doubtful, Some(Decimal::Point), None)[0], 1234.0);
    assert_eq!(with(doubtful, Some(Decimal::Comma), None)[0], 1.234);
    assert_eq!(with("1,234;2\n3;4\n", None, None)[0], 1.234);
    assert_eq!(with("1.234,2\n3,4\n", None, None)[0], 1.234);

    let years = "base,2024\n1,2\n3,4\n";
    assert_rejected(years, "--header-row");
    assert_eq!(with(years, None, Some(1)), dmatrix![1.0, 2.0; 3.0, 4.0]);
}

#[test]
fn says_why_a_file_is_no_table() {
    assert_rejected("", "no numbers");
    assert_rejected("a,b\n", "no numbers");
    assert_rejected("a,b\n1,2\n", "there are 1 × 2");
    assert_rejected("a\n1\n2\n", "there are 2 × 1");
    assert_rejected(b"PK\x03\x04", "save the sheet as CSV");
    assert_rejected(b"\xFF\xFE1\x002", "cut short");
    assert!(
        read("absent.csv".as_ref(), &Format::default()).unwrap_err().starts_with("absent.csv: ")
    );
}

#[test]
fn row_numbers_without_a_name_are_not_a_variable() {
    let table = "\"a\" \"b\"\n\"1\" 1.5 2\n\"2\" 0.3 7\n\"3\" 4 1\n";
    let table = parse(table.as_bytes(), &Format::default()).unwrap();
    assert_eq!(table.numbers.as_slice(), [1.5, 0.3, 4.0, 2.0, 7.0, 1.0]);
    assert_eq!(table.skipped, ["column 1"]);
}

#[test]
fn a_first_row_that_could_be_either_is_pointed_out() {
    let doubt = |first: &str| {
        let table = format!("{first}\n1.5,2.5,3.7\n2.2,0.1,9.9\n4.1,3.3,0.2\n");
        parse(table.as_bytes(), &Format::default()).unwrap().doubt
    };
    assert!(doubt("1,2,3").unwrap().contains("--header-row 0"));
    assert!(doubt("2000,2005,2010").unwrap().contains("--header-row 1"));
    assert_eq!((doubt("a,b,c"), doubt("1,2.5,3")), (None, None));
}

#[test]
fn counts_missing_values_however_they_are_marked() {
    for cell in ["", " ", "NA", "n/a", "#N/A", "NaN", "nan", "null", "None", "?", "."] {
        let table =
            parse(CLEAN.replace(",4,", &format!(",{cell},")).as_bytes(), &Format::default())
                .unwrap();
        assert!(table.missing() == 1 && table.numbers[(1, 1)].is_nan(), "{cell}");
        assert!((table.standardised()[(2, 1)] - 0.5_f64.sqrt()).abs() < 1e-15);
    }
    for header in ["a,b,c\n", ""] {
        let table = format!("{header}1,2,3\n4,5,\n6,7,\n1,9,\n2,2,8\n");
        assert_eq!(parse(table.as_bytes(), &Format::default()).unwrap().missing(), 3);
    }
}

#[test]
fn totals_and_dates_are_never_taken_silently() {
    let notes = |table: &str| parse(table.as_bytes(), &Format::default()).unwrap().strays.concat();
    let labelled = "id,a,b,c\nx,1.5,-2,1200.25\ny,0.25,4,3\nz,-7,0.5,10\nMean,-1.75,0.83,404.42\n";
    let dated = "Date,a,b,c\n45293,1.5,-2,1200.25\n45292,0.25,4,3\n45294,-7,0.5,10\n";
    for (table, note) in [
        (format!("{CLEAN}-5.25,2.5,1213.3\n"), "row 5 holds the sums"),
        (labelled.to_owned(), "row 5 is labelled"),
        (dated.to_owned(), "column 1 (Date) holds dates"),
        (format!("{dated},-5.25,2.5,1213.25\n"), "row 5 holds the sums"),
        (format!("{dated}Total,-5.25,2.5,1213.25\n"), "row 5 is labelled"),
    ] {
        assert_clean(&table);
        assert!(notes(&table).contains(note), "{table}");
    }
    assert!(notes("t,a\n20240101,1.5\n20240102,3\n20240105,2\n").contains("if it holds dates"));
    assert_eq!(notes(CLEAN) + &notes("income,time\n45000,3\n31000,2\n52000,7\n"), "");
}
