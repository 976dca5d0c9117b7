//! The standard streams. Unlike `println!`, nothing here panics when one of them is closed.

use std::io::{self, BufRead, Read, Write};

use nix::sys::signal::{SigSet, Signal};
use serde_json::Value as Json;
use tokio::sync::mpsc;

use super::Failure;
use crate::text;

pub const MAX_LINE_LEN: usize = 4096;

/// Prints a line for a command that goes on whether or not that works.
pub fn print_line(text: &str) {
    print(&format!("{text}\n")).ok();
}

/// All that goes to standard output goes through here. A reader that has left, such as `head`, is
/// no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Failed(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Spells a value as on its property's own topic.
pub fn bare(value: &Json) -> String {
    match value {
        Json::Null => "None".into(),
        Json::String(text) => text::printable(text).collect(),
        value => value.to_string(),
    }
}

/// Prints a line on standard error.
pub fn eprint_line(text: &str) {
    writeln!(io::stderr(), "{text}").ok();
}

/// The lines of standard input. One that is too long is cut, and still longer than the limit.
pub fn typed_lines() -> mpsc::Receiver<String> {
    let (sender, lines) = mpsc::channel(1);
    // This needs a thread, since a read of standard input cannot be cancelled.
    std::thread::spawn(move || read_lines(&sender));
    lines
}

fn read_lines(lines: &mpsc::Sender<String>) -> io::Result<()> {
    // In a shell's background the read now fails, where it would have stopped the whole process.
    let mut signals = SigSet::empty();
    signals.add(Signal::SIGTTIN);
    signals.thread_block()?;
    let mut input = io::stdin().lock();
    loop {
        let mut line = Vec::new();
        if input.by_ref().take(MAX_LINE_LEN as u64 + 1).read_until(b'\n', &mut line)? == 0 {
            return Ok(());
        }
        if line.len() > MAX_LINE_LEN && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
        }
        if lines.blocking_send(String::from_utf8_lossy(&line).into_owned()).is_err() {
            return Ok(());
        }
    }
}

/// The width to pad these cells to. It has a limit, since `format!` panics on a huge one.
pub fn column_width<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    const MAX_WIDTH: usize = 80;
    cells.map(str::len).max().unwrap_or_default().min(MAX_WIDTH)
}
