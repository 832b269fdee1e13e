//! Chooses among the adapters: those that the user names, or the hardware that `auto` may use.

use super::adapters::{Adapter, search};
use super::reason::Reason;
use super::visibility::Visibility;
use crate::error::{GpuFault, Result, bad_input};
use crate::spelling::{Client, Setting, Spelling};

/// The command or function with which this client lists the adapters.
fn lister(spelling: Spelling) -> &'static str {
    match spelling.client {
        Client::Command => "`hopsweep devices`",
        Client::Rust => "`Device::all()`",
        Client::Python => "`hopsweep.devices()`",
    }
}

/// A warning if it is not clear which cards may be used.
fn doubt(all: &[Adapter], spelling: Spelling) -> Option<String> {
    all.iter().find_map(|adapter| match adapter.visibility {
        Visibility::Unknown(variable) => Some(format!(
            "cannot tell which of the GPUs {variable} means; name one with {}, by its number in {}",
            spelling.name(Setting::Adapter),
            lister(spelling)
        )),
        Visibility::Visible | Visibility::Hidden(_) => None,
    })
}

/// Why no hardware GPU may be used.
#[derive(Clone, Copy)]
pub enum Absence {
    NoAdapter,
    OnlySoftware,
    /// By this environment variable.
    Hidden(&'static str),
    /// It is not clear which cards this environment variable means.
    Unclear(&'static str),
    /// Adapters could not be looked for. [`Hardware::doubt`] says why.
    NotSought,
}

impl Absence {
    /// For a user who asked for hardware.
    fn for_hardware(self) -> Reason {
        let install = |cause| Reason { cause, remedy: Some("install your GPU's driver".into()) };
        match self {
            Absence::NoAdapter => install(GpuFault::NoAdapter.cause()),
            Absence::OnlySoftware => install("there are only software adapters".into()),
            Absence::Hidden(variable) => Reason::because(format!("{variable} hides every GPU")),
            Absence::Unclear(variable) => {
                Reason::because(format!("it is not clear which GPUs {variable} means"))
            }
            Absence::NotSought => Reason::because("GPUs could not be looked for"),
        }
    }

    /// For a user whose `auto` has taken the CPU.
    pub fn for_auto(self, spelling: Spelling) -> Reason {
        match self {
            Absence::OnlySoftware => Reason {
                cause: "software adapters are far slower than the tuned CPU path".into(),
                remedy: Some(format!("{} uses one anyway", spelling.with(Setting::Backend, "gpu"))),
            },
            Absence::NoAdapter | Absence::Hidden(_) | Absence::Unclear(_) | Absence::NotSought => {
                self.for_hardware()
            }
        }
    }
}

pub struct Hardware {
    /// The hardware GPUs that are surely ours to use.
    pub ours: Vec<Adapter>,
    /// Why there are none, if there are none.
    pub absence: Option<Absence>,
    /// A warning, if there may be other GPUs that could have been used.
    pub doubt: Option<String>,
}

pub fn hardware(spelling: Spelling) -> Hardware {
    match search() {
        Ok(all) => hardware_among(&all, spelling),
        Err(error) => Hardware {
            ours: Vec::new(),
            absence: Some(Absence::NotSought),
            doubt: Some(format!("no GPU is used: {}", error.spelled(spelling))),
        },
    }
}

fn hardware_among(all: &[Adapter], spelling: Spelling) -> Hardware {
    let is_ours =
        |adapter: &&Adapter| !adapter.is_software() && adapter.visibility == Visibility::Visible;
    let ours: Vec<Adapter> = all.iter().filter(is_ours).cloned().collect();
    let best = all.iter().find(|adapter| !adapter.is_software());
    let absence = match best.map(|adapter| &adapter.visibility) {
        None if all.is_empty() => Some(Absence::NoAdapter),
        None => Some(Absence::OnlySoftware),
        Some(Visibility::Hidden(variable)) if ours.is_empty() => Some(Absence::Hidden(variable)),
        Some(Visibility::Unknown(variable)) if ours.is_empty() => Some(Absence::Unclear(variable)),
        Some(_) => None,
    };
    Hardware { ours, absence, doubt: doubt(all, spelling) }
}

pub struct Selection {
    pub chosen: Vec<Adapter>,
    /// A warning, if it is not clear which GPUs may be used.
    pub doubt: Option<String>,
}

/// The adapters that the user names, or else the best one.
pub fn select(wanted: Option<&str>, spelling: Spelling) -> Result<Selection> {
    let all = search()?;
    match wanted {
        Some("all") => select_hardware(&all, spelling),
        Some("hardware") => {
            let mut selection = select_hardware(&all, spelling)?;
            selection.chosen.truncate(1);
            Ok(selection)
        }
        Some(wanted) if !all.is_empty() => {
            Ok(Selection { chosen: named(&all, wanted)?, doubt: None })
        }
        _ => {
            let best =
                all.iter().find(|adapter| !matches!(adapter.visibility, Visibility::Hidden(_)));
            let chosen = vec![best.ok_or(GpuFault::NoAdapter)?.clone()];
            Ok(Selection { chosen, doubt: doubt(&all, spelling) })
        }
    }
}

/// Every hardware GPU that may be used. There must be one.
fn select_hardware(all: &[Adapter], spelling: Spelling) -> Result<Selection> {
    let Hardware { ours: mut chosen, absence, doubt } = hardware_among(all, spelling);
    if let Some(absence) = absence {
        let reason = doubt.unwrap_or_else(|| absence.for_hardware().to_string());
        return Err(GpuFault::NoHardware(reason).into());
    }
    // A card is listed once for each interface.
    let interface = chosen[0].interface();
    chosen.retain(|adapter| adapter.interface() == interface);
    Ok(Selection { chosen, doubt })
}

/// The adapters with these indices, or the best one with this text in its name.
fn named(all: &[Adapter], wanted: &str) -> Result<Vec<Adapter>> {
    // Short numbers are indices. A longer one, like 4090, is part of a name.
    let indices: Option<Vec<usize>> = wanted
        .split(',')
        .map(|part| part.trim().parse().ok().filter(|_| part.trim().len() <= 2))
        .collect();
    let names: Vec<String> = all.iter().map(Adapter::description).collect();
    let mut indices = indices.unwrap_or_else(|| {
        let matching = (0..all.len())
            .filter(|&index| names[index].to_lowercase().contains(&wanted.to_lowercase()));
        let best = matching.min_by_key(|&index| all[index].visibility != Visibility::Visible);
        best.into_iter().collect()
    });
    indices.sort();
    indices.dedup();
    if indices.last().is_none_or(|&last| last >= all.len()) {
        let list: String =
            names.iter().enumerate().map(|(index, name)| format!("\n  {index}: {name}")).collect();
        return Err(bad_input!(
            "no adapter matches `{wanted}`; give an index, several such as 0,2, part of a name, \
             `hardware` or `all`:{list}"
        ));
    }
    Ok(indices.into_iter().map(|index| all[index].clone()).collect())
}
