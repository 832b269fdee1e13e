//! Which cards Slurm or the user made visible.
//!
//! CUDA and ROCm read that from variables which Vulkan ignores. They count cards in their own order,
//! so their numbers are matched to adapters through PCI addresses.

use std::path::Path;

const NVIDIA: u32 = 0x10de;
const AMD: u32 = 0x1002;

/// An adapter, as far as it tells which card it is.
#[derive(Clone)]
pub struct Card {
    pub vendor: u32,
    pub model: u32,
    /// Such as `0000:3b:00.0`. Empty if the interface gives none.
    pub address: String,
    pub interface: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Visibility {
    Visible,
    /// By this variable.
    Hidden(&'static str),
    Unknown(&'static str),
}

/// Where the variables, `/proc` and `/sys` are.
pub struct Machine<'a> {
    pub variable: &'a dyn Fn(&str) -> Option<String>,
    pub root: &'a Path,
}

impl Machine<'_> {
    /// The visibility of `card`, one of `all`, which are sorted with the best interface first.
    pub fn visibility(&self, card: &Card, all: &[Card]) -> Visibility {
        let names: &[&'static str] = match card.vendor {
            NVIDIA => &["CUDA_VISIBLE_DEVICES"],
            AMD => &["ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES"],
            _ => &[],
        };
        let Some((name, list)) =
            names.iter().find_map(|name| Some((*name, (self.variable)(name)?)))
        else {
            return Visibility::Visible;
        };
        // The list ends at the first entry that names no card, such as -1 or NoDevFiles.
        let names_card = |entry: &&str| {
            entry.parse::<usize>().is_ok() || entry.starts_with("GPU-") || entry.starts_with("MIG-")
        };
        let entries: Vec<&str> = list.split(',').map(str::trim).take_while(names_card).collect();
        let mut cards: Vec<&Card> =
            all.iter().filter(|other| other.vendor == card.vendor).collect();
        let best = cards.first().map(|first| first.interface);
        cards.retain(|other| Some(other.interface) == best);
        cards.sort_by_key(|other| other.address.to_lowercase());
        // Slurm can confine a job to its cards, and then they are all that there is to see.
        if entries.len() >= cards.len() {
            return Visibility::Visible;
        }
        let mut addresses = Vec::new();
        for entry in entries {
            match self.address_of(entry, &cards) {
                Some(address)
                    if cards.iter().any(|known| known.address.eq_ignore_ascii_case(&address)) =>
                {
                    addresses.push(address)
                }
                _ => return Visibility::Unknown(name),
            }
        }
        let is_listed = addresses.iter().any(|address| card.address.eq_ignore_ascii_case(address));
        if is_listed { Visibility::Visible } else { Visibility::Hidden(name) }
    }

    /// `cards` are one vendor's, by address.
    fn address_of(&self, entry: &str, cards: &[&Card]) -> Option<String> {
        let address = match (cards[0].vendor, entry.parse::<usize>()) {
            (NVIDIA, Ok(index)) => {
                // By default CUDA counts the fastest first, and equal cards by address.
                let is_by_address = (self.variable)("CUDA_DEVICE_ORDER").as_deref()
                    == Some("PCI_BUS_ID")
                    || cards.iter().all(|card| card.model == cards[0].model);
                cards.get(index).filter(|_| is_by_address)?.address.clone()
            }
            (NVIDIA, Err(_)) => self.nvidia_with_uuid(entry)?,
            (_, Ok(index)) => self.rocm_addresses().get(index)?.clone(),
            (_, Err(_)) => return None,
        };
        (!address.is_empty()).then_some(address)
    }

    fn nvidia_with_uuid(&self, start: &str) -> Option<String> {
        for folder in std::fs::read_dir(self.root.join("proc/driver/nvidia/gpus")).ok()?.flatten() {
            let information =
                std::fs::read_to_string(folder.path().join("information")).unwrap_or_default();
            if information.split_whitespace().any(|word| word.starts_with(start)) {
                return folder.file_name().into_string().ok();
            }
        }
        None
    }

    /// ROCm counts the nodes of the kernel's topology that have compute units.
    fn rocm_addresses(&self) -> Vec<String> {
        let mut addresses = Vec::new();
        for node in 0.. {
            let path =
                self.root.join(format!("sys/class/kfd/kfd/topology/nodes/{node}/properties"));
            let Ok(properties) = std::fs::read_to_string(path) else { break };
            let number = |name| {
                let value = properties.lines().find_map(|line| line.strip_prefix(name));
                value.and_then(|value| value.trim().parse().ok()).unwrap_or(0u32)
            };
            if number("simd_count ") > 0 {
                let (domain, location) = (number("domain "), number("location_id "));
                addresses.push(format!(
                    "{domain:04x}:{:02x}:{:02x}.{}",
                    location >> 8,
                    location >> 3 & 31,
                    location & 7
                ));
            }
        }
        addresses
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One letter a card: Visible, Hidden or Unknown.
    fn seen(cards: &[Card], variables: &[(&str, &str)], root: &Path) -> String {
        let variable = |name: &str| {
            variables.iter().find(|(known, _)| *known == name).map(|(_, value)| value.to_string())
        };
        let machine = Machine { variable: &variable, root };
        cards
            .iter()
            .map(|card| format!("{:?}", machine.visibility(card, cards)).remove(0))
            .collect()
    }

    fn card(vendor: u32, model: u32, bus: &str) -> Card {
        Card { vendor, model, address: format!("0000:{bus}:00.0"), interface: "vulkan" }
    }

    #[test]
    fn cuda_numbers_and_uuids_pick_cards_by_address() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("proc/driver/nvidia/gpus/0000:af:00.0");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("information"), "Model: \t X\nGPU UUID: \t GPU-12ab-34\n")
            .unwrap();
        let through_gl = Card { address: String::new(), interface: "gl", ..card(NVIDIA, 1, "") };
        let mut cards =
            [card(NVIDIA, 1, "af"), card(NVIDIA, 1, "3b"), card(0x8086, 7, "00"), through_gl];
        let with =
            |cards: &[Card], list| seen(cards, &[("CUDA_VISIBLE_DEVICES", list)], root.path());
        assert_eq!(seen(&cards, &[], root.path()), "VVVV");
        for (list, expected) in [
            ("0", "HVVH"),
            ("1", "VHVH"),
            ("1,0", "VVVV"),
            ("", "HHVH"),
            ("-1,0", "HHVH"),
            ("GPU-12ab", "VHVH"),
            ("GPU-99", "UUVU"),
            ("5", "UUVU"),
        ] {
            assert_eq!(with(&cards, list), expected, "{list}");
        }
        assert_eq!(with(&cards[..1], "3"), "V", "a job that is confined to its card");
        cards[0].model = 2;
        assert_eq!(with(&cards, "0"), "UUVU");
        assert_eq!(
            seen(
                &cards,
                &[("CUDA_VISIBLE_DEVICES", "0"), ("CUDA_DEVICE_ORDER", "PCI_BUS_ID")],
                root.path()
            ),
            "HVVH"
        );
    }

    #[test]
    fn rocm_numbers_follow_the_kernels_topology() {
        let (root, cards) =
            (tempfile::tempdir().unwrap(), [card(AMD, 1, "03"), card(AMD, 1, "c1")]);
        assert_eq!(seen(&cards, &[("ROCR_VISIBLE_DEVICES", "0")], root.path()), "UU");
        for (node, (simds, location)) in
            [(0, 0), (416, 0xc100), (416, 0x300)].into_iter().enumerate()
        {
            let folder = root.path().join(format!("sys/class/kfd/kfd/topology/nodes/{node}"));
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(
                folder.join("properties"),
                format!("simd_count {simds}\nlocation_id {location}\ndomain 0\n"),
            )
            .unwrap();
        }
        assert_eq!(seen(&cards, &[("ROCR_VISIBLE_DEVICES", "0")], root.path()), "HV");
    }
}
