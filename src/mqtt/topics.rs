//! The names of the bridge's topics.

/// The key of the bridge's own topics.
pub const BRIDGE: &str = "bridge";

#[derive(Clone, Debug)]
pub struct Topics {
    base: String,
}

/// What a topic under a monitor's or group's key is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose<'a> {
    State,
    Availability,
    Info,
    Set,
    SetProperty(&'a str),
    Get,
    GetProperty(&'a str),
    /// Only the bridge's own key has this.
    Request,
}

impl Topics {
    pub fn new(base: &str) -> Self {
        Self { base: base.to_owned() }
    }

    pub fn base(&self) -> &str {
        &self.base
    }

    pub fn bridge_state(&self) -> String {
        self.property(BRIDGE, "state")
    }

    /// The topic of the marker that ends a read of retained messages, or a batch of repeated state.
    pub fn marker(&self) -> String {
        self.property(BRIDGE, "sync")
    }

    pub fn request(&self) -> String {
        self.property(BRIDGE, "request")
    }

    pub fn response(&self) -> String {
        self.property(BRIDGE, "response")
    }

    /// The topic that holds all properties as one object.
    pub fn state(&self, key: &str) -> String {
        [&self.base, key].join("/")
    }

    pub fn property(&self, key: &str, property: &str) -> String {
        [&self.base, key, property].join("/")
    }

    pub fn availability(&self, key: &str) -> String {
        self.property(key, "availability")
    }

    pub fn info(&self, key: &str) -> String {
        self.property(key, "info")
    }

    pub fn result(&self, key: &str) -> String {
        self.property(key, "result")
    }

    pub fn get(&self, key: &str) -> String {
        self.property(key, "get")
    }

    pub fn get_property(&self, key: &str, property: &str) -> String {
        [&self.base, key, "get", property].join("/")
    }

    pub fn set(&self, key: &str) -> String {
        self.property(key, "set")
    }

    pub fn set_property(&self, key: &str, property: &str) -> String {
        [&self.base, key, "set", property].join("/")
    }

    /// The key that `topic` is under, and what it is for.
    pub fn parse<'a>(&self, topic: &'a str) -> Option<(&'a str, Purpose<'a>)> {
        let rest = topic.strip_prefix(&self.base)?.strip_prefix('/')?;
        let Some((key, rest)) = rest.split_once('/') else { return Some((rest, Purpose::State)) };
        let purpose = match rest {
            "availability" => Purpose::Availability,
            "info" => Purpose::Info,
            "set" => Purpose::Set,
            "get" => Purpose::Get,
            "request" if key == BRIDGE => Purpose::Request,
            _ => match rest.split_once('/')? {
                ("set", property) => Purpose::SetProperty(property),
                ("get", property) => Purpose::GetProperty(property),
                _ => return None,
            },
        };
        Some((key, purpose))
    }
}
