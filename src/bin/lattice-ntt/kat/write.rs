//! Writes our own format, in each of its three forms.

use std::io::{self, Write};

use clap::ValueEnum;
use serde_json::Value as Json;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// `name = value` lines, as in NIST's response files
    Rsp,
    /// One JSON object
    Json,
    /// One word a line, for Verilog's $readmemh
    Hex,
}

pub enum Item {
    Word(&'static str),
    Number(u64),
    Bytes(Vec<u8>),
    /// Values, and the bits of the word that holds one.
    List(Vec<u128>, u32),
}

/// The fields of a header or a case.
pub type Items = Vec<(&'static str, Item)>;

pub struct Writer<W> {
    out: W,
    format: Format,
    cases: u64,
    /// The words written so far, in the hex form.
    address: usize,
}

impl<W: Write> Writer<W> {
    pub fn start(out: W, format: Format, comment: &str, header: &Items) -> io::Result<Self> {
        let mut writer = Self { out, format, cases: 0, address: 0 };
        match format {
            Format::Rsp => writeln!(writer.out, "# {comment}")?,
            Format::Hex => writeln!(writer.out, "// {comment}")?,
            Format::Json => write!(writer.out, "{{\n  \"comment\": {}", Json::from(comment))?,
        }
        writer.fields(header, ",\n  ")?;
        if format == Format::Json {
            write!(writer.out, ",\n  \"tests\": [")?;
        }
        Ok(writer)
    }

    pub fn case(&mut self, items: &Items) -> io::Result<()> {
        self.out.write_all(match self.format {
            Format::Json if self.cases == 0 => b"\n    {",
            Format::Json => b"\n    },\n    {",
            _ => b"\n",
        })?;
        self.fields(&vec![("count", Item::Number(self.cases))], "\n      ")?;
        self.cases += 1;
        self.fields(items, ",\n      ")
    }

    /// Ends a file that has at least one case.
    pub fn finish(mut self) -> io::Result<()> {
        if self.format == Format::Json {
            writeln!(self.out, "\n    }}\n  ]\n}}")?;
        }
        self.out.flush()
    }

    /// In JSON, `lead` goes before each field.
    fn fields(&mut self, items: &Items, lead: &str) -> io::Result<()> {
        items.iter().try_for_each(|(name, item)| match (self.format, item) {
            (Format::Rsp, _) => writeln!(self.out, "{name} = {}", item.text(false)),
            (Format::Json, _) => write!(self.out, "{lead}\"{name}\": {}", item.text(true)),
            (Format::Hex, Item::Bytes(bytes)) => self.words(name, bytes, 8),
            (Format::Hex, Item::List(values, bits)) => self.words(name, values, *bits),
            (Format::Hex, _) => writeln!(self.out, "// {name} = {}", item.text(false)),
        })
    }

    fn words(
        &mut self,
        name: &str,
        words: &[impl std::fmt::LowerHex],
        bits: u32,
    ) -> io::Result<()> {
        writeln!(self.out, "// {name} = @{:x}", self.address)?;
        self.address += words.len();
        words.iter().try_for_each(|word| writeln!(self.out, "{word:00$x}", bits as usize / 4))
    }
}

impl Item {
    fn text(&self, json: bool) -> String {
        let string = |text: &str| if json { format!("\"{text}\"") } else { text.into() };
        // Many JSON readers round an integer from 2^53 on.
        let number = |x: u128| if x >> 53 == 0 { x.to_string() } else { string(&x.to_string()) };
        match self {
            Self::Word(word) => string(word),
            Self::Number(x) => number((*x).into()),
            Self::Bytes(bytes) => string(&hex::encode_upper(bytes)),
            Self::List(values, _) => {
                format!("[{}]", values.iter().map(|&x| number(x)).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
