//! How a result folder knows its sweep: by the resolved scenario, and by a digest of it.

use super::own_rule::FirstNetwork;
use super::plan::Plan;
use crate::digest::Digest;
use crate::error::Result;
use crate::keys::Entry;
use crate::state::Units;
use crate::stimulus::patterns::PatternCache;

impl Plan {
    /// The scenario with its defaults filled in, and with absolute paths.
    pub fn resolved(&self) -> toml::Table {
        self.settings.resolved(&with_absolute_path)
    }

    /// A digest that is equal for two plans only if they give the same results.
    ///
    /// Files enter by their contents, and a rule of the user's own by the weights of its first
    /// network. `targets` is left out, because the saved grid records it and is compared by itself.
    pub fn fingerprint(&self) -> Result<String> {
        let mut scenario = self.settings.resolved(&|entry| self.files.digest(entry));
        scenario.retain(|key, _| key != "targets");
        let mut digest =
            Digest::default().text(&serde_json::to_string(&scenario).unwrap_or_default());
        for used in &self.own_rules {
            let point = self.point(used.first_point, self.first_place(used.first_point));
            let seed = self.seed_of(0);
            let patterns = PatternCache::default().get(&point.patterns, seed, Units::PlusMinus);
            let weights = used.rule.weights(&patterns)?;
            digest = digest.matrix(&weights);
            if self.has_room_to_keep(size_of_val(weights.values())) {
                used.keep(FirstNetwork { patterns, weights });
            }
            if let Some(version) = &used.rule.version {
                digest = digest.text(&version.0());
            }
        }
        Ok(digest.hex())
    }
}

fn with_absolute_path(entry: &Entry) -> String {
    let words = entry.in_words();
    match std::path::absolute(&words) {
        Ok(path) if entry.given_array().is_none() => path.display().to_string(),
        _ => words,
    }
}
