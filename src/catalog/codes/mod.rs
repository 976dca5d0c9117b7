//! Every known operation code, from `table.txt`, whose head explains the format.
//!
//! The table is indexed when a code is first looked up. A code's values and attributes stay text in
//! the binary, and are read each time that they are asked for.

mod exposed;
mod property;
#[cfg(test)]
mod tests;

use std::str::FromStr;
use std::sync::LazyLock;

pub use exposed::{ExposeError, exposed_properties};
pub use property::code_property;

use super::class::{Class, Hazard, Menu};
use crate::protocol::Opcode;
use crate::text;

const TABLE: &str = include_str!("table.txt");
const LISTS: &str = include_str!("lists.txt");

static CODES: LazyLock<Box<[Code]>> = LazyLock::new(|| {
    let mut codes = Vec::new();
    let mut menu = None;
    for line in TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match line.strip_prefix('[') {
            Some(heading) => menu = Menu::named(heading.trim_end_matches(']')),
            None => {
                let code = menu.and_then(|menu| Code::parse(line, menu));
                codes.push(code.expect("table.txt is checked by the tests"));
            }
        }
    }
    codes.into()
});

#[derive(Debug, PartialEq, Eq)]
pub struct Code {
    pub opcode: Opcode,
    /// A built-in property that reads this code first has the same name.
    pub name: &'static str,
    pub class: Class,
    pub menu: &'static Menu,
    alias_of: Option<Opcode>,
    /// The rest of the code's line.
    details: &'static str,
}

impl Code {
    /// All codes, in the order in which settings can safely be written. The locks are last.
    pub fn all() -> &'static [Self] {
        &CODES
    }

    pub fn of(opcode: Opcode) -> Option<&'static Self> {
        Self::all().iter().find(|code| code.opcode == opcode)
    }

    /// The code that `name` names, in any case and spacing.
    pub fn named(name: &str) -> Option<&'static Self> {
        let exact = Self::all().iter().find(|code| code.name == name);
        exact.or_else(|| Self::all().iter().find(|code| text::same(code.name, name)))
    }

    /// Why a code must not be written blindly, whether or not the table has it.
    pub fn hazard_of(opcode: Opcode) -> Option<Hazard> {
        Self::of(opcode).map_or(Some(Hazard::Unclassified), |code| code.class.hazard())
    }

    fn parse(line: &'static str, menu: &'static Menu) -> Option<Self> {
        let (opcode, rest) = first_word(line);
        let (name, rest) = first_word(rest);
        let (class, details) = first_word(rest);
        let (opcode, class) = (opcode.parse().ok()?, Class::named(class)?);
        let code = Self { opcode, name, class, menu, alias_of: None, details };
        Some(Self { alias_of: code.attribute("alias"), ..code })
    }

    /// The named values. A number has none. Only `on` and `off` may come up twice, and the first is
    /// the one to write.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, u16)> + use<> {
        let expand = |word| if word_is_list(word) { list(word) } else { word };
        let words = self.words().map(expand).flat_map(str::split_ascii_whitespace);
        words.filter_map(|word| {
            let (value, name) = word.split_once('=')?;
            Some((name, value.parse().ok()?))
        })
    }

    /// Whether the code holds no value. Some hazards, such as the resets, are actions too.
    pub fn is_action(&self) -> bool {
        self.class == Class::Action || self.has("once")
    }

    /// Whether the monitor must be left alone for 10 s after a write.
    pub fn starts_hold(&self) -> bool {
        self.has("hold")
    }

    /// Whether other settings may change with this one.
    pub fn changes_others(&self) -> bool {
        self.has("rereads") || self.aliases().next().is_some()
    }

    pub fn changes_schedules(&self) -> bool {
        self.has("schedules")
    }

    /// The selectors that must be written first. The code has one value for each of their values.
    pub fn selectors(&self) -> impl Iterator<Item = &'static Self> + use<> {
        self.references("by")
    }

    /// The setting, such as the input, to whose present value this code's value belongs.
    pub fn parent(&self) -> Option<&'static Self> {
        self.references("under").next()
    }

    /// The code to prefer, if this one is another way to reach that code's setting.
    pub fn alias_of(&self) -> Option<&'static Self> {
        Self::of(self.alias_of?)
    }

    /// The other codes that reach the same setting, the preferred one first. Restore only one.
    pub fn aliases(&self) -> impl Iterator<Item = &'static Self> + use<> {
        let own = self.opcode;
        let preferred = self.alias_of.unwrap_or(own);
        let reaches_setting =
            move |code: &&Self| code.opcode == preferred || code.alias_of == Some(preferred);
        Self::all().iter().filter(move |code| code.opcode != own).filter(reaches_setting)
    }

    fn words(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.details.split_ascii_whitespace()
    }

    fn has(&self, flag: &str) -> bool {
        self.words().any(|word| word == flag)
    }

    fn attributes(&self, name: &'static str) -> impl Iterator<Item = &'static str> + use<> {
        self.words().filter_map(move |word| word.strip_prefix(name)?.strip_prefix(':'))
    }

    fn attribute<T: FromStr>(&self, name: &'static str) -> Option<T> {
        self.attributes(name).next()?.parse().ok()
    }

    fn references(&self, name: &'static str) -> impl Iterator<Item = &'static Self> + use<> {
        self.attributes(name).filter_map(|opcode| Self::of(opcode.parse().ok()?))
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn word_is_list(word: &str) -> bool {
    word.starts_with('@')
}

/// The values of a list in `lists.txt`.
fn list(name: &str) -> &'static str {
    LISTS
        .lines()
        .map(first_word)
        .find(|(listed, _)| *listed == name)
        .map_or("", |(_, values)| values)
}
