//! The resources of a trial with depressing synapses. Only units that have been active need any.

use super::fields::FlipLog;
use crate::backend::integer::Synapses;
use crate::backend::integer::synapses::{
    Depletion, FULL_RESOURCE, FULL_STRENGTH, Peers, RESOURCE_TOLERANCE, strength,
};

/// Senders in a group. Unused places hold a silent unit at full resources, which changes nothing.
pub const GROUP: usize = 64;

const NO_PLACE: u32 = u32::MAX;

#[derive(Clone)]
pub struct Group {
    pub units: [u32; GROUP],
    /// Zero for a unit that is silent now.
    pub strengths: [u32; GROUP],
    is_active: [u32; GROUP],
    /// Now and one step ago.
    levels: [[u32; GROUP]; 2],
    /// What each strength lacked at the step before; zero for a unit that was silent.
    deficits: [u32; GROUP],
    usage: [i32; GROUP],
    dither: [u32; GROUP],
}

impl Group {
    const UNUSED: Group = Group {
        units: [0; GROUP],
        strengths: [0; GROUP],
        is_active: [0; GROUP],
        levels: [[FULL_RESOURCE; GROUP]; 2],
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

/// How far the active units are from full strength.
pub struct Depth {
    /// Σ deficit, and Σ |change of deficit| since the step before.
    pub total: f64,
    pub change: f64,
    /// The lowest strength of an active unit, at this step or the one before.
    pub weakest: f64,
    /// The units that turned on or off since the step before.
    pub flips: usize,
}

#[derive(Default)]
pub struct Senders {
    pub groups: Vec<Group>,
    count: usize,
    /// Where each unit stands among the groups.
    places: Vec<u32>,
    state: Vec<u64>,
    log: FlipLog,
    /// The largest move of a resource over the last step, and over the last two.
    unrest: [u32; 2],
}

impl Senders {
    /// All resources are full and all units silent.
    pub fn reset(&mut self, neurons: usize) {
        self.places.clear();
        self.places.resize(neurons, NO_PLACE);
        self.groups.clear();
        self.state.fill(0);
        self.count = 0;
    }

    /// The group and lane of a unit that has been active.
    #[inline(always)]
    pub fn place(&self, unit: usize) -> Option<(usize, usize)> {
        let place = self.places[unit] as usize;
        (self.places[unit] != NO_PLACE).then_some((place / GROUP, place % GROUP))
    }

    pub fn at_rest(&self, period: u32) -> bool {
        self.unrest[period as usize - 1] <= RESOURCE_TOLERANCE
    }

    #[inline(always)]
    fn follow(&mut self, synapses: &Synapses, state: &[u64]) {
        self.state.resize(state.len(), 0);
        self.log.set_to_difference(&self.state, state);
        self.state.copy_from_slice(state);
        for (units, is_active) in [(&self.log.on, 1), (&self.log.off, 0)] {
            for &unit in units {
                let place = &mut self.places[unit as usize];
                if *place == NO_PLACE {
                    *place = self.count as u32;
                    self.count += 1;
                    if self.count > GROUP * self.groups.len() {
                        self.groups.push(Group::UNUSED);
                    }
                }
                let (group, lane) =
                    (&mut self.groups[*place as usize / GROUP], *place as usize % GROUP);
                (group.units[lane], group.is_active[lane]) = (unit, is_active);
                (group.usage[lane], group.dither[lane]) =
                    (synapses.usage[unit as usize], synapses.dither[unit as usize]);
            }
        }
    }

    /// Sets the strengths with which `state` sends, and moves the resources on to the next step.
    #[inline(always)]
    pub fn advance(&mut self, synapses: &Synapses, depletion: Depletion, state: &[u64]) -> Depth {
        self.follow(synapses, state);
        let (mut total, mut change, mut deepest, mut unrest) = (0u64, 0u64, 0, [0, 0]);
        for group in &mut self.groups {
            let (mut own_total, mut own_change) = (0, 0);
            for lane in 0..GROUP {
                let (is_active, now, before) =
                    (group.is_active[lane] == 1, group.levels[0][lane], group.levels[1][lane]);
                let deficit = if is_active { FULL_STRENGTH - strength(now) } else { 0 };
                group.strengths[lane] = if is_active { strength(now) } else { 0 };
                own_total += deficit;
                own_change += deficit.abs_diff(group.deficits[lane]);
                deepest = deepest.max(deficit.max(group.deficits[lane]));
                group.deficits[lane] = deficit;
                let next = depletion.next(now, is_active);
                unrest = [unrest[0].max(next.abs_diff(now)), unrest[1].max(next.abs_diff(before))];
                (group.levels[0][lane], group.levels[1][lane]) = (next, now);
            }
            (total, change) = (total + u64::from(own_total), change + u64::from(own_change));
        }
        self.unrest = unrest;
        let flips = self.log.on.len() + self.log.off.len();
        Depth {
            total: total as f64,
            change: change as f64,
            weakest: f64::from(FULL_STRENGTH - deepest),
            flips,
        }
    }
}
