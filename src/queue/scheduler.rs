//! Which monitor gets the wire next (rules 4 and 15), and when a group's members get it together.

use std::time::Instant;

use super::Priority;
use super::gap::{GAP, LinkGap};
use super::lane::{Claim, Lane, Work};
use crate::protocol::Request;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Turn {
    pub lane: usize,
    pub work: Work,
}

/// From first to last. Within one rank, the claim with the earliest `order` goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The next step of the command that has just had the wire.
    ReadBack,
    StarvedPoll,
    Command,
    Repeat,
    /// Polls and background work.
    Rest,
}

/// `last` is the turn before, if its monitor answered. `Err` is when to ask again.
pub(super) fn choose(
    lanes: &[Lane],
    gap: &LinkGap,
    now: Instant,
    last: Option<Turn>,
) -> Result<Turn, Option<Instant>> {
    // A repeat shows whether the link needs a gap only if the link has stayed quiet for it.
    let repeat_waits = lanes.iter().any(|lane| lane.has_repeat() && lane.ready_at() <= now + GAP);
    let mut best: Option<(Rank, Instant, Turn)> = None;
    let mut oldest_status_poll: Option<(Instant, Turn)> = None;
    let mut deadline: Option<Instant> = None;
    for (index, lane) in lanes.iter().enumerate() {
        let lane_ready = lane.ready_at();
        for claim in lane.claims() {
            let turn = Turn { lane: index, work: claim.work };
            // The overdue polls of a chain that shares one gap would keep commands off the wire.
            let has_gap_to_itself = lanes.len() == 1 || lane.keeps_own_gap();
            let rank = rank(lane, claim, turn, last, has_gap_to_itself, now);
            if repeat_waits && rank == Rank::Rest {
                continue;
            }
            let write_to = lane.would_write(claim.work).then_some(lane.id());
            let link_ready = gap.ready_at(write_to).unwrap_or(now);
            let start = claim.due.max(lane_ready).max(link_ready);
            if start > now {
                deadline = Some(deadline.map_or(start, |deadline| deadline.min(start)));
                // A poll would start the gap that this write waits for all over again.
                if claim.work.is_command() && claim.due.max(lane_ready) <= now {
                    return Err(deadline);
                }
                continue;
            }
            if best.is_none_or(|(best, order, _)| (rank, claim.order) < (best, order)) {
                best = Some((rank, claim.order, turn));
            }
            if lane.is_status_poll(claim)
                && oldest_status_poll.is_none_or(|(due, _)| claim.due < due)
            {
                oldest_status_poll = Some((claim.due, turn));
            }
        }
    }
    let (.., turn) = best.ok_or(deadline)?;
    match oldest_status_poll {
        Some((due, poll)) if turn.work == Work::Command && lanes[turn.lane].yields_to_poll(due) => {
            Ok(poll)
        }
        _ => Ok(turn),
    }
}

fn rank(
    lane: &Lane,
    claim: Claim,
    turn: Turn,
    last: Option<Turn>,
    has_gap_to_itself: bool,
    now: Instant,
) -> Rank {
    match claim.work {
        Work::Command if last == Some(turn) && lane.is_mid_command() => Rank::ReadBack,
        Work::Command | Work::Raw(Priority::Normal) => Rank::Command,
        Work::Repeat if lane.has_commands() => Rank::Command,
        Work::Repeat => Rank::Repeat,
        Work::Background | Work::Raw(Priority::Background) => Rank::Rest,
        Work::Poll(_) => {
            // On an overloaded chain every poll is starved, and commands must still get through.
            let polls_had_turn = last.is_some_and(|last| !last.work.is_command());
            let is_starved = !polls_had_turn && lane.is_starved(claim.due, now);
            let is_overdue = has_gap_to_itself && lane.is_overdue(claim.work, now);
            if (is_starved || is_overdue) && !lane.is_mid_command() {
                Rank::StarvedPoll
            } else {
                Rank::Rest
            }
        }
    }
}

/// Lets the commands of a group go on once all its members are ready, or once waiting for the rest
/// would hold them up (rule 2). Returns the write if one `*` frame can stand for them all; they
/// then keep waiting until it is sent.
///
/// `*` reaches every monitor, so it is used only if each would have been sent that very frame.
pub(super) fn gather_broadcast(lanes: &mut [Lane], now: Instant) -> Option<Request> {
    for index in 0..lanes.len() {
        let Some((id, plan)) = lanes[index].awaiting_group() else { continue };
        let mut absent = lanes.iter().filter(|lane| lane.is_preparing(id)).peekable();
        let is_complete = absent.peek().is_none();
        let is_member = |lane: &Lane| lane.awaiting_group().is_some_and(|(other, _)| other == id);
        let holds_others_up = absent.any(|lane| lane.is_delayed(now))
            || lanes.iter().any(|lane| is_member(lane) && lane.has_own_command_waiting());
        if !is_complete && !holds_others_up {
            continue;
        }
        let plans = || lanes.iter().filter_map(Lane::awaiting_group).map(|(_, plan)| plan);
        // A key's result is its own acknowledgement, which `*` may not bring.
        if let [write] = plan.writes.as_slice()
            && lanes.iter().all(is_member)
            && plans().all(|other| other.writes == plan.writes && other.source.is_some())
            && !plans().all(|other| other.needless)
        {
            return Some(write.clone());
        }
        lanes.iter_mut().for_each(|lane| lane.leave_group(id));
    }
    None
}
