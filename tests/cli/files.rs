//! Encodings, and the limit on a file's size.

use crate::{run, run_on};

const ECHO: &str = "conv A B";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str, bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    text.chars().map(u32::from).flat_map(bytes).collect()
}

#[test]
fn every_encoding_gives_the_same_values() {
    let mut files = vec![b"Coefficients \xe9\r\n12\r\n\x965\r\n\xa0300\r\n\x1a".to_vec()];
    for mark in ["", "\u{feff}"] {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = format!("{mark}Größe{end}12{end}\u{2212}5 # 負{end}{end}{mark}300");
            files.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)]);
            files.extend([utf32(&text, u32::to_le_bytes), utf32(&text, u32::to_be_bytes)]);
            files.push(text.into());
        }
    }
    for file in files {
        assert_eq!(run_on(ECHO, &[&file[..], b"1"]).text(), "12 -5 300\n", "{file:?}");
    }
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for end in ["\n", "\r\n", "\r"] {
        let file = utf16(&["\u{feff}1", "", "2", "two"].join(end), u16::to_le_bytes);
        run_on(ECHO, &[&file[..], b"1"]).refused(&["A: line 4: `two` is not a number"]);
    }
}

#[test]
fn what_is_not_text_is_refused() {
    for (file, cause) in [
        (&b"PK\x03\x04\x14\x00"[..], "workbook"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
        (b"1 2 3 4 5\n6 7 \x00 8", "line 2: a NUL byte"),
        (b"\xff\xfe1\x00 \x002", "cut off"),
        (b"", "empty"),
    ] {
        run_on(ECHO, &[file, b"1"]).refused(&["A: ", cause]);
    }
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((512 << 20) + 1).unwrap();
    let mut command = crate::command("fft");
    crate::finish(command.arg(file.path())).refused(&["the limit is 512 MiB"]);
    run("fft -").refused(&["standard input", "empty"]);
}
