//! Fields that are found ahead, for the states that a group of trials is going to visit.
//!
//! A state that is far from all known ones costs many rows, and a [`product`] serves many such states
//! for much less. They are the cues, their targets, and the states after the first synchronous steps.
//! The trials then run one by one as always, and look those fields up. So this changes no result.

use super::fields::{KnownFields, synchronous_flips};
use super::product;
use super::rows::Rows;
use super::tiles::Tile;
use crate::backend::integer::FixedThresholds;
use crate::state::bits;
use crate::watch::Watch;
use std::collections::HashMap;

/// Steps are foreseen only this far, to bound the memory. Most flips come in the first few.
const MOST_STEPS: u32 = 3;

/// Fields by their state.
#[derive(Default)]
pub struct Foreseen(HashMap<Vec<u64>, Vec<Tile<i32>>>);

/// A state that a trial is going to visit.
pub struct ForeseenVisit<'a> {
    pub state: Vec<u64>,
    /// The trial's target, whose fields will be known by then.
    pub target: Option<&'a [u64]>,
    /// The rows that its fields would cost, from the nearest known state.
    rows: usize,
}

impl<'a> ForeseenVisit<'a> {
    /// `earlier` is another state whose fields will be known.
    pub fn new(state: Vec<u64>, target: Option<&'a [u64]>, earlier: &[u64]) -> Self {
        let from_earlier = bits::distance(&state, earlier);
        let rows = target.map_or(from_earlier, |x| bits::distance(&state, x).min(from_earlier));
        Self { state, target, rows }
    }
}

/// A network whose rows add up to its exact fields.
pub struct Foresight<'a> {
    pub rows: &'a Rows,
    pub neurons: usize,
    pub silence: &'a KnownFields,
    pub watch: &'a Watch,
}

impl Foreseen {
    pub fn get(&self, state: &[u64]) -> Option<&[Tile<i32>]> {
        self.0.get(state).map(Vec::as_slice)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl Foresight<'_> {
    /// Finds the fields of those `visits` for which a product is cheaper than their rows.
    pub fn find(&self, visits: &[ForeseenVisit], foreseen: &mut Foreseen) {
        let cost = |states: usize| product::cost_in_rows(self.rows, self.neurons, states);
        let mut far: Vec<&ForeseenVisit> = visits.iter().collect();
        far.retain(|visit| visit.rows > cost(visits.len()) && foreseen.get(&visit.state).is_none());
        far.sort_by_key(|visit| &visit.state);
        far.dedup_by_key(|visit| &visit.state);
        if far.iter().map(|visit| visit.rows).sum::<usize>() <= far.len() * cost(far.len()) {
            return;
        }
        let states: Vec<&[u64]> = far.iter().map(|visit| &visit.state[..]).collect();
        let fields =
            product::fields(self.rows, self.neurons, &self.silence.fields, &states, self.watch);
        foreseen.0.extend(states.into_iter().map(<[u64]>::to_vec).zip(fields));
    }

    /// Follows the foreseen `visits` through synchronous steps without noise, and finds the fields of
    /// the states that they lead to. A trial needs none for the state after its `max_steps`.
    pub fn follow(
        &self,
        mut visits: Vec<ForeseenVisit>,
        thresholds: FixedThresholds,
        max_steps: u32,
        foreseen: &mut Foreseen,
    ) {
        for _ in 0..MOST_STEPS.min(max_steps.saturating_sub(1)) {
            let mut next_visits = Vec::new();
            for visit in &visits {
                if let Some(fields) = foreseen.get(&visit.state) {
                    let mut next = visit.state.clone();
                    synchronous_flips(fields, self.neurons, thresholds, &mut next);
                    next_visits.push(ForeseenVisit::new(next, visit.target, &visit.state));
                }
            }
            visits = next_visits;
            self.find(&visits, foreseen);
        }
    }
}
