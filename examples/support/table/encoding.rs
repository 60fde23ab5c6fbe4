//! From a file's bytes to its text.

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    // Without a byte-order mark, the zero bytes of the first character give the encoding away.
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err("this is a workbook or an archive; save the sheet as CSV".into());
        }
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        // Digits are the same in every legacy code page, so the choice of one affects only names.
        _ => String::from_utf8(bytes.to_vec()).ok().or_else(|| Some(latin1(bytes))),
    };
    let text = text.filter(|text| !text.contains('\0'));
    let text = text.ok_or("this is not text, or it is cut short; save it as CSV in UTF-8")?;
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}
