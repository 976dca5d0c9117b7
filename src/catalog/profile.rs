//! What is known of a family of models. Each is one file in `profiles/`, listed in `FILES`.

use std::sync::{Arc, LazyLock, OnceLock};

use indexmap::IndexMap;
use serde::Deserialize;

use super::built_in::{CATALOG, MAX_SLOTS};
use super::property::{Kind, Property, Special};
use super::source::Source;
use crate::protocol::{FirmwarePart, MacCommand, Opcode, ScheduleForm};
use crate::text;

/// The first profile is for the models that no other lists.
const FILES: &[&str] = &[
    include_str!("profiles/generic.yaml"),
    include_str!("profiles/generic_slow.yaml"),
    include_str!("profiles/bt421.yaml"),
    include_str!("profiles/lcd4020.yaml"),
    include_str!("profiles/v321.yaml"),
    include_str!("profiles/p401.yaml"),
    include_str!("profiles/p402.yaml"),
    include_str!("profiles/x754hb.yaml"),
    include_str!("profiles/p703.yaml"),
    include_str!("profiles/un551s.yaml"),
    include_str!("profiles/x841uhd.yaml"),
    include_str!("profiles/x841uhd_2.yaml"),
    include_str!("profiles/x551uhd.yaml"),
    include_str!("profiles/p404.yaml"),
    include_str!("profiles/c431.yaml"),
    include_str!("profiles/c651q.yaml"),
    include_str!("profiles/m551.yaml"),
    include_str!("profiles/m751.yaml"),
    include_str!("profiles/ma431.yaml"),
    include_str!("profiles/e424.yaml"),
    include_str!("profiles/e705.yaml"),
    include_str!("profiles/e437q.yaml"),
    include_str!("profiles/e328.yaml"),
    include_str!("profiles/e758.yaml"),
    include_str!("profiles/pn_me432.yaml"),
    include_str!("profiles/pn_m432.yaml"),
    include_str!("profiles/pn_lc652.yaml"),
];

/// The name of the LAN firmware's version under `lacks`. It is no property.
pub const LAN_FIRMWARE: &str = "lan_firmware";
/// The name of the MAC address under `lacks`.
pub const MAC: &str = "mac";

static PROFILES: LazyLock<Vec<Profile>> = LazyLock::new(|| {
    let parse = |file| serde_saphyr::from_str(file).expect("profiles are checked by the tests");
    FILES.iter().copied().map(parse).collect()
});

/// `docs/models.md` explains the fields.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    pub name: String,
    /// The model names as the monitors give them. Similar names mislead, so there are no patterns.
    pub models: Vec<String>,
    pub evidence: String,
    /// The family needs 600 ms between requests.
    pub gap: bool,
    /// The family is silent for a while after power-on, whoever switched it on.
    pub slow_start: bool,
    /// The family has no "save settings" command.
    pub saves_by_itself: bool,
    /// The inputs, each with the code that it reads back as.
    pub inputs: IndexMap<String, u8>,
    /// No model of the family has any other input.
    pub inputs_complete: bool,
    /// Inputs that are set by another code than they read back as.
    pub set_inputs_as: IndexMap<String, u8>,
    pub input_opcode: Option<Opcode>,
    /// The command that reads the MAC address. Without it, both are tried.
    pub mac_command: Option<MacCommand>,
    pub schedule: Option<ScheduleForm>,
    pub slots: Option<u8>,
    /// An advanced slot is either weekly or for one date.
    pub weekly_or_date_only: bool,
    /// The last field of the clock and the last eight of a standard slot must be written as 00.
    pub reserved_fields_zero: bool,
    /// The legacy schedule's own codes.
    pub schedule_inputs: IndexMap<u8, String>,
    /// The properties to ask for, besides status and schedules. Without it, all are tried.
    pub controls: Option<Vec<String>>,
    /// The properties that the family's manual rules out, or [`LAN_FIRMWARE`] or [`MAC`].
    pub lacks: Vec<String>,
    /// The properties that the family probably lacks. A first reading asks for them last.
    pub unlikely: Vec<String>,
    /// Switches whose codes are one higher on a monitor that reports this maximum.
    pub codes_raised_at_max: IndexMap<Opcode, u16>,
    /// The options that the family has, by the key of the choice.
    pub options: IndexMap<String, Vec<String>>,
    #[serde(skip)]
    properties: OnceLock<Vec<Arc<Property>>>,
}

/// No two profiles share a name.
impl PartialEq for Profile {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "there is no profile {}; use auto, {}",
    text::quoted(.0),
    text::either(Profile::all().iter().map(|profile| &profile.name))
)]
pub struct UnknownProfile(String);

impl Profile {
    pub fn all() -> &'static [Self] {
        &PROFILES
    }

    pub fn generic() -> &'static Self {
        &PROFILES[0]
    }

    pub fn of_model(model: &str) -> &'static Self {
        Self::all().iter().find(|profile| profile.has_model(model)).unwrap_or(Self::generic())
    }

    /// Finds a profile by its own name, or by that of one of its models.
    pub fn named(name: &str) -> Result<&'static Self, UnknownProfile> {
        let fits = |profile: &&Self| text::same(&profile.name, name) || profile.has_model(name);
        Self::all().iter().find(fits).ok_or_else(|| UnknownProfile(name.to_owned()))
    }

    /// No source says whether a Sharp-branded monitor tells its name with the prefix.
    fn has_model(&self, model: &str) -> bool {
        self.models.iter().any(|known| {
            let bare = known.strip_prefix("PN-").unwrap_or(known);
            known.eq_ignore_ascii_case(model) || bare.eq_ignore_ascii_case(model)
        })
    }

    /// Whether a read that feeds no property must be left out. A monitor without LAN firmware may
    /// answer that read with its main version.
    pub fn rules_out(&self, source: Source) -> bool {
        match source {
            Source::Firmware(FirmwarePart::Lan) => self.lacks(LAN_FIRMWARE),
            Source::Mac(command) => {
                self.lacks(MAC) || self.mac_command.is_some_and(|own| own != command)
            }
            _ => false,
        }
    }

    /// Holidays came with the advanced form of schedule, and not to all its families.
    pub fn may_have_holidays(&self) -> bool {
        self.schedule.is_none_or(|form| form == ScheduleForm::Advanced)
            && !self.weekly_or_date_only
            && !self.lacks("holidays")
    }

    pub fn is_unlikely(&self, key: &str) -> bool {
        self.unlikely.iter().any(|unlikely| unlikely == key)
    }

    fn lacks(&self, key: &str) -> bool {
        self.lacks.iter().any(|lacked| lacked == key)
    }

    /// The properties that a monitor of this family may have. All its monitors share them.
    pub fn properties(&self) -> &[Arc<Property>] {
        self.properties.get_or_init(|| {
            let offered = CATALOG.iter().filter(|property| self.has(property));
            offered.map(|property| self.adapt(property)).collect()
        })
    }

    fn has(&self, property: &Property) -> bool {
        match property.source {
            Some(source) if source.is_status() => true,
            Some(Source::Schedule(form, index)) => {
                self.schedule.is_none_or(|own| own == form)
                    && index < self.slots.unwrap_or(MAX_SLOTS)
            }
            Some(Source::Holidays) => self.may_have_holidays(),
            _ if self.lacks(&property.key) => false,
            _ => self
                .controls
                .as_ref()
                .is_none_or(|keys| keys.iter().any(|key| *key == *property.key)),
        }
    }

    /// Gives a property this family's options or codes.
    fn adapt(&self, property: &Property) -> Arc<Property> {
        let mut property = property.clone();
        match (&mut property.kind, self.options.get(&*property.key), self.input_opcode) {
            (Kind::Choice(choice), Some(names), _) => {
                choice.certain = Some(names.iter().filter_map(|name| choice.code(name)).collect());
            }
            (Kind::Special(Special::Input), _, Some(opcode)) => {
                property.source = Some(Source::Input(opcode));
            }
            _ => {}
        }
        if let Some(Source::Parameter(opcode)) = property.source {
            property.codes_raised_at_max = self.codes_raised_at_max.get(&opcode).copied();
        }
        Arc::new(property)
    }
}
