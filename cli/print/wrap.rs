//! Breaks text into lines that fit a terminal.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::plain;

pub const WIDTH: usize = 80;

/// Lines of at most `width` columns, broken at spaces where that is possible. A flag stays with its value.
pub fn lines(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text);
    loop {
        let mut used = 0;
        let beyond = rest.char_indices().find(|(_, letter)| {
            used += letter.width().unwrap_or(0);
            used > width.max(2)
        });
        let Some((end, _)) = beyond else { break };
        let ends_in_flag =
            |at: usize| rest[..at].rsplit(' ').next().is_some_and(|word| word.starts_with("--"));
        let spaces = rest.match_indices(' ').map(|space| space.0).take_while(|&at| at <= end);
        let space = spaces.filter(|&at| at > 0 && !ends_in_flag(at)).last();
        lines.push(rest[..space.unwrap_or(end)].to_owned());
        rest = &rest[space.map_or(end, |at| at + 1)..];
    }
    lines.push(rest.to_owned());
    lines
}

pub fn write(out: &mut impl Write, paragraph: &str) -> io::Result<()> {
    lines(&plain(paragraph), WIDTH).iter().try_for_each(|line| writeln!(out, "{line}"))
}

/// Writes a command on lines of its own, so that it can be pasted into a shell.
pub fn write_command(out: &mut impl Write, words: &[String]) -> io::Result<()> {
    let mut used = 0;
    for word in words.iter().map(|word| plain(word)) {
        if used > 0 && used + word.width() + 4 > WIDTH {
            used = 0;
            writeln!(out, " \\")?;
        }
        write!(out, "{}{word}", if used == 0 { "  " } else { " " })?;
        used += word.width() + 1;
    }
    writeln!(out)
}
