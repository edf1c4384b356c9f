//! Turns the bytes of a file into text with `\n` line ends, however it was saved.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Diagnostic, Error, ErrorKind, Result};

pub(super) fn read_limited(origin: &str, input: impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = input.take(limit as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot read {origin}: {cause}")))?;
    if bytes.len() > limit {
        return Err(Error::new(
            ErrorKind::Limit,
            format!(
                "{origin} is too large: the limit on file size is {} MiB",
                limit >> 20
            ),
        ));
    }
    Ok(bytes)
}

/// The text, and a warning if its encoding had to be guessed.
pub(super) fn decode(origin: &str, bytes: Vec<u8>) -> Result<(String, Option<Diagnostic>)> {
    let not_text = |what: &str| {
        Error::new(ErrorKind::Syntax, format!("{origin} is {what}"))
            .hint("save it as plain text in UTF-8")
    };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(not_text("a workbook or an archive").hint("export the sheet as CSV"));
    }
    let mut warning = None;
    let marked = Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0)));
    let mut text = match marked {
        Some((encoding, mark)) => {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
            text.ok_or_else(|| not_text(&format!("not valid {}", encoding.name())))?
                .into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|invalid| {
            let encoding = likely_encoding(invalid.as_bytes());
            let message = format!(
                "{origin} is not valid UTF-8, and was read as {}",
                encoding.name()
            );
            warning = Some(
                Diagnostic::new(message)
                    .with_hint("if a name looks wrong, save the file as UTF-8".to_string()),
            );
            encoding
                .decode_without_bom_handling(invalid.as_bytes())
                .0
                .into_owned()
        }),
    };
    if text.contains('\0') {
        return Err(not_text("not text in UTF-8, UTF-16 or a legacy code page"));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Old DOS tools end a file with Ctrl-Z, and a file converted twice has two marks.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok((text, warning))
}

/// Mostly ASCII in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, first)| 4 * zeros(first) > head.len())
        .map(|pair| pair.0)
}

/// UTF-8 if a few bytes are all that is wrong; else the detector's guess if it had enough to go on: whole
/// words of another script, or many accents.
fn likely_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4 << 20)];
    let high = head.iter().filter(|byte| !byte.is_ascii()).count();
    if 5 * head
        .utf8_chunks()
        .map(|chunk| chunk.invalid().len())
        .sum::<usize>()
        < high
    {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(head, head.len() == bytes.len());
    let adjacent = head
        .windows(2)
        .filter(|pair| !pair[0].is_ascii() && !pair[1].is_ascii())
        .count();
    if high >= 24 || (adjacent >= 3 && 3 * adjacent >= high) {
        detector.guess(None, Utf8Detection::Deny)
    } else {
        WINDOWS_1252
    }
}
