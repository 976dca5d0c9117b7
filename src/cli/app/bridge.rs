//! Starts and reloads the service from the app's files. Nobody can send an app SIGHUP, so the
//! files are watched.

use std::convert::Infallible;
use std::future::pending;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, SystemTime};

use tokio::time::sleep;

use super::RETRY_INTERVAL;
use super::notices::{NoticeKind, Notices};
use super::supervisor::Supervisor;
use crate::cli::Failure;
use crate::cli::service::Service;
use crate::config::{AppConfig, AppFiles, BrokerSettings, PageLink};
use crate::mqtt::BrokerLookup;
use crate::web::Page;

const WATCH_INTERVAL: Duration = Duration::from_secs(2);

/// When a file was changed and how long it is. `None` if it is missing.
type Stamp = Option<(SystemTime, u64)>;

pub(super) struct Bridge {
    files: AppFiles,
    supervisor: Rc<Supervisor>,
    page: Page,
    notices: Rc<Notices>,
    /// `None` until the files have been valid once.
    service: Option<Service>,
    monitors_file: Option<PathBuf>,
    /// `None` until the Supervisor has given the app's slug.
    page_url: Option<String>,
}

impl Bridge {
    pub fn new(files: AppFiles, supervisor: Rc<Supervisor>, page: Page) -> Self {
        let notices = Rc::new(Notices::new(page.clone()));
        let monitors_file = Some(files.default_monitors_file());
        Self { files, supervisor, page, notices, service: None, monitors_file, page_url: None }
    }

    pub async fn run(&mut self) -> Infallible {
        // The stamps of the files that are in effect. After an error the files are read each time,
        // since the cause may be in another file that they name.
        let mut applied = None;
        loop {
            if self.page_url.is_none()
                && let Ok(url) = self.supervisor.page_url().await
            {
                self.page_url = Some(url);
                applied = None;
            }
            let stamps = self.stamps();
            if applied != Some(stamps) {
                applied = self.apply_files().await.then_some(stamps);
            }
            tokio::select! {
                never = supervise(self.service.as_mut()) => match never {},
                () = sleep(WATCH_INTERVAL) => {}
            }
        }
    }

    pub async fn shut_down(self) {
        if let Some(service) = self.service {
            service.shut_down().await;
        }
    }

    fn stamps(&self) -> [Stamp; 2] {
        [Some(self.files.config_file()), self.monitors_file.clone()].map(|file| {
            let metadata = file?.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len()))
        })
    }

    /// Returns whether the files are now in effect.
    async fn apply_files(&mut self) -> bool {
        let applied = match self.files.load() {
            Ok(app) => self.apply(app).await,
            Err(error) => Err(Failure::usage(error)),
        };
        let Err(Failure::Usage(cause) | Failure::Failed(cause)) = applied else {
            self.notices.clear(NoticeKind::Configuration);
            return true;
        };
        let effect = match self.service {
            Some(_) => "The last good settings stay in use",
            None => "The bridge cannot start",
        };
        let text = format!(
            "{effect}: {cause}. A mended file is picked up within seconds; a changed option needs \
             a restart of the app."
        );
        self.notices.show(NoticeKind::Configuration, text);
        false
    }

    async fn apply(&mut self, app: AppConfig) -> Result<(), Failure> {
        let AppConfig { mut config, uses_supervisors_broker } = app;
        config.web.link = self.page_url.clone().map(PageLink::Fixed);
        self.monitors_file.clone_from(&config.web.monitors_file);
        if let Some(service) = self.service.take_if(|service| service.needs_restart(&config)) {
            service.stop_clients().await;
            self.notices.clear(NoticeKind::Broker);
        }
        if let Some(service) = &self.service {
            return service.apply(config).map_err(Failure::failed);
        }
        let lookup = uses_supervisors_broker.then(|| self.broker_lookup(&config.mqtt.client_id));
        self.service = Some(Service::start_with_lookup(config, self.page.clone(), lookup).await?);
        Ok(())
    }

    /// A broker app withdraws its address when it stops, and may come back with another login.
    fn broker_lookup(&self, client_id: &str) -> BrokerLookup {
        let supervisor = Rc::clone(&self.supervisor);
        let notices = Rc::clone(&self.notices);
        let client_id = client_id.to_owned();
        Box::new(move || {
            Box::pin(wait_for_broker(
                Rc::clone(&supervisor),
                Rc::clone(&notices),
                client_id.clone(),
            ))
        })
    }
}

async fn wait_for_broker(
    supervisor: Rc<Supervisor>,
    notices: Rc<Notices>,
    client_id: String,
) -> BrokerSettings {
    loop {
        match supervisor.broker(&client_id).await {
            Ok(broker) => {
                notices.clear(NoticeKind::Broker);
                return broker;
            }
            Err(cause) => {
                let text =
                    format!("Home Assistant sees no monitor: {cause}. The app keeps trying.");
                notices.show(NoticeKind::Broker, text);
            }
        }
        sleep(RETRY_INTERVAL).await;
    }
}

async fn supervise(service: Option<&mut Service>) -> Infallible {
    match service {
        Some(service) => service.supervise().await,
        None => pending().await,
    }
}
