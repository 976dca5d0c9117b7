//! One monitor for the length of a backup or a restore: reading, writing and selecting on it.

use std::sync::Arc;

use serde_json::Value as Json;

use super::Error;
use super::setting::{Location, Selection, Setting};
use crate::catalog::{Profile, Property, Source};
use crate::fleet::{Fleet, Polling, Reservation};
use crate::monitor::{Monitor, Read, ReadStep, Reading};
use crate::protocol::{Destination, Opcode, Parameter, Reply, Request};
use crate::queue::{CancelReason, CommandError, Operation, Outcome, Priority, Scope, Status};
use crate::text;

/// The queue sends a raw request once. Those that are sent from here are safe to repeat.
const RAW_TRIES: usize = 3;
/// Every model has this setting, so a monitor that refuses it is refusing all.
const COMMON_SETTING: &str = "backlight";

/// Dropping it puts the selectors back, and lets the queue save what has been written.
pub struct Session {
    fleet: Fleet,
    reservation: Reservation,
    pub model: Option<String>,
    pub serial: Option<String>,
    pub profile: &'static Profile,
    selectors: Vec<Selector>,
    /// The selectors that the monitor has not answered for since the last write.
    lacking_selectors: Vec<Opcode>,
    answers_in_power_save: bool,
    /// Whether a poll may have read a value that no longer holds.
    has_changed_monitor: bool,
}

/// A selector that is in use.
#[derive(Clone, Copy)]
struct Selector {
    opcode: Opcode,
    max: u16,
    original: u16,
    /// `None` while a write to it is not confirmed.
    present: Option<u16>,
}

/// What a monitor says when it is asked for a setting.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// `value` is null for a code that has no meaning. `max` is the highest code, or 0.
    Holds {
        value: Json,
        max: u16,
        /// The setting as this model has it, which may be under another code.
        property: Arc<Property>,
    },
    /// It lacks the setting, at least on this input or in this mode.
    Lacks,
    NoReply,
}

impl Session {
    /// Finds out which monitor is there, and fails at once if its settings cannot be read.
    pub async fn open(fleet: &Fleet, key: &str) -> Result<Self, Error> {
        let mut session = Self {
            fleet: fleet.clone(),
            reservation: fleet.reserve(key)?,
            model: None,
            serial: None,
            profile: Profile::generic(),
            selectors: Vec::new(),
            lacking_selectors: Vec::new(),
            answers_in_power_save: false,
            has_changed_monitor: false,
        };
        session.run(Operation::Get("power".into())).await?;
        if session.monitor()?.in_standby() {
            return Err(Error::Standby);
        }
        // The queue identifies the model before this read.
        session.check_answers().await?;
        session.serial = session.read_serial().await?;
        let monitor = session.monitor()?;
        session.model = monitor.model().map(str::to_owned);
        session.profile = monitor.confirmed_profile().unwrap_or(Profile::generic());
        Ok(session)
    }

    /// Whether a control of the configuration has taken this setting's name.
    pub fn is_shadowed(&self, setting: &Setting) -> Result<bool, Error> {
        let monitor = self.monitor()?;
        let mut controls = monitor.settings().controls.iter();
        Ok(controls.any(|control| text::same(&control.key, setting.key())))
    }

    pub async fn read(&mut self, location: &Location) -> Result<Answer, Error> {
        if !self.select(&location.selections).await? {
            return Ok(Answer::Lacks);
        }
        let outcome = self.run(Operation::Get(location.setting.key().into())).await?;
        Ok(match outcome.status.error() {
            None => Answer::Holds {
                value: outcome.value,
                max: outcome.max.unwrap_or(0),
                property: self.own_property(&location.setting)?,
            },
            Some(CommandError::NoReply) => Answer::NoReply,
            Some(CommandError::PowerSave) if !self.answers_in_power_save => {
                self.check_answers().await?;
                self.answers_in_power_save = true;
                Answer::Lacks
            }
            Some(_) => Answer::Lacks,
        })
    }

    /// The inner result is about this one write: what the monitor then holds, or why it does not.
    pub async fn write(
        &mut self,
        location: &Location,
        value: Json,
    ) -> Result<Result<Json, CommandError>, Error> {
        if !self.select(&location.selections).await? {
            return Ok(Err(CommandError::NoReply));
        }
        self.has_changed_monitor = true;
        self.lacking_selectors.clear();
        let outcome = self.run(Operation::Set(location.setting.key().into(), value)).await?;
        Ok(match outcome.status {
            Status::Error(error) => Err(error),
            Status::Ok | Status::Superseded => Ok(outcome.value),
        })
    }

    pub async fn put_selectors_back(&mut self) -> Result<(), Error> {
        self.select(&[]).await.map(drop)
    }

    /// Saves also when nothing was written: an earlier restore may have been cut off before its save.
    pub async fn save(&self) -> Result<(), Error> {
        if self.profile.saves_by_itself || self.ask(&Request::Save).await? == Some(Reply::Saved) {
            Ok(())
        } else {
            Err(Error::NotSaved)
        }
    }

    fn monitor(&self) -> Result<Arc<Monitor>, Error> {
        let snapshot = self.fleet.snapshot(self.reservation.key());
        snapshot.map(|snapshot| snapshot.monitor).ok_or_else(removed)
    }

    fn own_property(&self, setting: &Setting) -> Result<Arc<Property>, Error> {
        let monitor = self.monitor()?;
        let mut present = monitor.values().map(|(property, _)| property);
        let own = present.find(|property| *property.key == *setting.key());
        Ok(Arc::clone(own.unwrap_or(&setting.property)))
    }

    async fn check_answers(&self) -> Result<(), Error> {
        match self.run(Operation::Get(COMMON_SETTING.into())).await?.status {
            Status::Error(CommandError::PowerSave) => Err(Error::PowerSave),
            _ => Ok(()),
        }
    }

    /// The fleet's own record may be that of a monitor which has since been replaced.
    async fn read_serial(&self) -> Result<Option<String>, Error> {
        let mut read = Read::new(Source::Serial);
        let reply = self.ask(&read.request).await?;
        Ok(match reply.map(|reply| read.take(reply)) {
            Some(ReadStep::Done(Reading::Text(serial))) => Some(serial),
            _ => None,
        })
    }

    /// Makes these selections, and puts any other selector back. Returns whether the monitor has
    /// them. They go as raw requests, which the queue neither saves nor follows with polls.
    async fn select(&mut self, selections: &[Selection]) -> Result<bool, Error> {
        let is_unused = |selector: &Selector| {
            selections.iter().all(|selection| selection.selector.opcode != selector.opcode)
        };
        while let Some(index) = self.selectors.iter().position(is_unused) {
            if !self.move_selector(index, self.selectors[index].original).await? {
                return Err(Error::Command(CommandError::NoReply));
            }
            self.selectors.remove(index);
        }
        for selection in selections {
            let Some(index) = self.find_selector(selection.selector.opcode).await? else {
                return Ok(false);
            };
            let max = self.selectors[index].max;
            let is_in_range = max == 0 || selection.value <= max;
            if !is_in_range || !self.move_selector(index, selection.value).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The selector's index in `selectors`, if the monitor has it. The first call reads it.
    async fn find_selector(&mut self, opcode: Opcode) -> Result<Option<usize>, Error> {
        let known = self.selectors.iter().position(|selector| selector.opcode == opcode);
        if known.is_some() || self.lacking_selectors.contains(&opcode) {
            return Ok(known);
        }
        let Some(Parameter { max, value, .. }) = self.read_code(opcode).await? else {
            self.lacking_selectors.push(opcode);
            return Ok(None);
        };
        self.selectors.push(Selector { opcode, max, original: value, present: Some(value) });
        Ok(Some(self.selectors.len() - 1))
    }

    /// Returns whether the selector then holds `value`.
    async fn move_selector(&mut self, index: usize, value: u16) -> Result<bool, Error> {
        let Selector { opcode, present, .. } = self.selectors[index];
        if present != Some(value) {
            self.selectors[index].present = None;
            self.has_changed_monitor = true;
            self.ask(&Request::Set(opcode, value)).await?;
            // The reply to a write is only an echo.
            self.selectors[index].present = self.read_code(opcode).await?.map(|got| got.value);
        }
        Ok(self.selectors[index].present == Some(value))
    }

    async fn read_code(&self, opcode: Opcode) -> Result<Option<Parameter>, Error> {
        Ok(match self.ask(&Request::Get(opcode)).await? {
            Some(Reply::Got(parameter)) if parameter.ok => Some(parameter),
            _ => None,
        })
    }

    /// The reply, unless each try has met silence or the null reply.
    async fn ask(&self, request: &Request) -> Result<Option<Reply>, Error> {
        for _ in 0..RAW_TRIES {
            let outcome = self.run(raw(request)).await?;
            let reply = outcome.reply.and_then(|reply| Reply::from_frame(&reply.frame));
            if let Some((_, reply)) = reply
                && reply != Reply::Null
                && reply.answers(request)
            {
                return Ok(Some(reply));
            }
        }
        Ok(None)
    }

    /// Fails with any error that the next operation would meet as well.
    async fn run(&self, operation: Operation) -> Result<Outcome, Error> {
        let ticket =
            self.fleet.submit(self.reservation.key(), vec![operation], Priority::Background);
        let mut ticket = ticket.map_err(|_| removed())?.cancelling_on_drop();
        let outcome = ticket.next().await.ok_or_else(removed)?.outcome;
        match outcome.status {
            Status::Error(CommandError::Standby) => Err(Error::Standby),
            Status::Error(
                error @ (CommandError::Offline(_)
                | CommandError::Interrupted(_)
                | CommandError::Expired(_)
                | CommandError::QueueFull(_)
                | CommandError::Cancelled(_)),
            ) => Err(Error::Command(error)),
            _ => Ok(outcome),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let key = self.reservation.key();
        let moved = self.selectors.iter().filter(|moved| moved.present != Some(moved.original));
        let writes: Vec<_> =
            moved.map(|moved| raw(&Request::Set(moved.opcode, moved.original))).collect();
        if !writes.is_empty() {
            self.fleet.submit(key, writes, Priority::Normal).ok();
        }
        if self.has_changed_monitor && matches!(self.fleet.settings().polling, Polling::Periodic(_))
        {
            self.fleet.refresh(key, Scope::Everything).ok();
        }
    }
}

/// The queue puts the monitor's own address in the frame.
fn raw(request: &Request) -> Operation {
    Operation::Raw(request.to_frame(Destination::All))
}

fn removed() -> Error {
    Error::Command(CancelReason::Removed.into())
}
