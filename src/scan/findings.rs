//! What a scan has found.

use crate::catalog::Profile;
use crate::fleet::TooFewFiles;
use crate::link::Address;
use crate::protocol::{Destination, MonitorId, Noise};
use crate::queue::{LinkFault, OfflineCause};
use crate::text;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// In the order of their addresses, and then of their IDs.
    pub monitors: Vec<Found>,
    pub remarks: Vec<Remark>,
    /// How many of the `total` addresses, or IDs, have been tried.
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Found {
    pub address: Address,
    /// `All` for a lone monitor that does not tell its ID.
    pub id: Destination,
    pub model: Option<String>,
    pub serial: Option<String>,
    pub in_standby: bool,
}

/// Something other than a monitor that the person who scans should know of.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Remark {
    #[error(transparent)]
    Link(LinkFault),
    #[error(
        "{0} opens, but nothing answers; it may be a projector or another device, a monitor \
         whose control port is set to the other link or that is silent in standby, or a chain \
         that needs a scan of every ID"
    )]
    Silent(Address),
    #[error("{0}: {cause}", cause = OfflineCause::Silent(.0.transport()))]
    NoSuchId(Address),
    #[error("{address}: {}", OfflineCause::Noise(*.noise, .address.transport()))]
    Noise { address: Address, noise: Noise },
    #[error("{0} sends our own requests back, so it is no monitor")]
    Echo(Address),
    #[error("{0} may have more monitors behind it, which a scan of every ID finds")]
    LongChain(Address),
    #[error("the monitor at {kept} also answers at {other}, and is listed once")]
    SameMonitor { kept: Address, other: Address },
    #[error(
        "what came back for ID {} is no reply; two monitors may share an ID, or the cable is bad",
        text::either(.0.iter().map(MonitorId::to_string))
    )]
    NoisyIds(Vec<MonitorId>),
    #[error(transparent)]
    TooFewFiles(TooFewFiles),
    #[error("{0} more notes are left out; scan a smaller range to see them")]
    More(usize),
}

impl Found {
    /// Plain ASCII, which is safe in a terminal and in a YAML comment.
    pub fn summary(&self) -> String {
        let to_ascii = |c: char| if c == ' ' || c.is_ascii_graphic() { c } else { '?' };
        let model = self.model.as_deref().map(|model| {
            let is_listed = Profile::of_model(model) != Profile::generic();
            let remark = if is_listed { "" } else { ", which gets the generic profile" };
            model.chars().map(to_ascii).collect::<String>() + remark
        });
        match (model, self.in_standby) {
            (Some(model), false) => model,
            (Some(model), true) => format!("{model}, in standby"),
            (None, true) => "in standby, where it does not tell its model".into(),
            (None, false) => "it does not tell its model now".into(),
        }
    }

    /// What tells this monitor from all others. A serial number that was never set does not.
    pub(super) fn identity(&self) -> Option<(Option<&str>, &str)> {
        let is_set = |serial: &&str| serial.contains(|c: char| matches!(c, '1'..='9'));
        Some((self.model.as_deref(), self.serial.as_deref().filter(is_set)?))
    }
}
