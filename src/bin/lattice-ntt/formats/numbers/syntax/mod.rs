//! The formats that have a syntax of their own: a small reader for each.

pub mod bench;
mod coe;
mod hdl;
pub mod judge;
mod labels;
mod memory;
mod mif;
pub mod printed;
mod readmem;
mod scanner;
pub mod terms;

use super::words::Origin;
use super::{Parsed, Remark, Request};
use hdl::{verilog, vhdl};
use memory::Memory;

/// Reads the text as a memory or a table in Verilog or VHDL, if it looks like one.
pub fn memory(
    text: &str,
    request: Request,
    advance: &mut dyn FnMut(usize),
) -> Option<Result<Parsed<u64>, Remark>> {
    type Reader = fn(&str, &mut Memory) -> Result<(), Remark>;
    // Word processors and PDFs curl Verilog's apostrophe.
    let straight = text.contains('’').then(|| text.replace('’', "'"));
    let text = straight.as_deref().unwrap_or(text);
    let (read, origin): (Reader, Origin) = if coe::is_format(text) {
        (coe::read, Origin::Memory)
    } else if mif::is_format(text) {
        (mif::read, Origin::Memory)
    } else if readmem::is_format(text, request.radix) {
        (readmem::read, Origin::List)
    } else if vhdl::is_format(text) {
        (vhdl::read, Origin::Source)
    } else if verilog::is_format(text) {
        (verilog::read, Origin::Source)
    } else {
        return None;
    };
    if request.table.is_some() && origin != Origin::Source {
        return Some(Err(Remark::new(1, "a memory file has no named tables; leave out --table")));
    }
    let mut memory = Memory::new(request, origin, advance);
    Some(read(text, &mut memory).and_then(|()| memory.finish()))
}
