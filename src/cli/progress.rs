//! Says on standard error what a command is waiting for.

use std::cell::{Cell, RefCell};
use std::io::{self, IsTerminal, Write};

use super::terminal;
use crate::backup;

/// How far long work has got.
#[derive(Clone, Copy)]
pub struct Step {
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Long work puts its latest step here, for whatever shows the progress.
pub type LatestStep = Cell<Option<Step>>;

impl From<backup::Progress> for Step {
    fn from(backup::Progress { stage, done, total }: backup::Progress) -> Self {
        Self { stage: stage.title(), done, total }
    }
}

/// On a terminal, progress is one line that is rewritten. Elsewhere each new stage gets a line.
pub struct ProgressLine {
    /// Whether standard error is a terminal that the line has to itself.
    rewrites: bool,
    only_on_terminal: Cell<bool>,
    /// The last line if it is rewritten, and otherwise the last stage.
    shown: RefCell<String>,
}

impl ProgressLine {
    pub fn new() -> Self {
        Self {
            rewrites: io::stderr().is_terminal(),
            only_on_terminal: Cell::new(false),
            shown: RefCell::default(),
        }
    }

    /// Never rewrites a line, for when the log shares the terminal.
    pub fn in_lines() -> Self {
        Self { rewrites: false, only_on_terminal: Cell::new(false), shown: RefCell::default() }
    }

    /// From now on progress is shown only where it is rewritten.
    pub fn show_only_on_terminal(&self) {
        self.only_on_terminal.set(true);
    }

    pub fn show_step(&self, Step { stage, done, total }: Step) {
        self.show(stage, &format!("{done} of {total}"));
    }

    /// `detail` is the part that keeps changing. Together they must fit a terminal's line.
    pub fn show(&self, stage: &str, detail: &str) {
        let line = format!("{stage}: {detail}");
        if self.rewrites {
            self.rewrite(line);
        } else if !self.only_on_terminal.get() && self.shown.replace(stage.to_owned()) != stage {
            terminal::eprint_line(&line);
        }
    }

    /// Makes room for other output.
    pub fn clear(&self) {
        if self.rewrites {
            self.rewrite(String::new());
        }
    }

    /// Prints a line that stays.
    pub fn print_line(&self, text: &str) {
        self.clear();
        terminal::eprint_line(text);
    }

    fn rewrite(&self, line: String) {
        let old = self.shown.replace(line.clone());
        if old != line {
            let blank = " ".repeat(old.chars().count());
            io::stderr().write_all(format!("\r{blank}\r{line}").as_bytes()).ok();
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.clear();
    }
}
