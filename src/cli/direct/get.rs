//! `nec2mqtt get`

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::{DirectMonitor, MonitorArguments, bridge, table};
use crate::cli::terminal::{self, bare};
use crate::cli::{Failure, block_on};
use crate::mqtt::requests::{Readout, Work};
use crate::queue::{Operation, Scope};
use crate::text;

/// What `NAME/info` has besides the properties.
const IDENTITY_FIELDS: [&str; 7] =
    ["model", "serial", "firmware", "lan_firmware", "mac", "id", "profile"];

const EXAMPLES: &str = "\
Examples:
  nec2mqtt get lobby.example                         All that the monitor has
  nec2mqtt get lobby.example power                   One bare value, for a script
  nec2mqtt get lobby.example red_gain 0x02E3         Any code of `nec2mqtt codes`
  nec2mqtt get --bridge lobby power                  While the bridge runs
  nec2mqtt get /dev/ttyUSB0 --id 2 model input --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    monitor: MonitorArguments,
    /// Properties, codes, or model, serial, firmware, lan_firmware, mac, id and profile [default: all]
    #[arg(value_name = "PROPERTY")]
    properties: Vec<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

type Values = IndexMap<String, Json>;

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    block_on(get(arguments))
}

async fn get(Arguments { monitor, properties: names, json }: Arguments) -> Result<(), Failure> {
    let fields: Vec<_> = names.iter().filter_map(|name| identity_field(name)).collect();
    let properties = names.iter().filter(|name| identity_field(name).is_none()).cloned().collect();
    let (readout, exit_result) = match monitor.bridge()? {
        Some(bridge) => {
            let identity = fields.iter().map(|&field| field.to_owned()).collect();
            let readout = bridge.call(Work::Get { properties, identity }).await?;
            let exit_result = bridge::exit_result(&readout);
            (readout, exit_result)
        }
        None => read_directly(&monitor, properties, &fields).await?,
    };

    let values =
        if names.is_empty() { all_values(&readout) } else { named_values(&readout, &names) };
    match values.first() {
        None => {}
        _ if json => terminal::print(&(serde_json::to_string(&values).unwrap_or_default() + "\n"))?,
        Some((_, value)) if names.len() == 1 => terminal::print(&(bare(value) + "\n"))?,
        Some(_) => terminal::print(&table(values.iter().map(|(name, value)| (&**name, value))))?,
    }
    exit_result?;

    let missing: Vec<_> = fields.iter().filter(|field| !values.contains_key(**field)).collect();
    if !missing.is_empty() {
        let hint = if readout.in_standby { " in standby; switch it on first" } else { "" };
        let missing = text::either(missing);
        return Err(Failure::Failed(format!("the monitor does not tell its {missing}{hint}")));
    }
    if names.is_empty() && readout.in_standby {
        terminal::eprint_line("The monitor is in standby, and tells the rest when it is on.");
    }
    Ok(())
}

/// Returns what could be read, and how the command is to end once that is printed.
async fn read_directly(
    monitor: &MonitorArguments,
    properties: Vec<String>,
    fields: &[&str],
) -> Result<(Readout, Result<(), Failure>), Failure> {
    let wants_all = properties.is_empty() && fields.is_empty();
    let direct = monitor.open()?;
    let mut reads = direct.submit(properties.into_iter().map(Operation::Get).collect())?;
    if wants_all || !fields.is_empty() {
        direct.refresh(Scope::Everything)?;
    }
    let has_enough = || {
        let snapshot = direct.snapshot();
        let is_known = |field: &&str| !json!(snapshot.monitor.describe())[*field].is_null();
        snapshot.is_idle || (!wants_all && fields.iter().all(is_known))
    };
    let work = async {
        reads.finish().await;
        direct.session.until(has_enough).await;
    };
    let ending = direct.session.run(work, || show_progress(&direct)).await?;
    let outcomes = reads.outcomes();
    Ok((Readout::new(&direct.snapshot(), outcomes), direct.exit_result(outcomes, ending)))
}

fn show_progress(direct: &DirectMonitor) {
    let known = direct.snapshot().monitor.values().filter(|(_, value)| value.is_known()).count();
    if known == 0 {
        direct.session.show_wait_for_monitor();
    } else {
        direct.session.show_wait("Reading", |_| format!("{known} properties so far"));
    }
}

fn identity_field(name: &str) -> Option<&'static str> {
    IDENTITY_FIELDS.into_iter().find(|field| text::same(field, name))
}

fn all_values(Readout { identity, values, .. }: &Readout) -> Values {
    if values.is_empty() {
        return Values::new();
    }
    let fields = IDENTITY_FIELDS.map(|field| (field.to_owned(), identity[field].clone()));
    fields.into_iter().chain(values.iter().cloned()).collect()
}

/// The values that could be read, in the order of `names`.
fn named_values(readout: &Readout, names: &[String]) -> Values {
    let mut operations = 0..;
    let find = |name: &String| {
        if let Some(field) = identity_field(name) {
            let value = &readout.identity[field];
            return (!value.is_null()).then(|| (field.to_owned(), value.clone()));
        }
        let index = operations.next()?;
        let result = readout.successes().find(|result| result.index == index)?;
        Some((result.property.clone(), result.value.clone()))
    };
    names.iter().filter_map(find).collect()
}
