//! The queue against simulated monitors, on a virtual clock.

mod actions;
mod cable;
mod causes;
mod codes;
mod commands;
mod gap;
mod groups;
mod holidays;
mod identity;
mod links;
mod log;
mod models;
mod pacing;
mod power;
mod properties;
mod raw;
mod read_back;
mod reload;
mod reports;
mod rig;
mod setups;
mod soak;
mod sweep;
mod timing;
mod unanswered;
mod waiting;
mod wire;
mod yielding;

use std::time::Duration;

use serde_json::json;

use self::cable::Outage;
use self::rig::{Rig, message};
use super::{Input, Status};
use crate::protocol::{Opcode, PowerMode, Request};
use crate::simulator::Fault;

const OK: &str = "ok";
const SUPERSEDED: &str = "superseded";
const ERROR: &str = "error";
const BACKLIGHT: Opcode = Opcode(0x0010);
const VOLUME: Opcode = Opcode(0x0062);

fn seconds(seconds: impl Into<f64>) -> Duration {
    Duration::from_secs_f64(seconds.into())
}
