//! The commands that reach monitors through a fleet of their own, or with `--bridge` through
//! that of the running bridge.
//!
//! A command for one monitor flattens [`MonitorArguments`] into its own, and opens a
//! [`DirectMonitor`] with them, unless they name a bridge.

pub mod backup;
mod bridge;
pub mod get;
mod monitor;
pub mod report;
pub mod restore;
mod session;
pub mod set;

use serde_json::Value as Json;

pub use self::monitor::{DirectMonitor, MonitorArguments};
pub use self::session::{DirectSession, Ending, Verbosity};
use super::terminal::{bare, column_width};

/// Names and values in two columns.
fn table<'a>(rows: impl Iterator<Item = (&'a str, &'a Json)> + Clone) -> String {
    let width = column_width(rows.clone().map(|(name, _)| name));
    rows.map(|(name, value)| format!("{name:width$}  {}\n", bare(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_of_any_length_from_the_broker_is_printed() {
        let (name, value) = ("x".repeat(70_000), Json::from(1));
        assert_eq!(table([(&*name, &value)].into_iter()), format!("{name}  1\n"));
    }
}
