//! Simulated monitors.
//!
//! [`Chain`] is the core: it does no I/O and is handed the time. [`Server`] puts one on a TCP port
//! or a pseudo-terminal. Only the codec is shared with the bridge, never its profiles, so that a
//! wrong profile fails against the simulator.

mod audit;
mod chain;
pub mod console;
mod faults;
mod frame;
mod habit;
mod model;
mod monitor;
mod node;
mod pacing;
mod playback;
mod server;
mod spoil;
#[cfg(test)]
mod tests;
mod wire;

pub use audit::{Audit, Rule};
pub use chain::{Broadcast, Chain, MonitorSpec};
pub use faults::Fault;
pub use habit::{BadHabit, Habit, Habits};
#[cfg(test)]
pub use habit::{BadReply, Pattern, Quirk};
#[cfg(test)]
pub use model::Model;
#[cfg(test)]
pub use monitor::is_write;
pub use monitor::{Digits, Monitor};
pub use server::{LinkFault, Server};
