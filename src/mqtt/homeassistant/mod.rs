//! Home Assistant's discovery messages, dashboard and media players.
//!
//! All three are derived from a monitor's description, with no knowledge of models.

mod announced;
mod dashboard;
mod discovery;
mod entity;
mod holidays;
mod ids;
mod inventory;
mod mac;
mod media_player;
mod payload;
mod property;
mod schedule;
mod template;
#[cfg(test)]
mod tests;

pub use announced::Announced;
pub use dashboard::dashboard;
pub use discovery::{Device, Discovery, Retained};
pub use inventory::Inventory;
pub use mac::MacOwners;
pub use media_player::media_players;
