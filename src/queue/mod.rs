//! Decides what goes on the wire of one link, and when to open and close it. It does no I/O and
//! is handed the time.
//!
//! Give it each [`Input`] with [`Queue::handle`]. After each input, and at each deadline, call
//! [`Queue::poll`] until it returns [`Output::Wait`]. The rules that comments cite by number are
//! in `docs/architecture.md`.

mod clock;
mod command;
mod connection;
mod error;
mod fault;
mod gap;
mod in_flight;
mod interface;
mod lane;
mod lanes;
mod replies;
mod scheduler;
mod settings;
mod stats;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use tracing::debug;

use self::clock::Clock;
pub use self::command::{Command, CommandId, Operation, Outcome, Priority, RawReply, Status};
use self::connection::Connection;
pub use self::error::{CancelReason, CommandError};
pub use self::fault::{LinkFault, OfflineCause, STANDBY_ADVICE};
use self::gap::LinkGap;
use self::in_flight::InFlight;
pub use self::interface::{Availability, Event, Input, Output, Scope, Snapshot, TracedFrame};
use self::lane::Lane;
use self::lanes::Lanes;
use self::scheduler::Turn;
pub use self::settings::{GapSetting, LinkSettings, Member, PollPeriods, Transport};
pub use self::stats::{Histogram, Stats};
use crate::protocol::{Decoder, Destination, Readable, Request};

#[derive(Clone)]
pub struct Queue {
    lanes: Lanes,
    connection: Connection,
    gap: LinkGap,
    /// Boxed, since most links of a large fleet are idle at any moment.
    in_flight: Option<Box<InFlight>>,
    decoder: Decoder,
    /// The last turn, if its monitor answered.
    last_turn: Option<Turn>,
    /// The monitor that was addressed last. Noise on the wire is counted against it.
    last_addressed: Destination,
    clock: Clock,
    events: VecDeque<(Arc<str>, Event)>,
    overload_logged: bool,
}

impl Queue {
    /// The link starts closed, and the time of day unset. `rng` spreads the reconnects.
    pub fn new(settings: LinkSettings, rng: fastrand::Rng, now: Instant) -> Self {
        let mut queue = Self {
            lanes: Lanes::default(),
            connection: Connection::new(settings.name.clone(), settings.transport, rng, now),
            gap: LinkGap::new(settings.gap),
            in_flight: None,
            decoder: Decoder::default(),
            last_turn: None,
            last_addressed: Destination::All,
            clock: Clock::new(settings.zone.clone(), now),
            events: VecDeque::new(),
            overload_logged: false,
        };
        queue.configure(now, settings);
        queue
    }

    pub fn handle(&mut self, now: Instant, input: Input<'_>) {
        match input {
            Input::Configure(settings) => self.configure(now, settings),
            Input::Submit(id, command) => self.submit(now, id, command),
            Input::Cancel(command) => {
                self.lanes.iter_mut().for_each(|lane| lane.cancel(now, command));
            }
            Input::Refresh(id, scope) => self.lanes.with(id, |lane| lane.refresh(now, scope)),
            Input::CancelRefresh(id) => self.lanes.with(id, Lane::cancel_refresh),
            Input::DeferSave(id, is_deferred) => {
                self.lanes.with(id, |lane| lane.defer_save(is_deferred));
            }
            Input::Restore { id, description, values } => {
                self.lanes.with(id, |lane| lane.restore(now, description, values));
            }
            Input::Trace(id) => self.lanes.with(id, |lane| lane.start_trace(now)),
            Input::TimeOfDay(time) => self.clock.set(now, time),
            Input::Connected => {
                self.connection.on_connected();
                self.lanes.iter_mut().for_each(|lane| lane.on_connected(now));
            }
            Input::ConnectFailed(fault) => self.connection.on_failure(now, fault),
            Input::Disconnected(error) => {
                self.connection.on_disconnected(now, error);
                self.abandon_exchange(now);
            }
            Input::Received(bytes) => self.receive(now, bytes),
            Input::Shutdown(reason) => {
                self.lanes.iter_mut().for_each(|lane| lane.stop(now, reason));
            }
        }
    }

    /// A frame goes out before the events that came with it, so that the wire does not wait.
    pub fn poll(&mut self, now: Instant) -> Output {
        if let Some((key, event)) = self.events.pop_front() {
            return Output::Event(key, event);
        }
        let output = self.next_output(now);
        if matches!(output, Output::Wait(_))
            && let Some((key, event)) = self.poll_event()
        {
            return Output::Event(key, event);
        }
        output
    }

    /// The next event alone. Unlike [`Self::poll`], this starts nothing.
    pub fn poll_event(&mut self) -> Option<(Arc<str>, Event)> {
        if self.events.is_empty() {
            // Events are large and rare, so an idle link keeps no room for them.
            self.events.shrink_to_fit();
            self.lanes.iter_mut().for_each(|lane| lane.drain_events(&mut self.events));
        }
        self.events.pop_front()
    }

    pub fn snapshot(&self, id: Destination) -> Option<Snapshot> {
        let mut snapshot = self.lanes.get(id)?.snapshot();
        if let Some(ready) = self.gap.ready_at(None) {
            snapshot.quiet_until = snapshot.quiet_until.max(ready);
        }
        Some(snapshot)
    }

    pub fn stats(&self, id: Destination) -> Option<Stats> {
        let stats = self.lanes.get(id)?.stats().clone();
        Some(Stats { reconnects: self.connection.reconnects(), ..stats })
    }

    /// Oldest first, and none without an [`Input::Trace`].
    pub fn traced_frames(&self, id: Destination) -> Vec<TracedFrame> {
        self.lanes.get(id).map(Lane::traced_frames).unwrap_or_default()
    }

    /// Why the link cannot be opened, if it cannot.
    pub fn link_fault(&self) -> Option<&LinkFault> {
        self.connection.fault()
    }

    /// Whether nothing is in flight and nothing is left to send, also for a removed monitor.
    pub fn is_idle(&self) -> bool {
        self.in_flight.is_none() && self.lanes.iter().all(Lane::is_idle)
    }

    /// When the last hold or gap ends. From then on another program may use the link.
    pub fn quiet_until(&self) -> Option<Instant> {
        self.lanes.iter().map(Lane::quiet_until).chain(self.gap.ready_at(None)).max()
    }

    fn configure(&mut self, now: Instant, settings: LinkSettings) {
        self.gap.configure(settings.gap);
        self.clock.set_zone(settings.zone.clone());
        self.lanes.configure(now, settings, &mut self.events);
        self.overload_logged = false;
    }

    fn submit(&mut self, now: Instant, id: Destination, command: &Command) {
        if let Some(lane) = self.lanes.get_mut(id) {
            return lane.submit(self.clock.moment(now), command, self.connection.fault());
        }
        for (index, operation) in command.operations.iter().enumerate() {
            let error = CancelReason::Removed.into();
            let outcome = Outcome::rejected(command.id, index, operation, error);
            self.events.push_back((id.to_string().into(), Event::Outcome(outcome)));
        }
    }

    fn next_output(&mut self, now: Instant) -> Output {
        if let Some(in_flight) = self.in_flight.take_if(|in_flight| in_flight.deadline <= now) {
            let answer = in_flight.answer_at_deadline(self.decoder.take_noise());
            self.complete(now, *in_flight, now, answer);
        }
        let fault = self.connection.fault();
        self.lanes.iter_mut().for_each(|lane| lane.tick(now, fault));
        if self.in_flight.is_none() && self.lanes.drop_removed(now, &mut self.events) {
            self.last_turn = None;
        }
        let output = match &self.in_flight {
            Some(in_flight) => Output::Wait(Some(in_flight.deadline)),
            None if !self.lanes.need_link() => self.connection.release(now),
            None if !self.connection.is_open() => self.connection.poll(now),
            None if self.connection.seems_dead(now) && self.lanes.all_seem_silent(now) => {
                self.decoder.reset();
                self.connection.reopen(now)
            }
            None => self.take_turn(now),
        };
        let Output::Wait(deadline) = output else { return output };
        let link_is_down = self.connection.fault().is_some();
        let ticks = self.lanes.iter().filter_map(|lane| lane.next_tick(now, link_is_down));
        Output::Wait(ticks.chain(deadline).min())
    }

    fn take_turn(&mut self, now: Instant) -> Output {
        self.gap.tick(now);
        loop {
            if let Some(write) = scheduler::gather_broadcast(&mut self.lanes, now) {
                return self.broadcast(now, write);
            }
            let turn = match scheduler::choose(&self.lanes, &self.gap, now, self.last_turn) {
                Ok(turn) => turn,
                Err(deadline) => return Output::Wait(deadline),
            };
            // A lane may get further without the wire, as when it turns a command down.
            let is_alone = self.lanes.len() == 1;
            let lane = &mut self.lanes[turn.lane];
            let Some((task, request)) = lane.next_request(self.clock.moment(now), turn.work) else {
                continue;
            };
            let frame = request.to_frame(lane.id());
            lane.trace(self.clock.moment(now), &frame);
            let bytes = frame.to_bytes();
            debug!(monitor = lane.key(), "sent {} {request:?}", Readable(&bytes));
            let pauses = self.gap.pauses(now, lane.last_packet());
            let deadline = now + lane.timeout(now, task, &request, is_alone);
            lane.on_sent(now, task);
            self.last_turn = Some(turn);
            self.last_addressed = lane.id();
            self.gap.on_packet(now);
            let in_flight = InFlight::to_one(request, turn.lane, pauses, now, deadline);
            self.in_flight = Some(Box::new(in_flight));
            return Output::Transmit(bytes);
        }
    }

    fn broadcast(&mut self, now: Instant, request: Request) -> Output {
        let link_ready = self.gap.ready_at(Some(Destination::All));
        let ready = self.lanes.iter().map(Lane::ready_at).chain(link_ready).max();
        if ready > Some(now) {
            return Output::Wait(ready);
        }
        self.lanes.iter_mut().for_each(|lane| lane.on_broadcast(now));
        let bytes = request.to_frame(Destination::All).to_bytes();
        debug!("sent to all {} {request:?}", Readable(&bytes));
        self.last_turn = None;
        self.gap.on_packet(now);
        self.in_flight = Some(Box::new(InFlight::to_all(request, self.lanes.len(), now)));
        Output::Transmit(bytes)
    }
}
