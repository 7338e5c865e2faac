//! JSON laid out for reading and for diffs: one arc a line, and a list of numbers on one line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

/// Objects that lie this deep, such as arcs, stay on one line.
const INLINE_DEPTH: usize = 3;

pub fn write(out: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    message.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Layout::default()))?;
    writeln!(out)
}

#[derive(Default)]
struct Layout {
    open: Vec<Container>,
}

struct Container {
    is_list: bool,
    is_broken: bool,
}

fn start_line(out: &mut (impl Write + ?Sized), depth: usize) -> io::Result<()> {
    out.write_all(b"\n")?;
    (0..depth).try_for_each(|_| out.write_all(b"  "))
}

impl Layout {
    /// Starts a line in the innermost container, unless it is kept on one.
    fn break_line(&mut self, out: &mut (impl Write + ?Sized), is_first: bool) -> io::Result<()> {
        let depth = self.open.len();
        match self.open.last_mut() {
            Some(container) if depth <= INLINE_DEPTH => {
                container.is_broken = true;
                start_line(out, depth)
            }
            _ => out.write_all(if is_first { b"" } else { b" " }),
        }
    }

    fn close(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> io::Result<()> {
        if self.open.pop().is_some_and(|container| container.is_broken) {
            start_line(out, self.open.len())?;
        }
        out.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open.push(Container { is_list: true, is_broken: false });
        out.write_all(b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        is_first: bool,
    ) -> io::Result<()> {
        let has_lines = self.open.last().is_some_and(|list| list.is_broken);
        out.write_all(if is_first {
            b""
        } else if has_lines {
            b","
        } else {
            b", "
        })
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        if self.open.last().is_some_and(|container| container.is_list) {
            self.break_line(out, true)?;
        }
        self.open.push(Container { is_list: false, is_broken: false });
        out.write_all(b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        is_first: bool,
    ) -> io::Result<()> {
        out.write_all(if is_first { b"" } else { b"," })?;
        self.break_line(out, is_first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }
}
