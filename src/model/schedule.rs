//! The order in which binary units update within a step.

use super::shuffle::shuffled;
use crate::error::{Error, Result};
use crate::keys::{Accepts, Contents, Key, Parameters};
use crate::spelling::Setting;
use crate::state::{MOST_NEURONS, Partition};
use std::sync::Arc;

pub const UPDATE: Key = Key::swept(
    "model.update",
    Accepts::Choice(&["random", "sequential", "synchronous", "blocks"]),
    "random",
);
pub const BLOCK_SIZE: Key =
    Key::swept("model.block_size", Accepts::Whole(1, MOST_NEURONS as i64), "");
pub const BLOCKS: Key = Key::single("model.blocks", Accepts::File(Contents::Blocks), "");

#[derive(Clone, Debug, PartialEq)]
pub enum Schedule {
    /// All units at once.
    Synchronous,
    /// Groups of this many consecutive units in turn, each group at once. 1 is `sequential`.
    Consecutive(usize),
    /// One unit at a time, in a fresh order each step.
    Random,
    /// The user's own groups in turn, each group at once.
    Listed(Arc<Partition>),
}

impl Schedule {
    /// From the keys [`UPDATE`], [`BLOCK_SIZE`] and [`BLOCKS`].
    pub fn read(parameters: &Parameters) -> Result<Self> {
        let blocks = Self::read_blocks(parameters)?;
        let are_implied = blocks.is_some() && parameters.entry(UPDATE.name).is_none();
        if are_implied || parameters.text(UPDATE.name) == "blocks" {
            return blocks.ok_or_else(|| Self::missing_blocks(parameters));
        }
        let schedules = [
            ("random", Schedule::Random),
            ("sequential", Schedule::Consecutive(1)),
            ("synchronous", Schedule::Synchronous),
        ];
        parameters.choice(UPDATE.name, schedules)
    }

    /// The blocks that are given, if any are. A sweep may use them at only some of its points.
    fn read_blocks(parameters: &Parameters) -> Result<Option<Self>> {
        let key;
        let blocks;
        if let Some(partition) = &parameters.blocks {
            key = BLOCKS.name;
            blocks = Schedule::Listed(partition.clone());
        } else if let Some(size) = parameters.optional(BLOCK_SIZE.name) {
            key = BLOCK_SIZE.name;
            blocks = Schedule::Consecutive(size as usize);
        } else {
            return Ok(None);
        }
        if let Some(update) = parameters.entry(UPDATE.name)
            && !update.values.iter().any(|value| value.text() == Some("blocks"))
        {
            let given = parameters.spelling.key(key);
            let needed = parameters.spelling.with(Setting::Key(UPDATE.name), "blocks");
            let message = format!("{given} needs {needed}; set that, or remove the key");
            return Err(parameters.error(key, message));
        }
        Ok(Some(blocks))
    }

    fn missing_blocks(parameters: &Parameters) -> Error {
        let spelling = parameters.spelling;
        let update = spelling.with(Setting::Key(UPDATE.name), "blocks");
        let size = spelling.key(BLOCK_SIZE.name);
        let file = spelling.key(BLOCKS.name);
        parameters.error(UPDATE.name, format!("{update} needs {size} or a file in {file}; add one"))
    }

    /// Calls `update` with each group of units that update together, in turn.
    #[inline(always)]
    pub fn for_each_block(&self, neurons: usize, order_key: u32, mut update: impl FnMut(&[u32])) {
        let size = match self {
            Schedule::Synchronous => neurons,
            Schedule::Consecutive(size) => *size,
            Schedule::Random => 1,
            Schedule::Listed(partition) => {
                for block in partition.blocks() {
                    update(block);
                }
                return;
            }
        };
        let order = if *self == Schedule::Random {
            shuffled(neurons, order_key)
        } else {
            (0..neurons as u32).collect()
        };
        for block in order.chunks(size) {
            update(block);
        }
    }
}
