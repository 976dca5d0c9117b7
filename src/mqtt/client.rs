//! The task that keeps a session with the broker, and its handle.
//!
//! A session first subscribes and reads what the broker has stored. Only then does it run commands
//! and publish, side by side, because a publish waits for room that only receiving makes.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::future::pending;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::{Notify, watch};
use tokio::task::JoinSet;
use tracing::{debug, warn};

use super::commands::{self, CommandHandler};
use super::connection::{Lost, ReadEnd, Receiver, Resender, RetainedReader, Stored};
use super::namespace::Namespace;
use super::outbox::Outbox;
use super::publisher::Publisher;
use super::requests::RequestServer;
use super::restore::Restorer;
use super::{BrokerLookup, Closed, Connector, Incoming, Purpose, Sender};
use crate::config::{BrokerSettings, PageLink};
use crate::fleet::Fleet;

pub struct ClientSettings {
    pub broker: BrokerSettings,
    /// Takes the place of `broker`, for one that is not known beforehand.
    pub broker_lookup: Option<BrokerLookup>,
    pub base_topic: String,
    /// `None` switches Home Assistant's discovery off.
    pub discovery_prefix: Option<String>,
    pub page_link: Option<PageLink>,
}

/// The running client. Dropping it ends the connection, and the broker then publishes the will.
pub struct Client {
    shared: Rc<Shared>,
    task: JoinSet<()>,
}

/// What the handle and both halves of a session share.
struct Shared {
    namespace: Namespace,
    connected: watch::Sender<bool>,
    is_stopping: Cell<bool>,
    home_assistant_started: Cell<bool>,
    /// Wakes the publishing half when one of those flags is set.
    flag_set: Notify,
}

impl Client {
    /// Must be called on a `LocalSet`.
    pub fn start(fleet: Fleet, settings: ClientSettings) -> Self {
        let mut namespace = Namespace::new(&settings.base_topic, settings.discovery_prefix);
        if let Some(discovery) = &mut namespace.discovery {
            discovery.page_link = settings.page_link;
        }
        let shared = Rc::new(Shared {
            namespace,
            connected: watch::Sender::new(false),
            is_stopping: Cell::new(false),
            home_assistant_started: Cell::new(false),
            flag_set: Notify::new(),
        });
        let connector = Connector::new(settings.broker, shared.namespace.bridge_state("offline"));
        let connector = connector.with_lookup(settings.broker_lookup);
        let mut task = JoinSet::new();
        task.spawn_local(run(Rc::clone(&shared), fleet, connector));
        Self { shared, task }
    }

    /// Whether the client is connected to the broker, now and later.
    pub fn connected(&self) -> watch::Receiver<bool> {
        self.shared.connected.subscribe()
    }

    /// Never resolves. It passes on a panic of the task, without which the bridge is of no use.
    pub async fn supervise(&mut self) -> Infallible {
        if let Some(Err(failure)) = self.task.join_next().await {
            resume_unwind(failure.into_panic());
        }
        pending().await
    }

    /// Publishes the last results and `offline`, and disconnects. A stalled broker can make this
    /// take long, so give it a time-out.
    pub async fn stop(mut self) {
        if *self.shared.connected.borrow() {
            self.shared.is_stopping.set(true);
            self.shared.flag_set.notify_one();
            self.task.join_next().await;
        }
    }
}

/// Connects, and reconnects, until the client is stopped.
async fn run(shared: Rc<Shared>, fleet: Fleet, mut connector: Connector) {
    let namespace = &shared.namespace;
    let updates = fleet.subscribe();
    let mut sessions = Sessions {
        shared: &shared,
        commands: CommandHandler { fleet: fleet.clone(), commands: updates.commands() },
        outbox: Outbox::new(Publisher::new(namespace), fleet.clone(), updates),
        fleet,
        has_restored: false,
        has_logged_replay: false,
    };
    let mut resender = Resender::default();
    loop {
        let (sender, mut receiver) = connector.connect().await;
        shared.connected.send_replace(true);
        let end = sessions.serve(&sender, &mut receiver).await;
        shared.connected.send_replace(false);
        match end {
            Err(lost) if !shared.is_stopping.get() => connector.lost(lost),
            _ => return,
        }
        resender.requeue(receiver, &mut sessions.outbox.publisher.messages);
        if sessions.has_restored {
            // The broker may have lost all that it had.
            sessions.outbox.forget_messages();
        }
    }
}

/// What lasts from one session to the next.
struct Sessions<'a> {
    shared: &'a Shared,
    fleet: Fleet,
    commands: CommandHandler,
    outbox: Outbox<'a>,
    has_restored: bool,
    has_logged_replay: bool,
}

impl Sessions<'_> {
    async fn serve(&mut self, sender: &Sender, receiver: &mut Receiver) -> Result<(), Lost> {
        let read_topics = self.subscribe(sender, receiver).await?;
        let response_topic = self.shared.namespace.topics.response();
        let mut requests = RequestServer::new(self.fleet.clone(), sender.clone(), response_topic);
        let publishing = async {
            // If publishing fails, the receiver says why.
            publish_loop(self.shared, &mut self.outbox, sender, read_topics).await.ok();
            pending().await
        };
        tokio::select! {
            biased;
            never = publishing => never,
            end = receive_loop(self.shared, &self.commands, &mut requests, receiver) => end,
        }
    }

    /// Subscribes to the commands, and in the first session restores the last run's state.
    /// Returns the topics that were subscribed to only for that.
    async fn subscribe(
        &mut self,
        sender: &Sender,
        receiver: &mut Receiver,
    ) -> Result<Vec<String>, Lost> {
        let namespace = &self.shared.namespace;
        let topics = &namespace.topics;
        let settings = Arc::clone(self.outbox.catch_up().settings());
        let restorer = RefCell::new(Restorer::new(&self.fleet, namespace, &settings));
        let on_stored = |Stored { topic, payload, retained }| match topics.parse(&topic) {
            Some((key, purpose @ (Purpose::Info | Purpose::State))) => {
                restorer.borrow_mut().on_message(key, purpose, payload);
            }
            // Home Assistant's birth needs no answer, as this session will publish everything.
            None | Some((_, Purpose::Availability)) => {}
            Some(_) if retained => warn_of_retained_command(&topic),
            Some(_) if self.has_logged_replay => debug!(topic, "ignoring a replayed command"),
            Some(_) => {
                self.has_logged_replay = true;
                warn_of_replayed_command(&topic);
            }
        };
        let marker_topic = topics.marker();
        let mut reader = RetainedReader::new(sender, receiver, &marker_topic, on_stored);
        let mut filters = commands::filters(topics);
        filters.extend(namespace.discovery.as_ref().map(|discovery| discovery.birth_topic()));
        reader.subscribe(&filters, true).await?;
        if self.has_restored {
            reader.read_replays().await?;
            warn_if_refused(reader.any_refused(), namespace);
            return Ok(Vec::new());
        }

        let mut read_topics = restorer.borrow().topics();
        let mut end = reader.read(&read_topics).await?;
        let of_removed = restorer.borrow().topics_of_removed();
        if end == ReadEnd::Confirmed && !of_removed.is_empty() {
            end = reader.read(&of_removed).await?;
            read_topics.extend(of_removed);
        }
        if end == ReadEnd::Unconfirmed {
            warn!(
                "the broker did not return our message on {marker_topic}, so the topics of removed \
                 monitors are not cleared; let this user read and write that topic"
            );
        }
        warn_if_refused(reader.any_refused(), namespace);
        self.outbox.on_restored(restorer.into_inner().finish(end));
        self.has_restored = true;
        read_topics.push(marker_topic);
        Ok(read_topics)
    }
}

async fn receive_loop(
    shared: &Shared,
    commands: &CommandHandler,
    requests: &mut RequestServer,
    receiver: &mut Receiver,
) -> Result<(), Lost> {
    let Namespace { topics, discovery, .. } = &shared.namespace;
    let birth_topic = discovery.as_ref().map(|discovery| discovery.birth_topic());
    loop {
        match receiver.next().await? {
            Incoming::Message { topic, payload, retained }
                if Some(&topic) == birth_topic.as_ref() =>
            {
                // A retained birth is from before this session, which publishes everything anyway.
                if payload == b"online" && !retained {
                    debug!("Home Assistant has started");
                    shared.home_assistant_started.set(true);
                    shared.flag_set.notify_one();
                }
            }
            Incoming::Message { topic, payload, retained } => match topics.parse(&topic) {
                None | Some((_, Purpose::Info | Purpose::State | Purpose::Availability)) => {}
                Some(_) if retained => warn_of_retained_command(&topic),
                Some((_, Purpose::Request)) => requests.on_message(&payload),
                Some((key, purpose)) => commands.on_message(key, purpose, &payload),
            },
            Incoming::Subscribed { .. } | Incoming::Unsubscribed => {}
            Incoming::Disconnected => return Ok(()),
        }
    }
}

/// Publishes until the client is stopped, and then disconnects.
async fn publish_loop(
    shared: &Shared,
    outbox: &mut Outbox<'_>,
    sender: &Sender,
    read_topics: Vec<String>,
) -> Result<(), Closed> {
    // The broker would otherwise send back all that the bridge publishes on these topics.
    for topic in read_topics {
        sender.unsubscribe(topic).await?;
    }
    let marker_topic = shared.namespace.topics.marker();
    outbox.repeat_all();
    while !shared.is_stopping.get() {
        if shared.home_assistant_started.take() {
            outbox.forget_messages();
            outbox.repeat_all();
        }
        if outbox.awaits_broker() && !sender.is_unacknowledged(&marker_topic) {
            outbox.on_broker_caught_up();
        }
        let is_busy = outbox.step();
        flush(outbox, sender).await?;
        if is_busy {
            tokio::task::consume_budget().await;
        } else {
            let awaits_broker = outbox.awaits_broker();
            tokio::select! {
                () = outbox.wait() => {}
                () = sender.next_acknowledgement(), if awaits_broker => {}
                () = shared.flag_set.notified() => {}
            }
        }
    }
    outbox.finish();
    flush(outbox, sender).await?;
    sender.disconnect().await
}

async fn flush(outbox: &mut Outbox<'_>, sender: &Sender) -> Result<(), Closed> {
    while let Some(message) = outbox.publisher.messages.pop_front() {
        sender.publish(message).await?;
    }
    Ok(())
}

fn warn_of_retained_command(topic: &str) {
    warn!(
        topic,
        "a retained command is old, so it is not run; send commands without the retain flag, and \
         clear this one with an empty retained message"
    );
}

fn warn_of_replayed_command(topic: &str) {
    warn!(
        topic,
        "commands that arrive just after subscribing are not run, because some brokers, such as \
         ioBroker's, replay old ones then; send commands while bridge/state is online"
    );
}

fn warn_if_refused(any_refused: bool, namespace: &Namespace) {
    if any_refused {
        warn!(
            "the broker refused a subscription; let this user read {}/# and Home Assistant's \
             status topic",
            namespace.topics.base()
        );
    }
}
