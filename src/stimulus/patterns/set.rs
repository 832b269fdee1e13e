//! Which patterns the networks of a point store.

use super::derivation::Count;
use super::drawing::Drawing;
use super::generator::Generator;
use super::hidden::Hidden;
use crate::state::States;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Source {
    /// Each network draws its own.
    Drawn(Drawing),
    /// Every network stores the first rows of these.
    File(Arc<States>),
    /// A function of the user's makes those of each network.
    Generated(Generator),
}

/// Describes the patterns of a point's networks. A `PatternCache` makes them.
#[derive(Clone, Debug)]
pub struct PatternSet {
    pub neurons: usize,
    /// The P of the scenario and its results. With hidden patterns, a network may be
    /// [shown](Self::shown_count) or [tested](Self::tested_count) on another number.
    pub count: usize,
    pub source: Source,
    /// `None` if the network is shown the source's patterns themselves.
    pub hidden: Option<Hidden>,
    /// Whether the shown patterns are drawn again whenever they are needed, and never kept.
    pub is_regenerated: bool,
}

impl PatternSet {
    /// How the patterns are drawn, unless they come from a file or a generator.
    pub fn drawing(&self) -> Option<&Drawing> {
        match &self.source {
            Source::Drawn(drawing) => Some(drawing),
            Source::File(_) | Source::Generated(_) => None,
        }
    }

    /// The K of the coding level f = K/N, if the patterns are drawn with one.
    pub fn active(&self) -> Option<usize> {
        self.drawing()?.active()
    }

    /// How many patterns a network learns from.
    pub fn shown_count(&self) -> usize {
        self.hidden.as_ref().map_or(Count::P, |hidden| hidden.derivation.shown()).at(self.count)
    }

    /// How many patterns the source gives that the network is not shown.
    pub fn hidden_count(&self) -> usize {
        self.hidden.as_ref().map_or(0, |hidden| hidden.derivation.hidden().at(self.count))
    }

    /// How many patterns trials can start from, at any P.
    pub fn tested(&self) -> Count {
        self.hidden.as_ref().map_or(Count::P, Hidden::tested)
    }

    /// The same at this set's P.
    pub fn tested_count(&self) -> usize {
        self.tested().at(self.count)
    }

    /// Whether the network is tested on derived patterns, of which the source's keys say little.
    pub fn tests_derived_patterns(&self) -> bool {
        self.hidden.as_ref().is_some_and(|hidden| !hidden.are_tested)
    }
}
