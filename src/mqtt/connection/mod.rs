//! The connection to the broker. Nothing outside this module knows of rumqttc.

mod connector;
mod endpoint;
mod fault;
mod message;
mod once;
mod outage;
mod read_only;
mod redelivery;
mod resend;
mod retained;
mod sent;
mod session;
#[cfg(test)]
mod tests;
mod tls;
mod versions;

pub use self::connector::{BrokerLookup, Connector};
pub use self::message::{Closed, Incoming, Message};
pub use self::once::{BrokerError, connect_once};
pub use self::read_only::read_retained;
pub use self::resend::Resender;
pub use self::retained::{ReadEnd, RetainedReader, Stored};
pub use self::session::{Lost, Receiver};
pub use self::versions::Sender;
