//! `nec2mqtt simulate`

use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Instant;

use serde_json::json;

use super::terminal::{self, MAX_LINE_LEN};
use super::{Failure, block_on, stop_signal};
use crate::protocol::{MonitorId, PowerMode, Report};
use crate::simulator::{Audit, BadHabit, Chain, Habit, MonitorSpec, Server, console};

/// A link needs a listener and a connection, or both ends of a terminal.
const MIN_FILES_PER_LINK: u64 = 2;
/// A link holds one more file while a client reconnects.
const MAX_FILES_PER_LINK: u64 = 3;
const SPARE_FILES: u64 = 64;
/// How many recent requests all links together keep.
const MAX_RECENT_REQUESTS: usize = 100_000;

const EXAMPLES: &str = "\
Examples:
  nec2mqtt simulate                                 One BT421 on 127.0.0.1:7142
  nec2mqtt simulate BT421:1 M551:2 --wire-speed     A chain of two, at 9600 baud
  nec2mqtt simulate LCD4020 --pty --symlink ./tty   A monitor on a serial port
  nec2mqtt simulate X754HB --habit silent=0062      A monitor that ignores one request
  nec2mqtt simulate --report report.json            The monitor of a `nec2mqtt report`
  nec2mqtt simulate --listen 127.0.0.1:0 --links 50 Fifty monitors on free ports

It prints each link's address, then answers each line on standard input with one of JSON.
Try `power 1 off`, `fault lost 3`, `report` or `help`.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The monitors on the link: BT421, LCD4020, X754HB, M551, or any other name for an unknown model
    #[arg(value_name = "MODEL[:ID]", default_value = "BT421")]
    monitors: Vec<MonitorSpec>,
    /// Play the monitor of a file that `nec2mqtt report` wrote, with its delays and silences
    #[arg(long, value_name = "FILE", conflicts_with = "monitors")]
    report: Option<PathBuf>,
    /// The IP address and port to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7142")]
    listen: SocketAddr,
    /// Serve a pseudo-terminal instead of a TCP port
    #[arg(long, conflicts_with = "listen")]
    pty: bool,
    /// Give the pseudo-terminal a name that survives replugging
    #[arg(long, value_name = "PATH", requires = "pty", conflicts_with = "links")]
    symlink: Option<PathBuf>,
    /// Take as long over each byte as a 9600 baud line does
    #[arg(long)]
    wire_speed: bool,
    /// Start with the monitors switched off
    #[arg(long)]
    standby: bool,
    /// Give one monitor, or all, a habit such as `slow` or `2:silent=0062`; can be repeated
    #[arg(long = "habit", value_name = "[ID:]HABIT")]
    habits: Vec<HabitArgument>,
    /// Serve this many independent copies, each on its own port
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    links: u16,
}

#[derive(Clone)]
struct HabitArgument {
    /// `None` stands for every monitor.
    id: Option<MonitorId>,
    habit: Habit,
}

impl FromStr for HabitArgument {
    type Err = BadHabit;

    fn from_str(text: &str) -> Result<Self, BadHabit> {
        let Some((id, habit)) = text.split_once(':') else {
            return Ok(Self { id: None, habit: text.parse()? });
        };
        Ok(Self { id: Some(id.parse().map_err(|_| BadHabit::Id)?), habit: habit.parse()? })
    }
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    raise_file_limit(arguments.links)?;
    let report = arguments.report.as_deref().map(read_report).transpose()?;
    block_on(async {
        let stop = stop_signal()?;
        let links = (0..arguments.links).map(|index| start(&arguments, report.as_ref(), index));
        let links = links.collect::<Result<Vec<_>, _>>()?;
        terminal::print_line(&links.iter().map(Server::address).collect::<Vec<_>>().join("\n"));
        if io::stdin().is_terminal() {
            terminal::eprint_line("Type `help` for the console's commands, or Ctrl-C to stop.");
        }
        tokio::select! {
            () = stop => {}
            () = serve_console(&links) => {}
        }
        Ok(())
    })
}

fn read_report(path: &Path) -> Result<Report, Failure> {
    let report = Report::read(path)
        .map_err(|error| Failure::Usage(format!("{}: {error}", path.display())))?;
    if report.id != MonitorId::FIRST {
        terminal::eprint_line(&format!("The monitor of this report has the ID {}.", report.id));
    }
    Ok(report)
}

fn raise_file_limit(links: u16) -> Result<(), Failure> {
    let needed = u64::from(links) * MIN_FILES_PER_LINK + SPARE_FILES;
    match rlimit::increase_nofile_limit(u64::from(links) * MAX_FILES_PER_LINK + SPARE_FILES) {
        Ok(limit) if limit < needed => Err(Failure::Failed(format!(
            "{links} links need {needed} open files and the limit is {limit}; raise `ulimit -Hn`"
        ))),
        _ => Ok(()),
    }
}

fn start(arguments: &Arguments, report: Option<&Report>, index: u16) -> Result<Server, Failure> {
    let chain = chain(arguments, report)?;
    if arguments.pty {
        return Server::pty(chain, arguments.symlink.clone()).map_err(|error| {
            let name = arguments.symlink.as_ref().map(|path| format!(" at {}", path.display()));
            let name = name.unwrap_or_default();
            Failure::Failed(format!("cannot make a pseudo-terminal{name}: {error}"))
        });
    }
    let mut address = arguments.listen;
    if address.port() != 0 {
        let too_high =
            || Failure::Usage("the links' ports would pass 65535; start lower".to_owned());
        address.set_port(address.port().checked_add(index).ok_or_else(too_high)?);
    }
    Server::tcp(chain, address).map_err(|error| {
        Failure::Failed(format!(
            "cannot listen on {address}: {error}; choose another with --listen"
        ))
    })
}

fn chain(arguments: &Arguments, report: Option<&Report>) -> Result<Chain, Failure> {
    let now = Instant::now();
    let mut chain = match report {
        Some(report) => Chain::playing(report, now),
        None => Chain::new(&arguments.monitors, now).map_err(Failure::usage)?,
    };
    chain.set_wire_speed(arguments.wire_speed);
    chain.audit.recent_limit =
        (MAX_RECENT_REQUESTS / usize::from(arguments.links)).min(Audit::RECENT_LIMIT);
    let local_time = jiff::ZonedDateTime::now().datetime();
    for monitor in chain.monitors_mut() {
        if report.is_none() {
            monitor.clock.set(now, local_time);
        }
        if arguments.standby {
            monitor.set_power(now, PowerMode::Standby);
        }
    }
    for argument in &arguments.habits {
        add_habit(&mut chain, argument)?;
    }
    Ok(chain)
}

fn add_habit(chain: &mut Chain, argument: &HabitArgument) -> Result<(), Failure> {
    let ids = match argument.id {
        Some(id) => vec![id],
        None => chain.monitors().map(|monitor| monitor.id()).collect(),
    };
    for id in ids {
        let habits = chain.habits_mut(id).ok_or_else(|| {
            Failure::Usage(format!("--habit names the ID {id}, which no monitor has"))
        })?;
        habits.add(argument.habit.clone()).map_err(Failure::usage)?;
    }
    Ok(())
}

/// This never returns, since the monitors outlast standard input.
async fn serve_console(links: &[Server]) {
    let mut lines = terminal::typed_lines();
    while let Some(line) = lines.recv().await {
        let answer = match line.trim() {
            _ if line.len() > MAX_LINE_LEN => {
                json!({"ok": false, "error": format!("a line has {MAX_LINE_LEN} bytes at most")})
            }
            "" => continue,
            line => console::execute(links, line),
        };
        match answer["help"].as_str() {
            Some(help) if io::stdout().is_terminal() => terminal::print_line(help),
            _ => terminal::print_line(&answer.to_string()),
        }
    }
    std::future::pending().await
}
