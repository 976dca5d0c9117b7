//! `nec2mqtt demo`

mod broker;
mod client;
mod console;
mod scene;
mod screen;

use std::net::{Ipv4Addr, SocketAddr};
use std::pin::pin;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout, timeout_at};
use tracing::level_filters::LevelFilter;

use self::client::Client;
use self::scene::Scene;
use self::screen::Screen;
use super::service::Service;
use super::{Failure, block_on, logging, stop_signal, terminal};
use crate::config::BrokerSettings;
use crate::fleet::Fleet;
use crate::web::{Access, Page};

const PAGE_PORT: u16 = 9743;
/// The bridge's share of the two seconds to stop in. The rest is for clearing the topics.
const BRIDGE_STOP_TIMEOUT: Duration = Duration::from_millis(1000);
const STOP_TIMEOUT: Duration = Duration::from_millis(1800);

const EXAMPLES: &str = "\
Examples:
  nec2mqtt demo                                        Needs nothing else
  nec2mqtt demo --mqtt mqtt://user:password@localhost  Also shows in that broker's Home Assistant

Open the page at the address that it prints. Or type commands into it, such as
`lobby backlight 80` or `help`, or send them with any MQTT client.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Use this broker, under the base topic nec2mqtt-demo, which is cleared on exit
    #[arg(long, value_name = "URL")]
    mqtt: Option<String>,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let uses_external_broker = arguments.mqtt.is_some();
    // Only the user's broker can have faults worth logging. Failed commands are printed anyway.
    logging::init_text(if uses_external_broker { LevelFilter::WARN } else { LevelFilter::ERROR });
    block_on(async {
        let stop = stop_signal()?;
        let url = match arguments.mqtt {
            Some(url) => url,
            None => format!("mqtt://{}", broker::start().await?),
        };
        let broker = BrokerSettings::from_url(&url, "nec2mqtt-demo")
            .map_err(|error| Failure::Usage(format!("--mqtt: {error}")))?;
        run_demo(&Scene::start(broker, uses_external_broker)?, stop).await
    })
}

/// Serves the page on loopback: on its usual port, or on any if that is taken.
async fn serve_page(page: &Page) -> Result<SocketAddr, Failure> {
    let failure = |error| Failure::Failed(format!("cannot serve the page on loopback: {error}"));
    let candidates = [PAGE_PORT, 0].map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    let listener = TcpListener::bind(&candidates[..]).await.map_err(failure)?;
    let address = listener.local_addr().map_err(failure)?;
    tokio::task::spawn_local(page.clone().serve(listener, Access::Hosts(Vec::new())));
    Ok(address)
}

async fn run_demo(scene: &Scene, stop: impl Future<Output = ()>) -> Result<(), Failure> {
    let config = scene.config()?;
    let page = Page::new(Fleet::new());
    let page_address = serve_page(&page).await?;
    let client = Client::new(scene);
    let screen = Screen::new(scene);
    let stop_bridge = Notify::new();
    screen.welcome(page_address);
    let mut listening = pin!(client.listen(|topic, payload| screen.on_message(topic, payload)));
    let mut bridge = Box::pin(async {
        // The client subscribes first, since it can show and clear only what it has received.
        tokio::select! {
            biased;
            () = stop_bridge.notified() => Ok(()),
            () = client.subscribed() => {
                let service = Service::start_with(config, page).await?;
                service.run_until(stop_bridge.notified()).await;
                Ok(())
            }
        }
    });
    tokio::select! {
        never = &mut listening => match never {},
        ended = &mut bridge => return ended,
        () = console::serve(scene, &client, &screen) => {}
        () = stop => {}
    }
    if !scene.uses_external_broker {
        return Ok(());
    }

    let deadline = Instant::now() + STOP_TIMEOUT;
    screen.stop_printing();
    stop_bridge.notify_one();
    let clean_up = async {
        // If the bridge is cut short, the broker publishes its will.
        timeout(BRIDGE_STOP_TIMEOUT, bridge).await.ok();
        timeout_at(deadline, client.clear()).await.ok();
    };
    tokio::select! {
        never = listening => match never {},
        () = clean_up => {}
    }
    if !client.is_clear() {
        terminal::eprint_line(&format!(
            "warning: {} did not confirm that the demo's topics are cleared; run the demo on it \
             once more to clear them",
            scene.broker
        ));
    }
    Ok(())
}
