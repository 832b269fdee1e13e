//! The resources of a trial with depressing synapses.
//!
//! A unit that has never been active has a full resource and sends nothing, and in a sparse network
//! most units are such. So only the others, the *senders*, are kept. A unit is given the next free
//! *seat* when it first turns on, and keeps it for the rest of the trial. Seats come in *groups*, in
//! which each quantity is an array, so that a whole group is handled by vector instructions.

use super::flips::FlipLog;
use crate::backend::integer::Synapses;
use crate::backend::integer::resources::{
    Depletion, FULL_RESOURCE, FULL_STRENGTH, RESOURCE_TOLERANCE, strength,
};
use crate::backend::integer::synapses::Peers;

/// The seats in a group.
pub const GROUP: usize = 64;

const NO_SEAT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Seat {
    pub group: usize,
    pub lane: usize,
}

impl Seat {
    #[inline(always)]
    fn numbered(number: u32) -> Self {
        Self { group: number as usize / GROUP, lane: number as usize % GROUP }
    }
}

#[derive(Clone)]
pub struct Group {
    pub units: [u32; GROUP],
    /// What each unit sends with in this step. It is zero for a silent one.
    pub strengths: [u32; GROUP],
    /// 1 or 0. It is as wide as the other arrays, so that one vector loop serves them all.
    is_active: [u32; GROUP],
    /// The resources that the coming step will send with, and those of the step before it.
    resources: [u32; GROUP],
    earlier_resources: [u32; GROUP],
    /// What each strength lacked of a full one at the last step. It is zero for a silent unit.
    deficits: [u32; GROUP],
    /// Copies of the units' entries in [`Synapses`].
    usage: [i32; GROUP],
    dither: [u32; GROUP],
}

impl Group {
    /// A free seat holds a silent unit with a full resource, which changes nothing.
    const FREE: Group = Group {
        units: [0; GROUP],
        strengths: [0; GROUP],
        is_active: [0; GROUP],
        resources: [FULL_RESOURCE; GROUP],
        earlier_resources: [FULL_RESOURCE; GROUP],
        deficits: [0; GROUP],
        usage: [0; GROUP],
        dither: [0; GROUP],
    };

    #[inline(always)]
    pub fn peers(&self) -> Peers<'_, GROUP> {
        Peers {
            usage: &self.usage,
            dither: &self.dither,
            strengths: &self.strengths,
            are_senders: true,
        }
    }
}

/// How far the senders are from full strength in one step. An active unit's deficit is
/// [`FULL_STRENGTH`] less its strength, and a silent unit has none.
pub struct Deficits {
    /// Σ deficit
    pub total: f64,
    /// Σ |deficit − deficit at the step before|
    pub change: f64,
    /// The lowest strength of an active unit, at this step or the one before.
    pub weakest: f64,
    /// The number of units that turned on or off since the step before.
    pub flips: usize,
}

#[derive(Default)]
pub struct Senders {
    pub groups: Vec<Group>,
    seats_taken: usize,
    /// The number of each unit's seat, or [`NO_SEAT`].
    seats: Vec<u32>,
    /// The state that the groups show, and the flips that led to it.
    state: Vec<u64>,
    log: FlipLog,
    /// The largest move of a resource over the last step, and over the last two.
    move_in_one_step: u32,
    move_in_two_steps: u32,
}

impl Senders {
    /// Makes all resources full and all units silent.
    pub fn reset(&mut self, neurons: usize) {
        self.seats.clear();
        self.seats.resize(neurons, NO_SEAT);
        self.groups.clear();
        self.state.fill(0);
        self.seats_taken = 0;
    }

    /// `None` if the unit has not been active in this trial.
    #[inline(always)]
    pub fn seat_of(&self, unit: usize) -> Option<Seat> {
        match self.seats[unit] {
            NO_SEAT => None,
            number => Some(Seat::numbered(number)),
        }
    }

    /// Whether the resources are as they were `period` steps ago, which is 1 or 2.
    pub fn at_rest(&self, period: u32) -> bool {
        let largest_move = if period == 1 { self.move_in_one_step } else { self.move_in_two_steps };
        largest_move <= RESOURCE_TOLERANCE
    }

    /// Marks the units of `state` as the active ones, and seats those that are new.
    #[inline(always)]
    fn set_active(&mut self, synapses: &Synapses, state: &[u64]) {
        self.state.resize(state.len(), 0);
        self.log.set_to_difference(&self.state, state);
        self.state.copy_from_slice(state);
        for &unit in &self.log.on {
            let number = &mut self.seats[unit as usize];
            if *number == NO_SEAT {
                *number = self.seats_taken as u32;
                self.seats_taken += 1;
                if self.seats_taken > GROUP * self.groups.len() {
                    self.groups.push(Group::FREE);
                }
            }
            let seat = Seat::numbered(*number);
            let group = &mut self.groups[seat.group];
            group.units[seat.lane] = unit;
            group.usage[seat.lane] = synapses.usage[unit as usize];
            group.dither[seat.lane] = synapses.dither[unit as usize];
            group.is_active[seat.lane] = 1;
        }
        for &unit in &self.log.off {
            let seat = Seat::numbered(self.seats[unit as usize]);
            self.groups[seat.group].is_active[seat.lane] = 0;
        }
    }

    /// Sets the strengths with which `state` sends, and moves the resources on to the next step.
    #[inline(always)]
    pub fn advance(
        &mut self,
        synapses: &Synapses,
        depletion: Depletion,
        state: &[u64],
    ) -> Deficits {
        self.set_active(synapses, state);
        let mut total = 0u64;
        let mut change = 0u64;
        let mut largest_deficit = 0;
        let mut move_in_one_step = 0;
        let mut move_in_two_steps = 0;
        for group in &mut self.groups {
            // The sums of one group fit 32 bits, so twice as many lanes fit a vector.
            let mut group_total = 0u32;
            let mut group_change = 0u32;
            for lane in 0..GROUP {
                let is_active = group.is_active[lane] == 1;
                let resource = group.resources[lane];
                let earlier_resource = group.earlier_resources[lane];
                let deficit = if is_active { FULL_STRENGTH - strength(resource) } else { 0 };
                group.strengths[lane] = if is_active { strength(resource) } else { 0 };

                let earlier_deficit = group.deficits[lane];
                group_total += deficit;
                group_change += deficit.abs_diff(earlier_deficit);
                largest_deficit = largest_deficit.max(deficit.max(earlier_deficit));
                group.deficits[lane] = deficit;

                let next = depletion.next(resource, is_active);
                move_in_one_step = move_in_one_step.max(next.abs_diff(resource));
                move_in_two_steps = move_in_two_steps.max(next.abs_diff(earlier_resource));
                group.resources[lane] = next;
                group.earlier_resources[lane] = resource;
            }
            total += u64::from(group_total);
            change += u64::from(group_change);
        }
        self.move_in_one_step = move_in_one_step;
        self.move_in_two_steps = move_in_two_steps;
        Deficits {
            total: total as f64,
            change: change as f64,
            weakest: f64::from(FULL_STRENGTH - largest_deficit),
            flips: self.log.on.len() + self.log.off.len(),
        }
    }
}
