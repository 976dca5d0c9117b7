//! What can be wrong with a configuration. Each message says what to do, and none holds a password.

use std::path::PathBuf;

use super::broker_settings::UrlError;
use super::environment::PREFIX;
use super::tls::TlsError;
use super::values::{MAX_GAP, MAX_KEY_LEN, MAX_TEXT_LEN};
use crate::catalog::{ControlError, ExposeError, OfferedInputError, UnknownProfile};
use crate::link::{Address, BadAddress};
use crate::protocol::{BadDestination, BadOpcode, Destination};
use crate::yaml::{self, shown_key};

/// A problem, with its key and its line or variable.
pub type Error = yaml::Error<Problem>;

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(
        "there is no configuration; write config.yaml, name a file with --config, or set \
         NEC2MQTT_MQTT__URL and NEC2MQTT_MONITORS__LOBBY__ADDRESS"
    )]
    NoConfiguration,
    #[error(transparent)]
    Yaml(#[from] yaml::Problem),
    /// A fault in a file that the configuration names.
    #[error(transparent)]
    NamedFile(#[from] yaml::Error),
    #[error("unknown key; {0}")]
    ForeignKey(&'static str),
    #[error("{0}")]
    ForeignSyntax(&'static str),
    #[error("is not a key; put two underscores between each level")]
    MalformedVariable,
    #[error("put two underscores between each level, as in {PREFIX}MQTT__URL")]
    SingleUnderscore,
    #[error("is also set as {0} in config.yaml; remove one of the two")]
    AlsoInFile(String),
    #[error("the file is no JSON object; save the app's options again, and restart it")]
    BadOptions,

    #[error("is empty; give some text, or remove it")]
    EmptyText,
    #[error("has a control character or a line break; remove it")]
    UnprintableText,
    #[error("is longer than the limit of {MAX_TEXT_LEN} characters")]
    TextTooLong,
    #[error("must be true or false")]
    NotBoolean,
    #[error("must be a whole number from 0 to 65535")]
    NotNumber,
    #[error("must be a time from 100ms to 24h with its unit, as in 5s or 2m")]
    BadInterval,
    #[error("must be auto, or a time from 0ms to {MAX_GAP:?} with its unit, as in 600ms")]
    BadGap,
    #[error("is not a time zone; write one like Europe/Berlin, or UTC")]
    BadTimeZone,
    #[error(
        "must be an IP address and a port: 127.0.0.1:9742 for this machine alone, \
         or 0.0.0.0:9742 for the network"
    )]
    BadListenAddress,
    #[error("must be error, warn, info, debug or trace")]
    BadLogLevel,
    #[error("must be text or json")]
    BadLogFormat,

    #[error(
        "is open to the network, so the page needs a password; set web.password, or listen on \
         127.0.0.1"
    )]
    PageWithoutPassword,
    #[error("must list names such as pi.example, with no scheme and no port")]
    BadHostName,
    #[error("is the configuration itself, which is never rewritten; name a file of its own")]
    MonitorsFileIsConfig,
    /// A fault in `web.monitors_file`.
    #[error(transparent)]
    MonitorsFile(Box<Error>),
    #[error("is missing; this is not a file that the page wrote, so name another")]
    NoFormat,
    #[error("is not 1; a newer nec2mqtt has written this file, so upgrade, or name another file")]
    UnknownFormat,
    #[error("the configuration uses this key for something else; rename one of the two")]
    KeyInConfig,
    #[error("the configuration's group `{group}` needs `{member}`; take it out of there first")]
    MemberOfOwnGroup { group: String, member: String },
    #[error(
        "the configuration's group `{group}` broadcasts to {address}, and would also reach \
         `{outsider}`; add the monitor there, or switch the broadcast off"
    )]
    ReachedByOwnGroup { group: String, outsider: String, address: Address },

    #[error("+ and # are wildcards, which a topic cannot have; remove them")]
    TopicWildcard,
    #[error("topics that start with $ belong to the broker; remove it")]
    TopicReserved,
    #[error("has an empty level; remove the / at its start or end, or a doubled one")]
    TopicEmptyLevel,
    #[error("is the same as mqtt.base_topic; change that")]
    PrefixIsBaseTopic,

    #[error("is missing; give the broker, as in mqtt://broker.example:1883")]
    NoUrl,
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error("is too long or has a control character")]
    BadUsername,
    #[error("a password needs a user; set mqtt.username")]
    PasswordWithoutUser,
    #[error("`password` is set too; keep one")]
    TwoPasswords,
    #[error("the password is longer than MQTT's limit of 65535 bytes")]
    PasswordTooLong,
    #[error("the file is empty; put the password in it")]
    PasswordFileEmpty,
    #[error("the file has several lines; it must hold the password alone")]
    PasswordFileLines,
    #[error("needs TLS, but mqtt.url is not encrypted; start it with mqtts://")]
    CertificateWithoutTls,
    #[error("needs its private key; set mqtt.key_file")]
    CertificateWithoutKey,
    #[error("needs its certificate; set mqtt.cert_file")]
    KeyWithoutCertificate,
    #[error("must be the name of a file, not its contents")]
    PemInPlaceOfFile,
    #[error("{}: {cause}", .path.display())]
    PemFile { path: PathBuf, cause: yaml::Problem },
    #[error(transparent)]
    Tls(#[from] TlsError),

    #[error("this key is reserved for the bridge's own topics; choose another")]
    KeyReserved,
    #[error(
        "a key is made of a-z and 0-9, with _ or - between, as in `front_desk`; \
         any other text can go in its `name`"
    )]
    KeyCharacters,
    #[error("the key is longer than the limit of {MAX_KEY_LEN} characters")]
    KeyTooLong,
    #[error("a monitor has this key too; choose another")]
    KeyTaken,
    #[error("differs from `{other}` only in - and _; choose another key")]
    KeyTooSimilar { other: String },

    #[error("there are none; add one, as in `lobby: {{address: lobby.example}}`")]
    NoMonitors,
    #[error("is missing; give the monitor's host, or a serial device")]
    NoAddress,
    #[error(transparent)]
    Address(#[from] BadAddress),
    #[error(transparent)]
    Id(#[from] BadDestination),
    #[error(
        "`all` is for a lone monitor, but `{other}` is at {address} too; \
         give each its ID, which `nec2mqtt scan` finds"
    )]
    AllOnChain { other: String, address: Address },
    #[error("`{other}` already has ID {id} at {address}; each monitor on a chain needs its own")]
    IdTaken { other: String, id: Destination, address: Address },
    #[error(
        "`{key}` and `{other}` give different gaps, but share the link to {address}; \
         make them the same, or keep one"
    )]
    GapsDiffer { key: String, other: String, address: Address },
    #[error(transparent)]
    Opcode(#[from] BadOpcode),
    #[error(transparent)]
    Profile(#[from] UnknownProfile),
    #[error(transparent)]
    Input(#[from] OfferedInputError),
    #[error(transparent)]
    Control(#[from] ControlError),
    #[error(transparent)]
    Expose(#[from] ExposeError),

    #[error(
        "must be an IP address and a port: 127.0.0.1:7142 for this machine alone, \
         or 0.0.0.0:7142 for the network"
    )]
    BadShareAddress,
    #[error(
        "is needed unless `listen` is loopback, since the port has no password; \
         list who may connect, as in [192.168.1.0/24]"
    )]
    NoAllow,
    #[error("{} is no IP address or range; write one like 192.168.1.0/24", crate::text::quoted(.0))]
    BadRange(String),
    #[error("`{other}` shares this port already; choose another, since a port leads to one link")]
    ShareTaken { other: String },
    #[error("is the address of `{other}`, so the bridge would talk to itself; choose another port")]
    ShareIsMonitor { other: String },

    #[error("there are none; list the members' keys, as in [left, right]")]
    NoMembers,
    #[error("`{0}` is listed twice; keep one")]
    MemberTwice(String),
    #[error("there is no monitor `{}`; did you mean `{near}`?", shown_key(.key))]
    MisspeltMember { key: String, near: String },
    #[error("there is no monitor `{}`; use the keys under `monitors`", shown_key(.0))]
    UnknownMember(String),
    #[error(
        "would also reach `{outsider}`, which is at {address} but not in the group; \
         add it, or set this to false"
    )]
    BroadcastReachesOutsider { outsider: String, address: Address },
}

impl Problem {
    /// Places the problem at `key`.
    pub(super) fn at(self, key: &str) -> Error {
        Error::from(self).under(key)
    }
}

/// Adds a key to the front of an error's path, on the way out of that key's value.
pub(super) trait At<T> {
    fn at(self, key: &str) -> Result<T, Error>;
}

impl<T, E: Into<Problem>> At<T> for Result<T, E> {
    fn at(self, key: &str) -> Result<T, Error> {
        self.map_err(|error| error.into().at(key))
    }
}

impl<T> At<T> for Result<T, Error> {
    fn at(self, key: &str) -> Result<T, Error> {
        self.map_err(|error| error.under(key))
    }
}
