//! Reads YAML files that people edit, with errors that name the line, the key and the fix.
//!
//! serde-saphyr parses the text and figment turns it into structs. Every scalar stays text, so
//! that a password such as `0123` is not changed. A struct's fields are therefore `Option<String>`,
//! [`Section`], [`Keyed`] or [`List`], and it needs `#[serde(default, deny_unknown_fields)]`.
//!
//! ```text
//! let document = Document::read(path)?;
//! let file: File = document.extract()?;
//! check(&file.model).map_err(|problem| document.locate(Error::from(problem).under("model")))?;
//! ```

mod encoding;
mod error;
mod fields;
mod lint;
mod outline;
mod parse;

use std::path::{Path, PathBuf};

use figment::Figment;
use figment::error::{Actual, Kind};
use figment::providers::Serialized;
use figment::value::{Dict, Empty, Value};
use serde::de::DeserializeOwned;

pub use self::encoding::{decode, read_bytes, read_text};
pub use self::error::{Error, Origin, Problem, shown_key};
pub use self::fields::{Keyed, List, Section, comma_separated};
pub use self::outline::Outline;
use crate::text::{either, nearest};

pub const MAX_DEPTH: usize = 16;
const MAX_WRITTEN_NODES: usize = 500_000;
/// The most keys and values, with each alias counted as what it stands for.
const MAX_EXPANDED_NODES: usize = 2_000_000;
/// This leaves 64 MiB for what aliases add to the largest file.
const MAX_EXPANDED_BYTES: usize = 72 << 20;

/// How large a document may be once its aliases are expanded.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Keys and values.
    pub nodes: usize,
    /// Bytes of text.
    pub bytes: usize,
}

/// A parsed file, with any values that were set over it.
#[derive(Default)]
pub struct Document {
    file: Option<PathBuf>,
    values: Figment,
    outline: Outline,
}

impl Document {
    pub fn read(file: &Path) -> Result<Self, Error> {
        let document = read_text(file).and_then(|text| Self::parse(&text));
        let document = document.map_err(|error| error.in_file(Some(file)))?;
        Ok(Self { file: Some(file.to_owned()), ..document })
    }

    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_within(text, Limits { nodes: MAX_EXPANDED_NODES, bytes: MAX_EXPANDED_BYTES })
    }

    /// A document that is over `limits` gives [`Problem::AliasesTooLarge`].
    pub fn parse_within(text: &str, limits: Limits) -> Result<Self, Error> {
        lint::check(text)?;
        let (root, outline) = parse::parse(text, limits)?;
        let values = Figment::from(Serialized::defaults(root));
        Ok(Self { file: None, values, outline })
    }

    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// Sets the key at `path` over what the file gave. `None` takes its value away.
    pub fn set(
        &mut self,
        path: &[String],
        text: Option<String>,
        origin: &Origin,
    ) -> Result<(), Problem> {
        self.outline.set(path, text.is_some(), origin)?;
        // figment's own paths are split at dots, which a key may hold.
        let mut layer = text.map_or(Value::from(Empty::None), Value::from);
        for key in path.iter().rev() {
            layer = Value::from(Dict::from([(key.clone(), layer)]));
        }
        self.values = std::mem::take(&mut self.values).merge(Serialized::defaults(layer));
        Ok(())
    }

    /// Reads the document into a struct. Its [`Keyed`] fields come sorted by key, until
    /// [`Outline::restore_order`] is called for them.
    pub fn extract<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.values.extract().map_err(|error| self.locate(self.explain(error)))
    }

    /// Adds the file, and the line or variable of the error's key.
    pub fn locate<P>(&self, error: Error<P>) -> Error<P> {
        let origin = self.outline.origin_of(error.path()).cloned();
        error.with_origin(origin).in_file(self.file.as_deref())
    }

    /// Rewords figment's error, which would quote the value.
    fn explain(&self, error: figment::Error) -> Error {
        let mut path = error.path;
        let problem = match error.kind {
            Kind::UnknownField(key, known) => {
                // In `{password: ab,cd}`, the rest of the password reads as a key without a value.
                if known.contains(&"password") && self.outline.find(&path).is_null() {
                    path.pop();
                    Problem::SplitPassword { known }
                } else if let Some(near) = nearest(&shown_key(&key), known.iter().copied()) {
                    Problem::MisspeltKey { near }
                } else {
                    Problem::UnknownKey { known }
                }
            }
            Kind::MissingField(key) => Problem::MissingKey(key.into_owned()),
            Kind::InvalidType(actual, expected) => match (actual, expected.as_str()) {
                (Actual::Seq, fields::EXPECTED_SECTION) => Problem::ListForSection,
                (_, fields::EXPECTED_SECTION) => Problem::TextForSection,
                (_, fields::EXPECTED_LIST) => Problem::NotList,
                (Actual::Unit | Actual::Option, _) => Problem::NoValue,
                (Actual::Seq | Actual::Map, _) => Problem::NotScalar,
                _ => Problem::Expected(expected),
            },
            Kind::InvalidValue(_, expected) | Kind::InvalidLength(_, expected) => {
                Problem::Expected(expected)
            }
            Kind::UnknownVariant(_, known) => Problem::Expected(either(known)),
            other => Problem::Other(other.to_string()),
        };
        path.iter().rev().fold(Error::from(problem), |error, key| error.under(key))
    }
}
