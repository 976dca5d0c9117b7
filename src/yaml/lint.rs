//! Finds the mistakes that serde-saphyr would accept silently, or would explain badly.

use std::collections::HashMap;

use serde_saphyr::granit_parser::{Event, Parser};

use super::{Error, MAX_EXPANDED_NODES, MAX_WRITTEN_NODES, Problem};

pub(super) fn check(text: &str) -> Result<(), Error> {
    let lines = text.lines().flat_map(|line| line.split('\r'));
    for (line, number) in lines.zip(1..) {
        if let Some(problem) = pasting_problem(line) {
            return Err(Error::on_line(number, problem));
        }
    }
    check_events(text)
}

/// Finds what a web page or an input method leaves in text. YAML's own error would puzzle anyone,
/// and may name a line far below.
fn pasting_problem(line: &str) -> Option<Problem> {
    const ODD_SPACES: [char; 2] = ['\u{A0}', '\u{3000}'];
    let content = line.trim_start_matches(' ');
    let after_key =
        content.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_-".contains(c));
    if line.starts_with("```") {
        Some(Problem::CodeFence)
    } else if content.starts_with(ODD_SPACES) {
        Some(Problem::OddIndentation)
    } else if after_key.strip_prefix(':').is_some_and(|rest| rest.starts_with(ODD_SPACES)) {
        Some(Problem::OddSpaceAfterColon)
    } else if after_key.starts_with('\u{FF1A}') {
        Some(Problem::WideColon)
    } else {
        None
    }
}

/// serde never sees tags and anchors, so an unquoted password such as `!abc` or `&abc` would be
/// read as no password. Syntax errors are left to the parse that follows.
fn check_events(text: &str) -> Result<(), Error> {
    let mut checker = EventChecker::default();
    for (event, span) in Parser::new_from_str(text).map_while(Result::ok) {
        checker
            .check(&event)
            .map_err(|problem| Error::on_line(span.start.line() as u64, problem))?;
    }
    Ok(())
}

/// The checker also adds up what the aliases stand for. The library finds that out by expanding
/// them, which costs seconds and much memory before its limit is reached.
#[derive(Default)]
struct EventChecker {
    open: Vec<Collection>,
    written_nodes: usize,
    expanded_nodes: usize,
    nodes_by_anchor: HashMap<usize, usize>,
}

struct Collection {
    is_map: bool,
    children: usize,
    anchor_id: usize,
    /// The checker's `expanded_nodes` before this collection began.
    nodes_before: usize,
}

impl EventChecker {
    fn check(&mut self, event: &Event<'_>) -> Result<(), Problem> {
        let is_key = self.open.last().is_some_and(|open| open.is_map && open.children % 2 == 0);
        match *event {
            // A key may have a tag: yq writes `!!merge <<`.
            Event::Scalar { .. } if !is_key && let Some(problem) = value_problem(event) => {
                Err(problem)
            }
            Event::Scalar { .. } => self.count(1),
            Event::Alias { anchor_id, .. } => {
                self.count(self.nodes_by_anchor.get(&anchor_id).copied().unwrap_or(1))
            }
            Event::MappingStart { .. } | Event::SequenceStart { .. } if is_key => {
                Err(Problem::KeyNotText)
            }
            Event::MappingStart { anchor_id, .. } | Event::SequenceStart { anchor_id, .. } => {
                let is_map = matches!(event, Event::MappingStart { .. });
                let nodes_before = self.expanded_nodes;
                self.count(1)?;
                self.open.push(Collection { is_map, children: 0, anchor_id, nodes_before });
                Ok(())
            }
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                if let Some(Collection { anchor_id, nodes_before, .. }) = self.open.pop() {
                    self.nodes_by_anchor.insert(anchor_id, self.expanded_nodes - nodes_before);
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Counts one written node, which stands for `expanded` of them.
    fn count(&mut self, expanded: usize) -> Result<(), Problem> {
        if let Some(parent) = self.open.last_mut() {
            parent.children += 1;
        }
        self.written_nodes += 1;
        self.expanded_nodes += expanded;
        if self.written_nodes > MAX_WRITTEN_NODES {
            Err(Problem::TooManyNodes)
        } else if self.expanded_nodes > MAX_EXPANDED_NODES {
            Err(Problem::AliasesTooLarge)
        } else {
            Ok(())
        }
    }
}

fn value_problem(event: &Event<'_>) -> Option<Problem> {
    let Event::Scalar { value, style, anchor_id, tag, .. } = event else { return None };
    let is_null = style.is_plain() && matches!(&**value, "" | "~" | "null" | "Null" | "NULL");
    match tag {
        Some(_) if is_null => Some(Problem::Tag { name: None }),
        Some(tag) => Some(Problem::Tag { name: Some(tag.suffix().to_owned()) }),
        None if is_null && *anchor_id != 0 => Some(Problem::AnchorWithoutValue),
        None => None,
    }
}
