use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::protocol::{HolidayFields, Slot, Timing};

const FIELDS: &[&str] = &[
    "enabled", "repeat", "days", "on", "off", "input", "start", "end", "shift", "month", "week",
    "day", "time", "date", "add", "remove",
];
const WORDS: &[&str] = &[
    "on",
    "toggle",
    "auto",
    "now",
    "last",
    "weekly",
    "sun",
    "fri-mon",
    "hdmi",
    "dvi 1",
    "full",
    "menu",
    "+01:00",
    "1e999",
    "-1e-999",
    "9999-12-31T23:59",
    "-009999-01-02T01:59:59Z",
    "holidays",
    "2027-12-25",
    "12-24 to 12-26",
    "last mon of may 2028",
    "",
];

/// Most of it is close enough to a command to get past the first check.
fn any_payload() -> impl Strategy<Value = Json> {
    let leaf = prop_oneof![
        Just(Json::Null),
        any::<bool>().prop_map(Json::from),
        (-2..120).prop_map(Json::from),
        any::<f64>().prop_map(Json::from),
        select(WORDS).prop_map(Json::from),
        ".{0,40}".prop_map(Json::from),
        "0x[0-9a-f]{1,5}|[+-][0-9]{1,6}|[0-2]?[0-9]:[0-6][0-9]".prop_map(Json::from),
        "(19|20|21)[0-9]{2}-[01][0-9]-[0-3][0-9]T[0-2][0-9]:[0-5][0-9]Z?".prop_map(Json::from),
    ];
    leaf.prop_recursive(2, 12, 3, |inner| {
        let object =
            btree_map(select(FIELDS), inner.clone(), 0..3).prop_map(|fields| json!(fields));
        prop_oneof![1 => vec(inner, 0..3).prop_map(Json::from), 4 => object]
    })
}

fn any_bytes() -> impl Strategy<Value = [u8; 15]> {
    proptest::array::uniform15(prop_oneof![3 => 0..13_u8, 1 => any::<u8>()])
}

/// What the codec could make of these bytes as an answer for `source`.
fn reading(source: Source, bytes: &[u8; 15]) -> Reading {
    // Most codes are small.
    let word = |at: usize| u16::from_be_bytes([bytes[at].saturating_sub(12), bytes[at + 1]]);
    match source {
        Source::Timing => {
            Reading::Timing(Timing { status: bytes[0], horizontal: word(1), vertical: word(3) })
        }
        Source::Hours { .. } => Reading::Hours(word(0).into()),
        Source::Diagnosis | Source::InputList => Reading::Codes(bytes.into()),
        Source::Clock => Reading::Clock(*bytes.first_chunk().unwrap()),
        Source::DaylightSaving => {
            let switch = [None, Some(false), Some(true)][usize::from(bytes[14] % 3)];
            Reading::DaylightSaving(*bytes.first_chunk().unwrap(), switch)
        }
        Source::Schedule(form, index) => {
            Reading::Schedule(Slot { form, index, fields: bytes[..form.field_count()].into() })
        }
        Source::Holidays => {
            let [kind, year, month, day, week, weekday, end_month, end_day, ..] = *bytes;
            let held = HolidayFields { kind, year, month, day, week, weekday, end_month, end_day };
            Reading::Holidays(vec![held, HolidayFields::default()])
        }
        _ => Reading::Code { code: word(0), max: word(2) },
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(7142),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Every property gets every payload, after a reading of its own.
    #[test]
    fn no_reading_and_no_payload_can_panic_or_give_a_long_error(
        profile in any::<Index>(),
        alternative in any::<Index>(),
        now in prop_oneof![Just(1_800_000_000), -300_000_000_000..250_000_000_000_i64],
        answers in vec(any_bytes(), 1..20),
        payloads in vec(any_payload(), 8),
    ) {
        let profile = profile.get(Profile::all());
        let mut bench = Bench::unread(MonitorSettings { profile: Some(profile), ..MonitorSettings::default() });
        bench.now = Timestamp::from_second(now).unwrap();
        bench.read("power", &[AWAKE]);
        let mut answers = answers.iter().cycle();
        if alternative.index(4) == 0 {
            bench.apply(Source::InputList, reading(Source::InputList, answers.next().unwrap()));
        }
        for alternatives in profile.properties().chunk_by(|a, b| a.key == b.key) {
            let Property { key, source, .. } = &**alternative.get(alternatives);
            if let Some(source) = source.filter(|source| *source != Source::Power) {
                bench.apply(source, reading(source, answers.next().unwrap()));
            }
            if let (Value::Text(held), Some(Described { kind: Type::Option, options, .. })) =
                (bench.monitor.value(key), bench.monitor.describe_property(key))
            {
                prop_assert!(options.contains(held), "{key}: {held}");
            }
            for payloads in payloads.chunks(1).chain(payloads.chunks(2)) {
                let text = match bench.plan(key, payloads) {
                    Ok(plan) => plan.expected.to_string(),
                    Err(error) => error.to_string(),
                };
                prop_assert!(text.chars().count() < 300, "{text}");
                prop_assert!(!text.contains(text::is_unprintable), "{text:?}");
            }
        }

        // A broker may hand back anything in place of the values.
        let description = bench.monitor.describe();
        let keys = description.properties.keys().map(|key| key.to_string());
        let mut restarted = Monitor::new(MonitorSettings::default());
        restarted.restore(&description, &keys.zip(payloads.into_iter().cycle()).collect());
        prop_assert!(serde_json::to_string(&restarted.describe()).is_ok());
    }
}
