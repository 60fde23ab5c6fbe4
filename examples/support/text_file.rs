//! The text of a user's file, gzipped or not, in any usual encoding and with any line endings.

#[path = "table/encoding.rs"]
mod encoding;

use flate2::read::MultiGzDecoder;
use std::io::Read;
use std::path::Path;

/// A line of the file and its number.
pub type Line<'a> = (usize, &'a str);

pub fn read(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| error.to_string());
    bytes.and_then(|bytes| text_of(&bytes)).map_err(|error| format!("{}: {error}", path.display()))
}

pub fn text_of(bytes: &[u8]) -> Result<String, String> {
    let mut unpacked = Vec::new();
    let bytes = if bytes.starts_with(&[0x1f, 0x8b]) {
        MultiGzDecoder::new(bytes)
            .read_to_end(&mut unpacked)
            .map_err(|error| format!("the gzip data is damaged: {error}"))?;
        &unpacked
    } else {
        bytes
    };
    encoding::decode(bytes).map_err(|_| {
        "this is not plain text; unpack it if it is an archive, or save it as UTF-8".into()
    })
}

pub fn fault((number, line): Line<'_>, cause: &str) -> String {
    format!("line {number}, `{}`: {cause}", line.chars().take(60).collect::<String>())
}
