//! Long work on one monitor: a backup, a restore with its preview, or a report.
//!
//! A job belongs to the bridge and not to a browser, so it goes on when its page is closed.

use std::sync::Arc;

use indexmap::IndexMap;
use tokio::sync::watch;
use tokio::task::AbortHandle;

use super::error::ActionError;
use super::watched::Watched;
use crate::backup::{self, Backup, Summary};
use crate::fleet::Fleet;
use crate::report;

/// So many monitors can have a job or its result at once. A result is a file of up to 100 kB.
const MAX_JOBS: usize = 8;

#[derive(Clone)]
pub(super) enum Work {
    Backup,
    Preview(Arc<Backup>),
    Restore(Arc<Backup>),
    Report,
}

#[derive(Clone)]
pub(super) enum JobStatus {
    Running { step: &'static str, done: usize, total: usize },
    File { name: String, text: Arc<str>, notes: Vec<String> },
    Compared(Summary),
    Failed(String),
}

#[derive(Clone)]
pub(super) struct Job {
    pub number: u64,
    pub work: Work,
    pub status: JobStatus,
    task: AbortHandle,
}

impl Job {
    fn is_running(&self) -> bool {
        matches!(self.status, JobStatus::Running { .. })
    }
}

#[derive(Default)]
struct State {
    /// By the monitor's key, oldest first.
    jobs: IndexMap<String, Job>,
    last_number: u64,
}

pub(super) struct Jobs {
    fleet: Fleet,
    state: Watched<State>,
}

impl Jobs {
    pub fn new(fleet: Fleet, changed: &watch::Sender<()>) -> Self {
        Self { fleet, state: Watched::new(changed) }
    }

    pub fn of(&self, key: &str) -> Option<Job> {
        self.state.read().jobs.get(key).cloned()
    }

    pub fn start(&self, key: &str, work: Work) -> Result<(), ActionError> {
        if self.fleet.snapshot(key).is_none() {
            return Err(ActionError::Gone);
        }
        self.state.update(|state| {
            if state.jobs.get(key).is_some_and(Job::is_running) {
                return Err(ActionError::JobRunning);
            }
            state.jobs.shift_remove(key);
            if state.jobs.len() == MAX_JOBS {
                let ended = state.jobs.values().position(|job| !job.is_running());
                state.jobs.shift_remove_index(ended.ok_or(ActionError::TooManyJobs(MAX_JOBS))?);
            }
            let run = run(self.fleet.clone(), key.to_owned(), work.clone(), self.state.clone());
            let task = tokio::task::spawn_local(run).abort_handle();
            let status = JobStatus::Running { step: "Starting", done: 0, total: 0 };
            state.last_number += 1;
            let job = Job { number: state.last_number, work, status, task };
            state.jobs.insert(key.to_owned(), job);
            Ok(())
        })
    }

    /// Restores the backup of the preview with this number, and not one that has replaced it.
    pub fn restore(&self, key: &str, number: &str) -> Result<(), ActionError> {
        match self.of(key).filter(|job| job.number.to_string() == number) {
            Some(Job { work: Work::Preview(backup), status: JobStatus::Compared(_), .. }) => {
                self.start(key, Work::Restore(backup))
            }
            _ => Err(ActionError::NoPreview),
        }
    }

    /// Cancels a job that is running, or forgets the result of one that has ended.
    pub fn dismiss(&self, key: &str) {
        if let Some(job) = self.state.update(|state| state.jobs.shift_remove(key)) {
            job.task.abort();
        }
    }
}

async fn run(fleet: Fleet, key: String, work: Work, state: Watched<State>) {
    let show = |status| {
        state.update(|state| {
            if let Some(job) = state.jobs.get_mut(&key) {
                job.status = status;
            }
        });
    };
    let on_progress = |backup::Progress { stage, done, total }| {
        show(JobStatus::Running { step: stage.title(), done, total });
    };
    let failed = |error: backup::Error| JobStatus::Failed(error.to_string());
    let today = fleet.settings().timezone.to_datetime(jiff::Timestamp::now()).date();
    show(match work {
        Work::Backup => {
            backup::back_up(&fleet, &key, on_progress).await.map_or_else(failed, |captured| {
                let mut notes = captured.warnings;
                if !captured.unanswered.is_empty() {
                    let names = captured.unanswered.join(", ");
                    notes.push(format!("These got no reply, so the file may lack them: {names}"));
                }
                JobStatus::File {
                    name: format!("{key}-{today}.yaml"),
                    text: captured.yaml.into(),
                    notes,
                }
            })
        }
        Work::Preview(backup) => {
            let compared = backup::preview(&fleet, &key, &backup, on_progress).await;
            compared.map_or_else(failed, JobStatus::Compared)
        }
        Work::Restore(backup) => {
            let restored = backup::restore(&fleet, &key, &backup, on_progress).await;
            restored.map_or_else(failed, JobStatus::Compared)
        }
        Work::Report => {
            let on_progress = |report::Progress { done, total, in_standby }| {
                let step = if in_standby { "Reading in standby" } else { "Reading" };
                show(JobStatus::Running { step, done, total });
            };
            match report::record(&fleet, &key, on_progress).await {
                Ok(report) => {
                    let in_standby = "The monitor was in standby, where it answers next to nothing";
                    JobStatus::File {
                        name: format!("{key}-report-{today}.json"),
                        text: report.to_json().into(),
                        notes: Vec::from_iter(report.standby.then(|| in_standby.to_owned())),
                    }
                }
                Err(error) => JobStatus::Failed(error.to_string()),
            }
        }
    });
}
