//! Adds to the grid of a folder of format 1 or 2 what those formats did not record. The saved scenario
//! tells it, so that old results are analysed as new ones are.

use super::combinations::Combinations;
use super::grid::real_columns;
use super::premises;
use super::settings::Settings;
use crate::analysis::grid::Grid;

/// If the scenario does not give the grid's points, they keep the premises that claim least.
pub fn complete_old_grid(grid: &mut Grid, scenario: &toml::Table) {
    grid.real_columns = real_columns(&grid.columns);
    let Ok(settings) = Settings::from_toml(&scenario.to_string(), "saved", "saved") else { return };
    let mut all = Vec::new();
    for table in &settings.models {
        let combinations = Combinations::new(&settings, table);
        for network_values in &combinations.of_network {
            for cue_values in &combinations.of_cue {
                let given = [&network_values[..], cue_values].concat();
                all.push(premises::of(&settings.parameters(given, &table.origin)));
            }
        }
    }
    if all.len() == grid.points.len() {
        for (point, premises) in grid.points.iter_mut().zip(all) {
            point.premises = premises;
        }
    }
}
