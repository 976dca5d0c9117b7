//! `nec2mqtt health`

use std::net::SocketAddr;

use super::http_get::{self, Response, reachable};
use super::{ConfigFile, Failure, block_on, terminal};
use crate::text::is_unprintable;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  nec2mqtt health --config config.yaml
  nec2mqtt health || echo 'the bridge needs a look'

The bridge must have http.listen set.")]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigFile,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let config = arguments.config.load()?;
    let address = config.http.map(reachable).ok_or_else(|| {
        Failure::Usage(
            "http.listen is not set, so the bridge has no /healthz to ask; set it (or \
             NEC2MQTT_HTTP__LISTEN) to 127.0.0.1:9742 and restart the bridge"
                .into(),
        )
    })?;
    block_on(async {
        let answer = http_get::get(&address.to_string(), "/healthz", None).await;
        let answer = answer.map_err(|error| {
            Failure::Failed(format!("no answer from {address} ({error}); is the bridge running?"))
        })?;
        check_response(answer, address)?;
        // The exit status is the result, whether or not anyone reads this.
        terminal::print_line("healthy");
        Ok(())
    })
}

fn check_response(Response { status, body }: Response, address: SocketAddr) -> Result<(), Failure> {
    let message = match status {
        Some(200) if body.trim() == "ok" => return Ok(()),
        Some(503) => format!("unhealthy: {}", body.trim().replace(is_unprintable, " ")),
        _ => format!("what answers at {address} is not the bridge; check http.listen"),
    };
    Err(Failure::Failed(message))
}
