//! When each of a monitor's sources is polled next (rules 4 and 13).
//!
//! Each source has a fixed slot in its period, so polls stay spread out and never pile up. No
//! source waits for another: one that fails only moves its own next poll further off.

use std::time::{Duration, Instant};

use crate::catalog::Source;
use crate::monitor::Rate;
use crate::queue::PollPeriods;

/// Multiples of this fraction stay evenly spread, whichever of the sources a monitor has.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// The status goes before the rest, so each has its own next poll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::queue) enum PollGroup {
    Status,
    Rest,
}

#[derive(Clone)]
pub(super) struct Timetable {
    /// `None` polls nothing but what a refresh asks for.
    periods: Option<PollPeriods>,
    origin: Instant,
    /// From 0 to 1. It moves all slots, so that the polls of different monitors do not bunch up.
    phase: f64,
    entries: Vec<Entry>,
    /// The index of the entry that is due first, for each group.
    first: [Option<usize>; 2],
}

#[derive(Clone)]
pub(super) struct Entry {
    pub source: Source,
    pub rate: Rate,
    /// `None` until a refresh, if the source is not worth asking.
    due: Option<Instant>,
    /// A refresh has made it due, ahead of its slot.
    pub is_urgent: bool,
    pub record: Record,
}

/// How a source has fared.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    /// Failed tries within the present poll.
    pub tries: u8,
    /// Consecutive polls that have failed.
    pub failed_polls: u8,
    pub answered_in_standby: bool,
    pub is_logged: bool,
}

impl Entry {
    fn group(&self) -> PollGroup {
        if self.rate == Rate::Status { PollGroup::Status } else { PollGroup::Rest }
    }

    pub fn is_due(&self, now: Instant) -> bool {
        self.due.is_some_and(|due| due <= now)
    }

    pub fn is_unscheduled(&self) -> bool {
        self.due.is_none()
    }
}

impl Timetable {
    pub fn new(periods: Option<PollPeriods>, phase: f64, now: Instant) -> Self {
        Self { periods, origin: now, phase, entries: Vec::new(), first: [None; 2] }
    }

    pub fn is_periodic(&self) -> bool {
        self.periods.is_some()
    }

    pub fn period(&self, rate: Rate) -> Option<Duration> {
        self.periods.map(|periods| match rate {
            Rate::Status => periods.status,
            Rate::Settings => periods.settings,
            Rate::Setup => periods.setup,
        })
    }

    /// The phase stays unless the periods change, so that a reload moves no poll needlessly.
    pub fn set_periods(&mut self, now: Instant, periods: Option<PollPeriods>, phase: f64) {
        if self.periods == periods {
            return;
        }
        self.periods = periods;
        self.phase = phase;
        for index in 0..self.entries.len() {
            let entry = &self.entries[index];
            if !entry.is_urgent && !entry.is_unscheduled() {
                self.entries[index].due = self.next_slot(index, now);
            }
        }
        self.find_first();
    }

    /// Returns whether the list has changed. Nothing of a new list is due before a refresh.
    pub fn set_sources(&mut self, sources: Vec<(Source, Rate)>) -> bool {
        if self.entries.iter().map(|entry| (entry.source, entry.rate)).eq(sources.iter().copied()) {
            return false;
        }
        let entry = |(source, rate)| Entry {
            source,
            rate,
            due: None,
            is_urgent: false,
            record: Record::default(),
        };
        self.entries = sources.into_iter().map(entry).collect();
        self.entries.shrink_to_fit();
        self.find_first();
        true
    }

    pub fn sources(&self) -> impl Iterator<Item = Source> {
        self.entries.iter().map(|entry| entry.source)
    }

    pub fn get(&self, source: Source) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.source == source)
    }

    pub fn record_mut(&mut self, source: Source) -> Option<&mut Record> {
        let entry = self.entries.iter_mut().find(|entry| entry.source == source)?;
        Some(&mut entry.record)
    }

    pub fn records_mut(&mut self) -> impl Iterator<Item = &mut Record> {
        self.entries.iter_mut().map(|entry| &mut entry.record)
    }

    /// The entry of this group that is due first, and when.
    pub fn first(&self, group: PollGroup) -> Option<(&Entry, Instant)> {
        let entry = &self.entries[self.first[group as usize]?];
        Some((entry, entry.due?))
    }

    /// When each status source is due. They come first in the list.
    pub fn status_dues(&self) -> impl Iterator<Item = (Source, Instant)> {
        let status = self.entries.iter().take_while(|entry| entry.rate == Rate::Status);
        status.filter_map(|entry| Some((entry.source, entry.due?)))
    }

    pub fn has_urgent(&self, group: PollGroup) -> bool {
        self.entries.iter().any(|entry| entry.is_urgent && entry.group() == group)
    }

    /// Makes the chosen sources due. One that waits already keeps its place, so that refreshes
    /// which follow each other cannot keep the end of the list from being read.
    pub fn make_urgent(&mut self, start: Instant, is_chosen: impl Fn(&Entry) -> bool) {
        for entry in self.entries.iter_mut().filter(|entry| is_chosen(entry)) {
            entry.due = Some(entry.due.map_or(start, |due| due.min(start)));
            entry.is_urgent = true;
        }
        self.find_first();
    }

    /// Moves the source to its next slot, or so many periods beyond that.
    pub fn reschedule(&mut self, now: Instant, source: Source, skipped_periods: u32) {
        let Some(index) = self.index_of(source) else { return };
        let period = self.period(self.entries[index].rate).unwrap_or_default();
        // A slot that follows a late poll this closely would only repeat it.
        let due = self.next_slot(index, now + period / 4 + period * skipped_periods);
        self.entries[index].is_urgent = false;
        self.set_due(index, due);
    }

    /// Tries the source again at this time, within the same poll.
    pub fn postpone(&mut self, source: Source, due: Instant) {
        if let Some(index) = self.index_of(source) {
            self.set_due(index, Some(due));
        }
    }

    pub fn unschedule(&mut self, source: Source) {
        if let Some(index) = self.index_of(source) {
            self.entries[index].is_urgent = false;
            self.set_due(index, None);
        }
    }

    pub fn unschedule_all(&mut self) {
        for entry in &mut self.entries {
            entry.due = None;
            entry.is_urgent = false;
        }
        self.find_first();
    }

    fn index_of(&self, source: Source) -> Option<usize> {
        self.entries.iter().position(|entry| entry.source == source)
    }

    fn set_due(&mut self, index: usize, due: Option<Instant>) {
        self.entries[index].due = due;
        self.find_first();
    }

    fn find_first(&mut self) {
        let mut first: [Option<(Instant, usize)>; 2] = [None; 2];
        for (index, entry) in self.entries.iter().enumerate() {
            let first = &mut first[entry.group() as usize];
            if let Some(due) = entry.due
                && first.is_none_or(|(earliest, _)| due < earliest)
            {
                *first = Some((due, index));
            }
        }
        self.first = first.map(|first| first.map(|(_, index)| index));
    }

    fn next_slot(&self, index: usize, earliest: Instant) -> Option<Instant> {
        let rate = self.entries[index].rate;
        let period = self.period(rate)?;
        let offset = match rate {
            // Power, input and timing come first in the list, and share their period in thirds.
            Rate::Status => (index as f64 + self.phase) / 3.0,
            Rate::Settings | Rate::Setup => index as f64 * GOLDEN_RATIO + self.phase,
        };
        let periods = earliest.saturating_duration_since(self.origin).div_duration_f64(period);
        Some(earliest + period.mul_f64((offset - periods).rem_euclid(1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timetable(now: Instant) -> Timetable {
        let mut timetable = Timetable::new(Some(PollPeriods::default()), 0.0, now);
        let rest = [Source::Diagnosis, Source::Clock].map(|source| (source, Rate::Settings));
        timetable.set_sources([[(Source::Power, Rate::Status)].as_slice(), &rest].concat());
        timetable
    }

    #[test]
    fn a_late_poll_keeps_its_slot_and_a_very_late_one_skips_it() {
        let start = Instant::now();
        for (polled_at, next) in [(5.0, 10), (8.5, 10), (9.5, 15), (63.0, 65)] {
            let mut timetable = timetable(start);
            timetable.reschedule(start + Duration::from_secs_f64(polled_at), Source::Power, 0);
            let (_, due) = timetable.first(PollGroup::Status).unwrap();
            assert_eq!((due - start).as_secs_f64().round() as u64, next);
        }
    }

    #[test]
    fn a_second_refresh_goes_on_where_the_first_has_got_to() {
        let start = Instant::now();
        let later = start + Duration::from_secs(1);
        let mut timetable = timetable(start);
        timetable.make_urgent(start, |_| true);
        timetable.reschedule(later, Source::Diagnosis, 0);
        timetable.make_urgent(later, |_| true);
        assert_eq!(timetable.first(PollGroup::Rest).unwrap().0.source, Source::Clock);
    }
}
