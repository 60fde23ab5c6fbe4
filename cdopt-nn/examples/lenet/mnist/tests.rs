use super::*;
use flate2::{Compression, write::GzEncoder};
use std::io::Write;

fn samples() -> Vec<Digit> {
    let pixel = |label: u8, index: usize| if index % SIDE == 9 { 25 * label + 3 } else { 0 };
    [7, 0, 9].map(|label| Digit { pixels: std::array::from_fn(|i| pixel(label, i)), label }).into()
}

fn text(separator: &str, label_column: usize, scale: f32) -> String {
    let line = |digit: Digit| {
        let mut fields = digit.pixels.map(|pixel| (f32::from(pixel) * scale).to_string()).to_vec();
        fields.insert(label_column, digit.label.to_string());
        fields.join(separator) + "\n"
    };
    samples().into_iter().map(line).collect()
}

fn idx_bytes(shape: &[u32], entries: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let sizes = shape.iter().flat_map(|size| size.to_be_bytes());
    [0, 0, 8, shape.len() as u8].into_iter().chain(sizes).chain(entries).collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn reads_csv_in_its_usual_forms() {
    let named = (0..PIXELS).fold("label".to_owned(), |line, i| format!("{line},pixel{i}"));
    let numbered = (1..=PIXELS).fold("0".to_owned(), |line, i| format!("{line},{i}"));
    let utf16 = format!("\u{feff}{}", text("\t", 0, 1.0));
    let forms = [
        text(",", PIXELS, 1.0).into_bytes(),
        text(", ", 0, 1.0 / 255.0).into_bytes(),
        format!("{named}\n{}", text(",", 0, 1.0)).into_bytes(),
        format!("{numbered}\n{}", text(",", PIXELS, 1.0)).into_bytes(),
        format!("\u{feff}{}\n", text(";", 0, 1.0)).replace('\n', "\r\n").into_bytes(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert!(csv::digits(form) == Ok(samples()), "form {index}");
    }
}

#[test]
fn names_the_fault_in_a_csv() {
    let good = text(",", 0, 1.0);
    let reversed = (0..PIXELS).rev().fold("label".to_owned(), |line, i| format!("{line},pixel{i}"));
    for (bad, cause) in [
        (String::new(), "no images"),
        (format!("{reversed}\n{good}"), "`pixel783` comes before `pixel782`"),
        (good.clone() + "1,2,3", "line 4 has 3 values"),
        (good.replacen("178", "ink", 1), "line 1, column 11: `ink`"),
        (good.replacen("178", "256", 1), "`256` is not a number from 0 to 255"),
        (good.replacen("7", "12", 1), "the label is 12"),
        (good.replace("0\n", "1\n"), "first or last"),
    ] {
        let message = csv::digits(bad.as_bytes()).map(drop).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn reads_files_gzipped_or_not_and_names_their_faults() {
    let folder = std::env::temp_dir().join(format!("cdopt-lenet-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let read_as = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.join(name), bytes).unwrap();
        read(&folder.join(name), None)
    };
    let fault = |name: &str, bytes: &[u8]| read_as(name, bytes).map(drop).unwrap_err();
    let images = idx_bytes(&[3, 28, 28], samples().iter().flat_map(|digit| digit.pixels));
    let labels = idx_bytes(&[3], samples().iter().map(|digit| digit.label));

    assert!(fault("a-images-idx3-ubyte", &images).contains("give --labels"));
    assert!(fault("a-labels-idx1-ubyte.gz", &gzipped(&labels)).contains("holds labels"));
    assert!(read_as("a-images-idx3-ubyte", &images) == Ok(samples()));
    assert!(read_as("a-images-idx3-ubyte.gz", &gzipped(&images)) == Ok(samples()));
    assert!(read_as("digits", &gzipped(text(",", 0, 1.0).as_bytes())) == Ok(samples()));
    assert!(fault("short", &images[..100]).contains("84 bytes follow"));
    assert!(fault("short.gz", &gzipped(&images)[..30]).contains("damaged"));
    assert!(idx::labels(&labels, 4).unwrap_err().contains("need 4 labels"));
    std::fs::remove_dir_all(&folder).unwrap();
}
