//! The buttons for backup, restore and report, and the progress and result of that job.

use maud::{Markup, html};
use serde_json::Value as Json;

use super::monitor::TabContext;
use super::parts::{Tone, action_button, banner, card, hint, post, progress_bar};
use super::words::{self, UNKNOWN};
use crate::backup::{Difference, Summary, Verdict};
use crate::text;
use crate::web::jobs::{Job, JobStatus, Work};

pub(super) fn buttons(context: &TabContext<'_>) -> Markup {
    let target = [("key", context.key())];
    html! {
        (card("backup", "Backup", html! {
            (hint("A backup holds every setting and schedule as a file that you can read. It can \
                   also make another monitor like this one. A restore first shows what it would \
                   change."))
            div.buttons {
                form #upload data-post=(post("preview", &target)) data-instant {
                    label.button { "Restore…" input type="file" name="file" accept=".yaml,.yml"; }
                }
                (action_button("Back up", "backup", &target))
            }
        }))
        (card("report", "Report", html! {
            (hint("A report records what this monitor answers to every known read, and changes \
                   nothing. Attach it to a bug report. The serial number and network addresses \
                   are masked."))
            div.buttons { (action_button("Make a report", "report", &target)) }
        }))
    }
}

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    let key = context.key();
    let Some(job) = context.shared.jobs.of(key) else { return html! {} };
    let title = match job.work {
        Work::Backup => "Backup",
        Work::Preview(_) => "What a restore would change",
        Work::Restore(_) => "Restore",
        Work::Report => "Report",
    };
    let dismiss = |label| action_button(label, "dismiss", &[("key", key)]);
    let body = html! {
        @match &job.status {
            JobStatus::Running { step, done, total } => {
                (progress_bar(step, *done, *total, dismiss("Cancel")))
            }
            JobStatus::File { name, notes, .. } => {
                (note_list(notes))
                div #file .buttons {
                    span.hint { (name) " is ready." }
                    (dismiss("Close"))
                    a.button.primary href={ "download?monitor=" (key) } download=(name) {
                        "Download"
                    }
                }
            }
            JobStatus::Compared(summary) => {
                (comparison(summary, &job))
                div #compared .buttons {
                    (dismiss("Close"))
                    @if summary.with_verdict(Verdict::WouldWrite).next().is_some() {
                        @let number = job.number.to_string();
                        form data-post=(post("restore", &[("key", key), ("job", &number)])) {
                            button.primary { "Restore" }
                        }
                    }
                }
            }
            JobStatus::Failed(cause) => {
                (banner("job-failed", Tone::Bad, cause))
                div #failed .buttons { (dismiss("Close")) }
            }
        }
    };
    card("job", title, body)
}

fn note_list(notes: &[String]) -> Markup {
    html! { @for note in notes { (hint(&words::sentence(note))) } }
}

fn comparison(summary: &Summary, job: &Job) -> Markup {
    let count = |verdict| words::count(summary.with_verdict(verdict).count(), "setting");
    let has_failed = summary.with_verdict(Verdict::Failed).next().is_some();
    let (tone, headline) = match job.work {
        Work::Restore(_) if has_failed => {
            let failed = count(Verdict::Failed);
            (Tone::Bad, format!("{} written, and {failed} did not take", count(Verdict::Written)))
        }
        Work::Restore(_) => (Tone::Good, format!("{} written", count(Verdict::Written))),
        _ => (Tone::Neutral, format!("{} would change", count(Verdict::WouldWrite))),
    };
    html! {
        @if let Some(error) = &summary.error { (banner("job-error", Tone::Bad, error)) }
        @let unchanged = summary.unchanged;
        (banner("headline", tone, &format!("{headline}. {unchanged} had the file's value")))
        (note_list(&summary.notes))
        @if !summary.differences.is_empty() {
            table #differences {
                @let headings = ["Setting", "On the monitor", "In the file", "Result"];
                thead { tr { @for heading in headings { th { (heading) } } } }
                tbody { @for difference in &summary.differences { (row(difference)) } }
            }
        }
    }
}

fn row(Difference { setting, from, to, verdict, reason }: &Difference) -> Markup {
    let (tone, word) = match verdict {
        Verdict::WouldWrite => (Tone::Neutral, "To write"),
        Verdict::Written => (Tone::Good, "Written"),
        Verdict::Failed => (Tone::Bad, "Failed"),
        Verdict::LeftOut => (Tone::Warning, "Left out"),
    };
    let shown = |value: &Json| match value {
        Json::Null => UNKNOWN.to_owned(),
        Json::String(text) => text::printable(text).collect(),
        other => other.to_string(),
    };
    html! {
        tr {
            td { code { (setting) } }
            td { (shown(from)) }
            td { (shown(to)) }
            td {
                b.(tone.class()) { (word) }
                @if let Some(reason) = reason {
                    span.detail { (words::message(&words::sentence(reason))) }
                }
            }
        }
    }
}
