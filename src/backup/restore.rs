//! Making a monitor what a backup says.
//!
//! Every entry is read and checked first, so that a wrong one stops the restore before any write.
//! Then come passes over the entries in their safe order. A pass reads an entry again if anything
//! has been written since it was last read, and writes it if it differs. So a value is compared
//! after the input or the mode that it depends on has been set, and all is read back in the end.

use super::compare::Certainty;
use super::file::{Backup, Entry, Problem};
use super::item::{Item, Reason, State};
use super::relation::Relation;
use super::session::{Answer, Session};
use super::setting::{Role, Setting};
use super::{Error, Progress, Stage, Summary, Verdict};
use crate::catalog::Code;
use crate::fleet::Fleet;
use crate::monitor::PropertyError;
use crate::queue::CommandError;
use crate::text;

/// The order is inferred from the menus, so a second pass mends what a later write has undone or
/// has only then allowed. The last pass writes nothing.
const PASSES: [Pass; 3] = [Pass::First, Pass::Second, Pass::Last];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    First,
    Second,
    Last,
}

struct Restore<'a> {
    session: Session,
    backup: &'a Backup,
    relation: Relation,
    items: Vec<Item<'a>>,
    /// How many writes have changed something so far.
    writes: usize,
}

/// Lists what [`restore`] would do, and changes no setting.
pub async fn preview(
    fleet: &Fleet,
    key: &str,
    backup: &Backup,
    mut on_progress: impl FnMut(Progress),
) -> Result<Summary, Error> {
    let mut restore = Restore::compare(fleet, key, backup, &mut on_progress).await?;
    restore.session.put_selectors_back().await?;
    for index in 0..restore.items.len() {
        if matches!(restore.items[index].state, State::Differs)
            && let Some(reason) = restore.obstacle(index)
        {
            restore.items[index].state = State::Blocked(reason);
        }
    }
    let mut summary = restore.summary();
    let differing = restore.items.iter().filter(|item| matches!(item.state, State::Differs));
    let leading = differing.filter(|item| item.setting().property.rereads);
    let leading: Vec<_> = leading.map(|item| item.entry.location.to_string()).collect();
    if !leading.is_empty() {
        let leading = text::either(leading);
        summary.notes.push(format!(
            "Other settings may change with {leading}. A restore compares them again after that."
        ));
    }
    Ok(summary)
}

/// Writes what differs, reads all back, and saves. An `Err` means that nothing has been written; a
/// later error is in the summary, along with what was done until then.
pub async fn restore(
    fleet: &Fleet,
    key: &str,
    backup: &Backup,
    mut on_progress: impl FnMut(Progress),
) -> Result<Summary, Error> {
    let mut restore = Restore::compare(fleet, key, backup, &mut on_progress).await?;
    let error = restore.write_all(&mut on_progress).await.err();
    let mut summary = restore.summary();
    summary.differences.retain(|difference| difference.verdict != Verdict::WouldWrite);
    summary.error = error.map(|error| error.to_string());
    Ok(summary)
}

impl<'a> Restore<'a> {
    async fn compare(
        fleet: &Fleet,
        key: &str,
        backup: &'a Backup,
        on_progress: &mut dyn FnMut(Progress),
    ) -> Result<Self, Error> {
        let session = Session::open(fleet, key).await?;
        let relation = Relation::of(backup, &session);
        let mut restore = Self { session, backup, relation, items: Vec::new(), writes: 0 };
        let total = backup.entries.len();
        for (done, entry) in backup.entries.iter().enumerate() {
            on_progress(Progress { stage: Stage::Comparing, done, total });
            let item = restore.compare_entry(entry).await?;
            restore.check_fit(&item)?;
            restore.items.push(item);
        }
        on_progress(Progress { stage: Stage::Comparing, done: total, total });
        Ok(restore)
    }

    async fn compare_entry(&mut self, entry: &'a Entry) -> Result<Item<'a>, Error> {
        let mut item = Item::new(entry);
        if let Some(reason) = self.reason_not_to_read(item.setting())? {
            item.state = State::Excluded(reason);
            return Ok(item);
        }
        item.answer = self.session.read(&item.entry.location).await?;
        item.state = match self.reason_not_to_write(entry) {
            _ if item.is_met(self.session.profile) => State::Matches,
            Some(reason) => State::Excluded(reason),
            None => State::Differs,
        };
        Ok(item)
    }

    fn reason_not_to_read(&self, setting: &Setting) -> Result<Option<Reason>, Error> {
        let alias = self.items.iter().find(|earlier| {
            earlier.held().is_some()
                && earlier.setting().key() != setting.key()
                && earlier.setting().is_same_as(setting)
        });
        Ok(match setting.role() {
            Role::Action => Some(Reason::Action),
            Role::State => Some(Reason::NotASetting),
            _ if self.session.is_shadowed(setting)? => Some(Reason::Shadowed),
            _ => alias.map(|alias| Reason::Alias(alias.setting().key().to_owned())),
        })
    }

    fn reason_not_to_write(&self, entry: &Entry) -> Option<Reason> {
        match entry.location.setting.role() {
            Role::Hazard(hazard) => Some(Reason::Hazard(hazard)),
            Role::Action => Some(Reason::Action),
            Role::State => Some(Reason::NotASetting),
            Role::Unit if self.relation.is_clone() => Some(Reason::Unit),
            Role::Plain | Role::Unit => (!entry.is_restored).then_some(Reason::NotRestored),
        }
    }

    /// A value that the file's own model cannot hold is a mistake in the file.
    fn check_fit(&self, item: &Item<'_>) -> Result<(), Error> {
        let (State::Differs, Answer::Holds { max, property, .. }) = (&item.state, &item.answer)
        else {
            return Ok(());
        };
        let misfit = item.entry.wanted.misfit(property, *max, self.session.profile);
        let Some(misfit) = misfit.filter(|_| !self.relation.is_other_model()) else {
            return Ok(());
        };
        let is_wrong = match misfit.certainty {
            Certainty::ByProfile => false,
            Certainty::InThisMode => {
                !self.items.iter().any(|earlier| matches!(earlier.state, State::Differs))
            }
            Certainty::Always => true,
        };
        if is_wrong { Err(item.entry.error(Problem::Misfit(misfit)).into()) } else { Ok(()) }
    }

    async fn write_all(&mut self, on_progress: &mut dyn FnMut(Progress)) -> Result<(), Error> {
        let total = self.items.len();
        for pass in PASSES {
            let stage = if pass == Pass::First { Stage::Writing } else { Stage::ReadingBack };
            let writes_before = self.writes;
            for index in 0..total {
                on_progress(Progress { stage, done: index, total });
                self.restore_item(index, pass).await?;
            }
            on_progress(Progress { stage, done: total, total });
            if self.writes == writes_before {
                break;
            }
        }
        self.session.put_selectors_back().await?;
        self.session.save().await
    }

    async fn restore_item(&mut self, index: usize, pass: Pass) -> Result<(), Error> {
        let item = &self.items[index];
        let is_stale = item.read_at != self.writes;
        let starts_hold = item.setting().code.is_some_and(Code::starts_hold);
        let is_due = match item.state {
            // A hazard that matched at first may differ by now, and must still not be written.
            _ if self.reason_not_to_write(item.entry).is_some() => false,
            State::Excluded(_) => false,
            State::Differs => true,
            State::Matches => is_stale,
            State::Failed(_) | State::Blocked(_) => {
                is_stale && pass == Pass::Second && !starts_hold
            }
        };
        if !is_due {
            return Ok(());
        }
        if is_stale {
            let answer = self.session.read(&item.entry.location).await?;
            let item = &mut self.items[index];
            item.read_at = self.writes;
            // A later setting may hide one that has been confirmed, as a sensor does the backlight.
            if answer == Answer::Lacks
                && pass != Pass::First
                && matches!(item.state, State::Matches)
            {
                return Ok(());
            }
            item.answer = answer;
        }

        let item = &self.items[index];
        let state = match self.obstacle(index) {
            Some(reason @ Reason::Parent(_)) => State::Blocked(reason),
            _ if item.is_met(self.session.profile) => State::Matches,
            Some(Reason::NoReply) => State::Failed(Reason::NoReply),
            Some(reason) => self.failed_or_blocked(reason),
            None if pass == Pass::Last => {
                State::Failed(Reason::Undone(item.held().cloned().unwrap_or_default()))
            }
            None => self.write(index).await?,
        };
        self.items[index].state = state;
        Ok(())
    }

    /// Why a value cannot be written now.
    fn obstacle(&self, index: usize) -> Option<Reason> {
        let item = &self.items[index];
        let (property, max) = match &item.answer {
            Answer::Holds { property, max, .. } => (property, *max),
            Answer::Lacks => return Some(Reason::Lacks),
            Answer::NoReply => return Some(Reason::NoReply),
        };
        let setting = item.setting();
        let parent =
            setting.code.and_then(Code::parent).and_then(|parent| Setting::named(parent.name));
        let unmet_parent = self.items[..index].iter().find(|earlier| {
            earlier.stays_different()
                && parent.as_ref().is_some_and(|parent| earlier.setting().is_same_as(parent))
        });
        if let Some(parent) = unmet_parent {
            return Some(Reason::Parent(parent.entry.location.to_string()));
        }
        let misfit = item.entry.wanted.misfit(property, max, self.session.profile);
        misfit.filter(|_| self.relation.is_other_model()).map(Reason::Misfit)
    }

    async fn write(&mut self, index: usize) -> Result<State, Error> {
        let item = &mut self.items[index];
        let payload = item.entry.wanted.payload(&item.entry.value);
        let held = match self.session.write(&item.entry.location, payload).await? {
            Ok(held) => held,
            // A refused option counts like an invalid one, since few profiles know all that their
            // models lack.
            Err(
                error @ (CommandError::Property(PropertyError::Invalid(_))
                | CommandError::Refused { alternatives: Some(_), .. }),
            ) => {
                return Ok(self.failed_or_blocked(Reason::Write(error)));
            }
            Err(error) => return Ok(State::Failed(Reason::Write(error))),
        };
        // The queue sends nothing for a schedule that is only spelt in another way.
        if item.record_write(held) {
            self.writes += 1;
        }
        item.read_at = self.writes;
        Ok(State::Matches)
    }

    /// Another model is expected to lack some things. The file's own model is not.
    fn failed_or_blocked(&self, reason: Reason) -> State {
        if self.relation.is_other_model() { State::Blocked(reason) } else { State::Failed(reason) }
    }

    fn summary(&self) -> Summary {
        let differences: Vec<_> =
            self.items.iter().filter_map(|item| item.difference(self.session.profile)).collect();
        let unchanged = self.items.len() - differences.len();
        let notes = Vec::from_iter(self.relation.note(self.backup, &self.session));
        Summary { notes, differences, unchanged, error: None }
    }
}
