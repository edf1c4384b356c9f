//! Turns the bytes of a file into text with `\n` line ends, however it was saved.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Diagnostic, Error, ErrorKind, Result};

/// How a zip archive starts, as `.xlsx` and `.ods` are.
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// How a compound file starts, as `.xls` is.
const COMPOUND_FILE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";

/// UTF-16 shows in any few lines, so only this many bytes are searched for its zeros.
const UTF16_SAMPLE: usize = 4096;
/// Text is UTF-16 if more than one byte in this many is a zero on one side. In pure ASCII, one in two is.
const BYTES_PER_ZERO: usize = 4;
/// The detector is slow, so a legacy encoding is guessed from this many bytes.
const LEGACY_SAMPLE: usize = 4 << 20;
/// Text is damaged UTF-8 if less than one in this many of its bytes beyond ASCII is invalid. In a legacy
/// encoding most are.
const HIGH_BYTES_PER_INVALID: usize = 5;
/// This many bytes beyond ASCII are enough for the detector, even as lone accents.
const MANY_ACCENTS: usize = 24;
/// This many adjacent pairs of such bytes make a word of another script.
const PAIRS_IN_A_WORD: usize = 3;
/// Such words must also give a pair for every so many of those bytes, which accents do not.
const HIGH_BYTES_PER_PAIR: usize = 3;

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
    if bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(COMPOUND_FILE_SIGNATURE) {
        return Err(not_text("a workbook or an archive").hint("export the sheet as CSV"));
    }
    let mut warning = None;
    let marked = Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0)));
    let text = match marked {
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
    Ok((with_plain_ends(text), warning))
}

/// The text with `\n` line ends, and without marks at its start and end.
fn with_plain_ends(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Old DOS tools end a file with Ctrl-Z, and a file converted twice has two marks.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text
}

/// Mostly ASCII in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(UTF16_SAMPLE)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let has_zeros_from = |first| BYTES_PER_ZERO * zeros(first) > head.len();
    if has_zeros_from(0) {
        Some(UTF_16BE)
    } else {
        has_zeros_from(1).then_some(UTF_16LE)
    }
}

/// UTF-8 if a few bytes are all that is wrong; else the detector's guess if it had enough to go on: whole
/// words of another script, or many accents.
fn likely_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(LEGACY_SAMPLE)];
    let high = head.iter().filter(|byte| !byte.is_ascii()).count();
    let invalid: usize = head.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if HIGH_BYTES_PER_INVALID * invalid < high {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(head, head.len() == bytes.len());
    let adjacent = head
        .windows(2)
        .filter(|pair| !pair[0].is_ascii() && !pair[1].is_ascii())
        .count();
    let has_words = adjacent >= PAIRS_IN_A_WORD && HIGH_BYTES_PER_PAIR * adjacent >= high;
    if high >= MANY_ACCENTS || has_words {
        detector.guess(None, Utf8Detection::Deny)
    } else {
        WINDOWS_1252
    }
}
