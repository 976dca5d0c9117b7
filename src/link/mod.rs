//! One serial port or socket, and the queue that decides what happens on it.
//!
//! The link's task decides nothing. It carries out the queue's outputs, and feeds back what comes
//! of them.

mod address;
mod connection;
mod port;
mod timer_grid;

use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use tokio::sync::Notify;
use tokio::time::sleep;

pub use self::address::{Address, BadAddress, DEFAULT_PORT};
use self::connection::Connection;
pub use self::port::Port;
pub use self::timer_grid::TimerGrid;
use crate::protocol::Destination;
use crate::queue::{
    Event, Input, LinkFault, LinkSettings, Output, Queue, Snapshot, Stats, TracedFrame,
};

/// Enough for any reply that is polled often. A longer one takes two reads.
const READ_BUFFER_LEN: usize = 64;

/// The task shares the queue with its callers through a mutex. A channel would cost kilobytes for
/// each link, and would make every snapshot wait for the task.
pub struct Link {
    address: Address,
    state: Mutex<State>,
    /// Wakes the task after an input that did not come from the port.
    input_handled: Notify,
    became_idle: Notify,
}

struct State {
    queue: Queue,
    grid: TimerGrid,
    has_members: bool,
}

/// The time by tokio's clock, which tests can stop.
pub fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}

impl Link {
    /// Nothing is opened before [`Self::run`].
    pub fn new(address: Address, settings: LinkSettings, grid: TimerGrid) -> Self {
        let has_members = !settings.members.is_empty();
        let queue = Queue::new(settings, fastrand::Rng::new(), now());
        Self {
            address,
            state: Mutex::new(State { queue, grid, has_members }),
            input_handled: Notify::new(),
            became_idle: Notify::new(),
        }
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    pub fn configure(&self, settings: LinkSettings, grid: TimerGrid) {
        {
            let mut state = self.state();
            state.grid = grid;
            state.has_members = !settings.members.is_empty();
        }
        self.handle(Input::Configure(settings));
    }

    pub fn handle(&self, input: Input<'_>) {
        self.state().handle(input);
        self.input_handled.notify_one();
    }

    /// Takes an event without waiting for the task, which may be in the middle of a write.
    pub fn next_event(&self) -> Option<(Arc<str>, Event)> {
        self.state().queue.poll_event()
    }

    pub fn snapshot(&self, id: Destination) -> Option<Snapshot> {
        self.state().queue.snapshot(id)
    }

    pub fn stats(&self, id: Destination) -> Option<Stats> {
        self.state().queue.stats(id)
    }

    pub fn traced_frames(&self, id: Destination) -> Vec<TracedFrame> {
        self.state().queue.traced_frames(id)
    }

    /// Why the link cannot be opened, if it cannot.
    pub fn fault(&self) -> Option<LinkFault> {
        self.state().queue.link_fault().cloned()
    }

    /// When the last hold or gap ends.
    pub fn quiet_until(&self) -> Option<Instant> {
        self.state().queue.quiet_until()
    }

    pub fn has_members(&self) -> bool {
        self.state().has_members
    }

    /// Resolves when nothing is in flight and nothing is left to send.
    pub async fn idle(&self) {
        loop {
            let became_idle = self.became_idle.notified();
            if self.state().queue.is_idle() {
                return;
            }
            became_idle.await;
        }
    }

    /// Serves the queue until it has no members, the port is closed and the last hold is over.
    pub async fn run(&self, on_event: impl Fn(Arc<str>, Event)) {
        let mut connection = Connection::Closed;
        let mut timer = pin!(sleep(Duration::ZERO));
        let mut buffer = [0; READ_BUFFER_LEN];
        loop {
            match self.next_step(&mut connection, &on_event) {
                Step::Transmit(bytes) => {
                    if let Err(error) = connection.write(&bytes).await {
                        self.state().handle(Input::Disconnected(error));
                    }
                }
                Step::Wait(deadline) => {
                    let ControlFlow::Continue(deadline) = self.plan_wait(deadline, &connection)
                    else {
                        return;
                    };
                    if let Some(deadline) = deadline
                        && deadline != timer.deadline()
                    {
                        timer.as_mut().reset(deadline);
                    }
                    // The port goes first, so that a reply counts however late this task wakes.
                    tokio::select! {
                        biased;
                        input = connection.next_input(&mut buffer) => self.state().handle(input),
                        () = self.input_handled.notified() => {}
                        () = timer.as_mut(), if deadline.is_some() => {}
                    }
                }
            }
        }
    }

    /// Carries out the outputs that need no waiting. They are large, and inside [`Self::run`] they
    /// would take room in every link's task.
    fn next_step(&self, connection: &mut Connection, on_event: &impl Fn(Arc<str>, Event)) -> Step {
        loop {
            let output = self.state().poll();
            match output {
                Output::Connect => connection.open(&self.address),
                Output::Disconnect => connection.close(),
                Output::Event(key, event) => on_event(key, event),
                Output::Transmit(bytes) => return Step::Transmit(bytes),
                Output::Wait(deadline) => return Step::Wait(deadline),
            }
        }
    }

    /// Gives the time to wake at, or breaks if there is nothing left to wait for.
    fn plan_wait(
        &self,
        mut deadline: Option<Instant>,
        connection: &Connection,
    ) -> ControlFlow<(), Option<tokio::time::Instant>> {
        let state = self.state();
        if state.queue.is_idle() {
            self.became_idle.notify_waiters();
            if !state.has_members && connection.is_closed() {
                // The queue remembers the holds, so it stays in case a monitor is added again.
                deadline = state.queue.quiet_until().filter(|end| *end > now());
                if deadline.is_none() {
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(deadline.map(|deadline| state.grid.round_up(deadline).into()))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Step {
    Transmit(Vec<u8>),
    Wait(Option<Instant>),
}

impl State {
    fn handle(&mut self, input: Input<'_>) {
        let now = self.sync_clock();
        self.queue.handle(now, input);
    }

    fn poll(&mut self) -> Output {
        let now = self.sync_clock();
        self.queue.poll(now)
    }

    /// Tells the queue the time of day, which can jump at any moment. Returns the present instant.
    fn sync_clock(&mut self) -> Instant {
        let now = now();
        self.queue.handle(now, Input::TimeOfDay(Timestamp::now()));
        now
    }
}
