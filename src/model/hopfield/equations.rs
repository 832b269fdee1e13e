//! How a Hopfield model stores patterns. Its rule learns the weights, and the model then dilutes them,
//! sets their diagonal and adds the thresholds.

use super::stored::{Stored, Ties};
use crate::error::Result;
use crate::learning::{Rule, TrainingSet, Weights, float_memory};
use crate::model::binary::with_learned;
use crate::model::dilution::Dilution;
use crate::model::schedule::Schedule;
use crate::model::{Dynamics, Equations, Size};
use crate::spelling::Spelling;
use crate::state::{Domain, States};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Hopfield {
    pub rule: Arc<dyn Rule>,
    pub schedule: Schedule,
    pub self_coupling: f64,
    pub temperature: f64,
    pub ties: Ties,
    /// Time averages start after this many steps. Only with a temperature.
    pub burn_in: Option<u32>,
    /// The patterns by which a trial's target moves on in each step.
    pub advance: usize,
    pub wiring: Wiring,
}

/// What sets a network apart from its rule's plain weights.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    pub dilution: Option<Dilution>,
    pub has_learned_diagonal: bool,
    /// One for all units, or one each. Empty if they are zero.
    pub thresholds: Vec<f64>,
}

impl Hopfield {
    /// Fully connected, with no diagonal, thresholds or temperature.
    pub fn plain(rule: Arc<dyn Rule>, schedule: Schedule) -> Self {
        let wiring = Wiring::default();
        Self {
            advance: usize::from(rule.is_sequence()),
            rule,
            schedule,
            self_coupling: 0.0,
            temperature: 0.0,
            ties: Ties::Keep,
            burn_in: None,
            wiring,
        }
    }

    /// Learns the patterns, unless the training set brings what was learned before.
    pub fn stored(&self, mut training: TrainingSet) -> Result<Stored> {
        let wiring = &self.wiring;
        let neurons = training.patterns.neurons();
        let mut self_coupling = self.self_coupling;
        let couplings = match training.learned {
            Some(learned) => learned.clone(),
            None => self.learn(&mut training)?,
        };
        if wiring.has_learned_diagonal && !matches!(couplings, Weights::Matrix(_)) {
            // Only Hebb's rule learns its diagonal without a matrix, and there every wᵢᵢ is P/N.
            self_coupling = training.patterns.len() as f64 / neurons as f64;
        }
        Ok(Stored {
            couplings,
            thresholds: with_learned(&wiring.thresholds, training.learned_thresholds, neurons),
            connectivity: wiring.dilution.map_or(1.0, |dilution| dilution.connectivity),
            has_sequence_rule: self.rule.is_sequence(),
            advance: self.advance,
            has_given_weights: self.rule.is_given(),
            has_users_weights: self.rule.is_the_users(),
            schedule: self.schedule.clone(),
            self_coupling,
            temperature: self.temperature,
            ties: self.ties,
            burn_in: self.burn_in,
        })
    }

    /// The rule's weights, diluted and with their diagonal cleared if they are a matrix.
    fn learn(&self, training: &mut TrainingSet) -> Result<Weights> {
        let dilution = self.wiring.dilution.map(|dilution| dilution.seeded(training.seed));
        if self.rule.takes_mask() {
            training.mask = Some(self.mask(dilution, training.patterns.neurons()));
        }
        let mut couplings = self.rule.learn(training)?;
        if self.needs_matrix() {
            couplings = Weights::Matrix(training.matrix_of(couplings)?);
        }
        if let Weights::Matrix(couplings) = &mut couplings {
            match dilution {
                // Such a rule has fitted its weights, and any thresholds, to the synapses that are kept.
                Some(dilution) if self.rule.takes_mask() => dilution.cut(couplings),
                Some(dilution) => dilution.apply(couplings),
                None => {}
            }
            if !self.wiring.has_learned_diagonal {
                couplings.set_diagonal(0.0);
            }
        }
        Ok(couplings)
    }

    /// Whether the network takes each of the N × N weights from its rule.
    fn mask(&self, dilution: Option<Dilution>, neurons: usize) -> Vec<bool> {
        let mut mask = match dilution {
            Some(dilution) => dilution.mask(neurons),
            None => vec![true; neurons * neurons],
        };
        for unit in 0..neurons {
            mask[unit * neurons + unit] = self.wiring.has_learned_diagonal;
        }
        mask
    }

    /// Whether the weights must be written out, whatever form the rule gives them.
    fn needs_matrix(&self) -> bool {
        let Wiring { dilution, has_learned_diagonal, thresholds } = &self.wiring;
        // Dual patterns hold no diagonal, and they are rounded so that a tie always keeps the unit.
        let rules_out_duals = *has_learned_diagonal || self.ties == Ties::Up;
        dilution.is_some() || !thresholds.is_empty() || (rules_out_duals && !self.rule.is_hebbian())
    }
}

impl Equations for Hopfield {
    fn domain(&self) -> Domain {
        Domain::PlusMinus
    }

    fn store(&self, training: TrainingSet) -> Result<Dynamics> {
        self.stored(training).map(Dynamics::Hopfield)
    }

    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn in_words(&self) -> String {
        "Hopfield network of ±1 units".into()
    }

    fn has_given_weights(&self) -> bool {
        self.rule.is_given()
    }

    fn learns_in_turn(&self) -> bool {
        self.rule.learns_in_turn()
    }

    fn can_stream(&self) -> bool {
        self.rule.is_hebbian() && !self.needs_matrix()
    }

    fn is_thermal(&self) -> bool {
        self.temperature > 0.0
    }

    fn is_exact(&self) -> bool {
        self.rule.is_exact()
    }

    fn has_weights(&self) -> bool {
        true
    }

    fn memory(&self, size: Size) -> f64 {
        let matrix =
            if self.needs_matrix() { float_memory(size.neurons, size.patterns) } else { 0.0 };
        self.rule.memory(size.neurons, size.patterns).max(matrix)
    }

    fn advice(&self, cause: &str, _: &States, spelling: Spelling) -> String {
        let self_coupling = spelling.key("model.self_coupling");
        if self.self_coupling < 0.0 {
            return format!("a negative {self_coupling} makes units flip");
        }
        self.rule.advice(cause, spelling)
    }

    fn doubt(&self) -> Option<&'static str> {
        if self.advance > 0 && !self.rule.is_sequence() && !self.rule.is_the_users() {
            return Some(
                "the target advances, but this rule leads each pattern to itself, so recall tells \
                 nothing of a sequence; use the sequence rule, or weights or a rule of your own",
            );
        }
        let fits_all_synapses =
            !self.rule.is_pairwise() && !self.rule.is_given() && !self.rule.takes_mask();
        (self.wiring.dilution.is_some() && fits_all_synapses).then_some(
            "dilution follows learning: the rule fits its weights with every synapse in place, and some \
             are then cut, so the network may hold far fewer patterns than one that learned without them",
        )
    }

    fn theory_temperature(&self) -> Option<f64> {
        let has_diagonal = self.self_coupling != 0.0 || self.wiring.has_learned_diagonal;
        let is_plain = self.rule.is_hebbian() && !self.needs_matrix() && !has_diagonal;
        (is_plain && self.advance == 0).then_some(self.temperature)
    }
}
