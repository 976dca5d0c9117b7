//! Decides what to ask an address of which nothing is known, and keeps what the replies tell.
//!
//! The first request goes to `*`, which a lone monitor answers whatever its ID. The IDs that follow
//! the highest one found are tried as well, since on a chain only one monitor may answer `*`.

use std::time::Duration;

use super::{Found, Ids};
use crate::link::Address;
use crate::protocol::{Destination, MonitorId, PowerMode, Reply, Request};

/// Five times what a real M551 takes.
const REPLY_TIMEOUT: Duration = Duration::from_millis(750);
/// The time-out once a reply has come late.
const SLOW_REPLY_TIMEOUT: Duration = Duration::from_millis(3500);

#[derive(Default)]
pub(super) struct Survey {
    /// In the order of their first replies.
    monitors: Vec<Answers>,
    /// Each request is sent once, and the last one is in flight.
    asked: Vec<(Destination, Request)>,
    has_late_reply: bool,
}

struct Answers {
    id: Destination,
    model: Option<String>,
    serial: Option<String>,
    in_standby: bool,
}

impl Survey {
    /// `None` when nothing is left to ask.
    pub fn next_request(&self) -> Option<(Destination, Request)> {
        let is_new = |request: &(Destination, Request)| !self.asked.contains(request);
        let first = (Destination::All, Request::ReadPower);
        let details = self.monitors.iter().flat_map(|monitor| {
            [(monitor.id, Request::ReadModel), (monitor.id, Request::ReadSerial)]
        });
        let next_ids = self.ids_to_try().into_iter().map(|id| (id.into(), Request::ReadPower));
        [first].into_iter().chain(details).chain(next_ids).find(is_new)
    }

    fn ids_to_try(&self) -> Vec<MonitorId> {
        let highest = self.monitors.iter().filter_map(|monitor| monitor.id.id()).max();
        match highest {
            Some(id) => MonitorId::new(id.get() + 1).into_iter().collect(),
            None if self.monitors.is_empty() => Ids::all().0,
            // A monitor that answers as `*` is alone.
            None => Vec::new(),
        }
    }

    pub fn on_sent(&mut self, to: Destination, request: Request) {
        self.asked.push((to, request));
    }

    /// Returns whether the reply ends the wait for the request in flight. Even a refusal shows
    /// that a monitor is there.
    pub fn on_reply(&mut self, from: Destination, reply: Reply) -> bool {
        let is_awaited = self.asked.last().is_some_and(|(to, request)| {
            let is_addressee = *to == Destination::All || *to == from;
            is_addressee && (reply == Reply::Null || reply.answers(request))
        });
        if !is_awaited && reply != Reply::Null {
            self.has_late_reply = true;
        }
        let monitor = self.monitor(from);
        match reply {
            Reply::Power(mode) => {
                monitor.in_standby = mode.is_none_or(|mode| mode == PowerMode::Standby);
            }
            Reply::Model(model) => monitor.model = non_blank(&model),
            Reply::Serial(serial) => monitor.serial = non_blank(&serial),
            _ => {}
        }
        is_awaited
    }

    fn monitor(&mut self, id: Destination) -> &mut Answers {
        let known = self.monitors.iter().position(|monitor| monitor.id == id);
        let index = known.unwrap_or_else(|| {
            self.monitors.push(Answers { id, model: None, serial: None, in_standby: false });
            self.monitors.len() - 1
        });
        &mut self.monitors[index]
    }

    pub fn reply_timeout(&self) -> Duration {
        if self.has_late_reply { SLOW_REPLY_TIMEOUT } else { REPLY_TIMEOUT }
    }

    pub fn monitor_count(&self) -> usize {
        self.monitors.len()
    }

    /// The monitor that answered first comes first.
    pub fn into_found(self, address: &Address) -> Vec<Found> {
        let found = |Answers { id, model, serial, in_standby }| Found {
            address: address.clone(),
            id,
            model,
            serial,
            in_standby,
        };
        self.monitors.into_iter().map(found).collect()
    }
}

fn non_blank(text: &str) -> Option<String> {
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
