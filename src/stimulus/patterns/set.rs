//! Which patterns a point stores, and a cache that saves drawing them again for the next point.

use super::drawing::Drawing;
use crate::random::NetworkSeed;
use crate::state::{States, Units};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Source {
    /// Each network draws its own.
    Drawn(Drawing),
    /// Every network stores the first rows of these.
    File(Arc<States>),
}

/// Describes the patterns of a point's networks. A [`PatternCache`] makes them.
#[derive(Clone, Debug)]
pub struct PatternSet {
    pub neurons: usize,
    pub count: usize,
    pub source: Source,
    /// Whether drawn patterns are drawn again whenever they are needed, and never kept.
    pub is_regenerated: bool,
}

impl PatternSet {
    /// How the patterns are drawn, unless they come from a file.
    pub fn drawing(&self) -> Option<&Drawing> {
        match &self.source {
            Source::Drawn(drawing) => Some(drawing),
            Source::File(_) => None,
        }
    }

    /// The K of the coding level f = K/N, if the patterns are drawn with one.
    pub fn active(&self) -> Option<usize> {
        self.drawing()?.active()
    }
}

/// Keeps the latest drawn patterns, which the next point mostly shares. Pattern k does not depend on
/// how many are drawn, so fewer patterns are a prefix of these, and more are found by drawing the rest.
#[derive(Default)]
pub struct PatternCache {
    latest: Option<Drawn>,
}

struct Drawn {
    recipe: Recipe,
    patterns: Arc<States>,
}

/// Everything but their number that decides which patterns are drawn.
#[derive(PartialEq)]
struct Recipe {
    drawing: Drawing,
    seed: NetworkSeed,
    neurons: usize,
    /// 0/1 and ±1 patterns are the same bits, so they can be shared.
    is_real: bool,
}

impl PatternCache {
    /// The patterns of one network.
    pub fn get(&mut self, set: &PatternSet, seed: NetworkSeed, units: Units) -> Arc<States> {
        let available = match &set.source {
            Source::File(patterns) => patterns,
            Source::Drawn(drawing) if set.is_regenerated => {
                self.latest = None;
                return Arc::new(drawing.regenerated(seed, set.neurons, set.count));
            }
            Source::Drawn(drawing) => self.draw_enough(drawing, set, seed, units),
        };
        if available.len() == set.count {
            available.clone()
        } else {
            Arc::new(available.select(0..set.count))
        }
    }

    /// At least as many patterns as `set` has. Only those that the cache lacks are drawn.
    fn draw_enough(
        &mut self,
        drawing: &Drawing,
        set: &PatternSet,
        seed: NetworkSeed,
        units: Units,
    ) -> &Arc<States> {
        let neurons = set.neurons;
        let recipe =
            Recipe { drawing: drawing.clone(), seed, neurons, is_real: units == Units::Real };
        if self.latest.as_ref().is_some_and(|latest| latest.recipe != recipe) {
            // The old patterns are freed before the new ones take their memory.
            self.latest = None;
        }
        let draw_from = |first: usize| drawing.draw(seed, neurons, first..set.count, units);
        let latest =
            self.latest.get_or_insert_with(|| Drawn { recipe, patterns: Arc::new(draw_from(0)) });
        if latest.patterns.len() < set.count {
            let more = draw_from(latest.patterns.len());
            Arc::make_mut(&mut latest.patterns).append(&more);
        }
        &latest.patterns
    }
}
