//! The configuration: read from a file and the environment, and checked once, here.
//!
//! The file becomes a [`Document`], and [`environment`] sets the variables over it. That is read
//! into the structs of [`schema`], which the checks turn into a [`Config`]. An error carries the
//! path of its key, from which the document gives the line or the variable.
//!
//! To add a key, give it a field in [`schema`] and in [`settings`], and join the two with a rule
//! from [`values`]. A new section also goes in `environment::SECTIONS`.

mod app;
mod broker;
mod broker_settings;
mod environment;
mod error;
mod groups;
mod hints;
mod monitors;
mod monitors_file;
mod schema;
mod settings;
mod share;
#[cfg(test)]
mod tests;
mod tls;
mod values;
mod web;

use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

pub use self::app::{AppConfig, AppFiles};
pub use self::broker_settings::{BrokerSettings, Credentials, TLS_PORT};
pub use self::error::Error;
use self::error::{At, Problem};
use self::monitors_file::Additions;
pub use self::monitors_file::{AddedGroup, AddedMonitor, MonitorsFile};
pub use self::settings::{Config, Log, LogFormat};
pub use self::share::ShareSettings;
pub use self::tls::{Tls, TlsError, VERSION_1_HINT, is_webpki_error};
use self::values::optional;
pub use self::web::{PageLink, Password, WebSettings};
use crate::queue::PollPeriods;
use crate::yaml::Document;

const DEFAULT_FILE: &str = "config.yaml";

/// Reads `path`, else `NEC2MQTT_CONFIG`, else `config.yaml` if there is one, and lays the
/// environment over it.
pub fn load(path: Option<&Path>) -> Result<Config, Error> {
    let file = path
        .map(Path::to_owned)
        .or_else(environment::config_file)
        .or_else(|| Some(PathBuf::from(DEFAULT_FILE)).filter(|file| file.exists()));
    let mut document = match &file {
        Some(file) => Document::read(file).map_err(hints::explain)?,
        None => Document::default(),
    };
    environment::apply(&mut document, environment::variables())?;
    if file.is_none() && document.outline().is_null() {
        return Err(Problem::NoConfiguration.into());
    }
    if document.outline().get("timezone").origin().is_none() {
        environment::check_time_zone()?;
    }
    from_document(&document, file.as_deref())
}

/// Makes a configuration from this text alone.
pub fn from_yaml(text: &str) -> Result<Config, Error> {
    from_document(&Document::parse(text).map_err(hints::explain)?, None)
}

/// Relative paths start at the directory of `path`, which is the document's file.
fn from_document(document: &Document, path: Option<&Path>) -> Result<Config, Error> {
    let mut file: schema::File = document.extract().map_err(hints::explain)?;
    file.restore_order(document.outline());
    build(&file, path).map_err(|error| document.locate(error))
}

/// Whether a configuration could give exactly this as a topic or a prefix.
pub fn is_topic(text: &str) -> bool {
    values::topic(text).is_ok_and(|topic| topic == text)
}

fn build(file: &schema::File, path: Option<&Path>) -> Result<Config, Error> {
    let directory = path.and_then(Path::parent).unwrap_or(Path::new(""));
    let base_topic = values::topic(file.mqtt.base_topic.as_deref().unwrap_or("nec2mqtt"));
    let base_topic = base_topic.at("base_topic").at("mqtt")?;
    let mqtt = broker::settings(&file.mqtt, &base_topic, directory).at("mqtt")?;
    let web = web::settings(&file.web, directory, path).at("web")?;
    if file.monitors.is_empty() && web.monitors_file.is_none() {
        return Err(Problem::NoMonitors.at("monitors"));
    }
    let mut monitors = monitors::monitors(&file.monitors, directory).at("monitors")?;
    let own_group_keys: Vec<_> = file.groups.keys().map(String::as_str).collect();
    let added = match &web.monitors_file {
        Some(path) => {
            MonitorsFile::load(path, &mut monitors, &own_group_keys).map_err(|error| {
                Problem::MonitorsFile(error.into()).at("monitors_file").under("web")
            })?
        }
        None => Additions::default(),
    };
    let timezone = optional(&file.timezone, values::time_zone).at("timezone")?;
    Ok(Config {
        mqtt,
        discovery_prefix: discovery_prefix(&file.homeassistant, &base_topic).at("homeassistant")?,
        base_topic,
        poll: poll(&file.poll).at("poll")?,
        timezone: timezone.unwrap_or_else(TimeZone::system),
        http: optional(&file.http.listen, values::listen_address).at("listen").at("http")?,
        log: log(&file.log).at("log")?,
        web,
        groups: [groups::groups(&file.groups, &monitors).at("groups")?, added.groups].concat(),
        shares: share::shares(&file.monitors, &monitors).at("monitors")?,
        monitors,
        added_keys: added.keys,
    })
}

fn discovery_prefix(
    section: &schema::HomeAssistant,
    base_topic: &str,
) -> Result<Option<String>, Error> {
    let prefix = section.discovery_prefix.as_deref().unwrap_or("homeassistant");
    let prefix = values::topic(prefix).at("discovery_prefix")?;
    match optional(&section.enabled, values::boolean).at("enabled")? {
        Some(false) => Ok(None),
        _ if prefix == base_topic => Err(Problem::PrefixIsBaseTopic.at("discovery_prefix")),
        _ => Ok(Some(prefix)),
    }
}

fn poll(section: &schema::Poll) -> Result<PollPeriods, Error> {
    let default = PollPeriods::default();
    let status = optional(&section.status, values::interval).at("status")?;
    let settings = optional(&section.settings, values::interval).at("settings")?;
    let setup = optional(&section.setup, values::interval).at("setup")?;
    Ok(PollPeriods {
        status: status.unwrap_or(default.status),
        settings: settings.unwrap_or(default.settings),
        // A file that gives `settings` alone means it for every setting, as it did in 0.1.0.
        setup: setup.or(settings).unwrap_or(default.setup),
    })
}

fn log(section: &schema::Log) -> Result<Log, Error> {
    let default = Log::default();
    let level = optional(&section.level, values::log_level).at("level")?;
    let format = optional(&section.format, values::log_format).at("format")?;
    Ok(Log { level: level.unwrap_or(default.level), format: format.unwrap_or(default.format) })
}
