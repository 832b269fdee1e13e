//! Lists of the units that turned on and off.

use super::rows::Flips;
use crate::state::bits;

/// Flips in the order in which they were noted.
#[derive(Default)]
pub struct FlipLog {
    pub on: Vec<u32>,
    pub off: Vec<u32>,
}

/// A moment in a [`FlipLog`]: how long its two lists were then.
#[derive(Clone, Copy, Default)]
pub struct LogPosition {
    pub on: usize,
    pub off: usize,
}

impl FlipLog {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.on.clear();
        self.off.clear();
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.on.is_empty() && self.off.is_empty()
    }

    #[inline(always)]
    pub fn note(&mut self, unit: usize, turned_on: bool) {
        // The list is chosen by an index, as the processor could not predict a branch.
        let lists = [&mut self.off, &mut self.on];
        lists[usize::from(turned_on)].push(unit as u32);
    }

    /// Flips `unit` in `state` and notes it.
    #[inline(always)]
    pub fn flip(&mut self, state: &mut [u64], unit: usize) {
        bits::toggle(state, unit);
        self.note(unit, bits::get(state, unit));
    }

    /// Makes this just the flips that turn `old` into `new`.
    #[inline(always)]
    pub fn set_to_difference(&mut self, old: &[u64], new: &[u64]) {
        let count = bits::distance(old, new);
        self.on.resize(count, 0);
        self.off.resize(count, 0);
        let on = &mut self.on[..];
        let off = &mut self.off[..];
        let mut turned_on = 0;
        let mut turned_off = 0;
        for (group, (old, new)) in old.chunks(64).zip(new.chunks(64)).enumerate() {
            // Often few words differ, so they are first marked in a mask, 64 at a time.
            let mut changed_words = 0;
            for (word, (old, new)) in old.iter().zip(new).enumerate() {
                changed_words |= u64::from(old != new) << word;
            }
            for word in bits::ones_of_word(changed_words) {
                for bit in bits::ones_of_word(old[word] ^ new[word]) {
                    let unit = ((group * 64 + word) * 64 + bit) as u32;
                    let is_on = (new[word] >> bit & 1) as usize;
                    // The unit is written to both lists, and only one of them grows to keep it. The
                    // processor could not predict a branch here.
                    on[turned_on] = unit;
                    off[turned_off] = unit;
                    turned_on += is_on;
                    turned_off += 1 - is_on;
                }
            }
        }
        self.on.truncate(turned_on);
        self.off.truncate(turned_off);
    }

    #[inline(always)]
    pub fn end(&self) -> LogPosition {
        LogPosition { on: self.on.len(), off: self.off.len() }
    }

    #[inline(always)]
    pub fn all(&self) -> Flips<'_> {
        Flips { on: &self.on, off: &self.off }
    }
}
