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

/// The cards that one variable lists, each by its number or its UUID.
struct List {
    variable: &'static str,
    entries: Vec<String>,
}

/// A card as the kernel's driver for ROCm describes it.
struct RocmCard {
    address: String,
    uuid: String,
}

/// One vendor's cards, by address. Each interface lists them again, so only the best one counts.
fn cards_of(vendor: u32, all: &[Card]) -> Vec<&Card> {
    let mut cards: Vec<&Card> = all.iter().filter(|card| card.vendor == vendor).collect();
    let best = cards.first().map(|first| first.interface);
    cards.retain(|card| Some(card.interface) == best);
    cards.sort_by_key(|card| card.address.to_lowercase());
    cards
}

impl Card {
    fn is_at(&self, address: &str) -> bool {
        !address.is_empty() && self.address.eq_ignore_ascii_case(address)
    }
}

impl Machine<'_> {
    /// The visibility of `card`, one of `all`, which are sorted with the best interface first.
    pub fn visibility(&self, card: &Card, all: &[Card]) -> Visibility {
        let cards = cards_of(card.vendor, all);
        let lists = match card.vendor {
            NVIDIA => self.list("CUDA_VISIBLE_DEVICES").into_iter().collect(),
            AMD => self.rocm_lists(),
            _ => Vec::new(),
        };
        if lists.is_empty() {
            return Visibility::Visible;
        }
        // Each list counts among the cards that the one before it has left.
        let mut numbered = self.numbered_addresses(&cards);
        let mut cards_left = cards.len();
        for List { variable, entries } in lists {
            let listed: Option<Vec<String>> =
                entries.iter().map(|entry| self.address_of(entry, &numbered, &cards)).collect();
            // Slurm can confine a job to its cards, and then they are all that there is to see. So a
            // list hides cards only if it is shorter than that.
            if entries.len() < cards_left {
                let Some(listed) = &listed else { return Visibility::Unknown(variable) };
                if !listed.iter().any(|address| card.is_at(address)) {
                    return Visibility::Hidden(variable);
                }
                cards_left = entries.len();
            }
            numbered = listed.unwrap_or_default();
        }
        Visibility::Visible
    }

    /// A list ends at the first entry that names no card, such as -1 or NoDevFiles.
    fn list(&self, variable: &'static str) -> Option<List> {
        let mut entries = Vec::new();
        for entry in (self.variable)(variable)?.split(',').map(|entry| entry.trim().to_string()) {
            let is_uuid = entry.starts_with("GPU-") || entry.starts_with("MIG-");
            if !is_uuid && entry.parse::<usize>().is_err() {
                break;
            }
            if !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        Some(List { variable, entries })
    }

    /// ROCm's runtime applies its own list first. HIP then picks among what is left, and reads CUDA's
    /// variable if its own is unset.
    fn rocm_lists(&self) -> Vec<List> {
        let of_hip = self.list("HIP_VISIBLE_DEVICES").or(self.list("CUDA_VISIBLE_DEVICES"));
        let Some(of_runtime) = self.list("ROCR_VISIBLE_DEVICES") else {
            return of_hip.into_iter().collect();
        };
        let Some(mut of_hip) = of_hip else { return vec![of_runtime] };
        // Unless it is told the vendor, Slurm writes the job's cards into the variables of all vendors.
        let is_copy_by_slurm = (self.variable)("SLURM_JOB_ID").is_some()
            && of_hip.variable == "CUDA_VISIBLE_DEVICES"
            && of_hip.entries == of_runtime.entries;
        if is_copy_by_slurm {
            return vec![of_runtime];
        }
        let is_beyond =
            |entry: &String| entry.parse().is_ok_and(|n: usize| n >= of_runtime.entries.len());
        if let Some(end) = of_hip.entries.iter().position(is_beyond) {
            of_hip.entries.truncate(end);
        }
        vec![of_runtime, of_hip]
    }

    /// The addresses of one vendor's cards, in the order in which its runtime numbers them. There are
    /// none if that order is not known.
    fn numbered_addresses(&self, cards: &[&Card]) -> Vec<String> {
        if cards[0].vendor == AMD {
            return self.rocm_cards().into_iter().map(|card| card.address).collect();
        }
        // By default CUDA counts the fastest first, and equal cards by address.
        let is_by_address = (self.variable)("CUDA_DEVICE_ORDER").as_deref() == Some("PCI_BUS_ID")
            || cards.iter().all(|card| card.model == cards[0].model);
        if !is_by_address {
            return Vec::new();
        }
        cards.iter().map(|card| card.address.clone()).collect()
    }

    /// The address that an entry means, if one of `cards` is there.
    fn address_of(&self, entry: &str, numbered: &[String], cards: &[&Card]) -> Option<String> {
        let address = match entry.parse::<usize>() {
            Ok(number) => numbered.get(number)?.clone(),
            Err(_) if cards[0].vendor == AMD => self.amd_with_uuid(entry)?,
            Err(_) => self.nvidia_with_uuid(entry)?,
        };
        cards.iter().any(|card| card.is_at(&address)).then_some(address)
    }

    fn amd_with_uuid(&self, start: &str) -> Option<String> {
        let start = start.to_uppercase();
        let card = self.rocm_cards().into_iter().find(|card| card.uuid.starts_with(&start))?;
        Some(card.address)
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
    fn rocm_cards(&self) -> Vec<RocmCard> {
        let mut cards = Vec::new();
        for node in 0.. {
            let folder = self.root.join(format!("sys/class/kfd/kfd/topology/nodes/{node}"));
            if !folder.exists() {
                break;
            }
            // The node of a card that is closed to this job cannot be read, and gets no number.
            let properties = std::fs::read_to_string(folder.join("properties")).unwrap_or_default();
            let number = |name| {
                let value = properties.lines().find_map(|line| line.strip_prefix(name));
                value.and_then(|value| value.trim().parse().ok()).unwrap_or(0u64)
            };
            if number("simd_count ") == 0 {
                continue;
            }
            let domain = number("domain ");
            let location = number("location_id ");
            let bus = location >> 8;
            let device = location >> 3 & 31;
            let function = location & 7;
            cards.push(RocmCard {
                address: format!("{domain:04x}:{bus:02x}:{device:02x}.{function}"),
                uuid: format!("GPU-{:016X}", number("unique_id ")),
            });
        }
        cards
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

    /// The folder that stands for a card has colons in its name, which Windows forbids.
    #[test]
    #[cfg(unix)]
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

    /// A node of the kernel's topology. Without properties it is one that cannot be read.
    fn add_node(root: &Path, node: usize, properties: Option<&str>) {
        let folder = root.join(format!("sys/class/kfd/kfd/topology/nodes/{node}"));
        std::fs::create_dir_all(&folder).unwrap();
        if let Some(properties) = properties {
            std::fs::write(folder.join("properties"), properties).unwrap();
        }
    }

    /// The properties of a card on this bus, whose UUID ends in the bus's number.
    fn on_bus(bus: u32) -> String {
        format!("simd_count 416\nlocation_id {}\ndomain 0\nunique_id {bus}\n", bus << 8)
    }

    #[test]
    fn rocm_numbers_follow_the_kernels_topology() {
        let root = tempfile::tempdir().unwrap();
        let cards = [card(AMD, 1, "03"), card(AMD, 1, "c1")];
        assert_eq!(seen(&cards, &[("ROCR_VISIBLE_DEVICES", "0")], root.path()), "UU");
        add_node(root.path(), 0, Some("simd_count 0\n"));
        add_node(root.path(), 1, None);
        add_node(root.path(), 2, Some(&on_bus(0xc1)));
        add_node(root.path(), 3, Some(&on_bus(0x03)));
        assert_eq!(seen(&cards, &[("ROCR_VISIBLE_DEVICES", "0")], root.path()), "HV");
    }

    #[test]
    fn hip_picks_among_the_cards_that_rocr_leaves() {
        const ROCR: &str = "ROCR_VISIBLE_DEVICES";
        const HIP: &str = "HIP_VISIBLE_DEVICES";
        const CUDA: &str = "CUDA_VISIBLE_DEVICES";
        let root = tempfile::tempdir().unwrap();
        let cards = [card(AMD, 1, "0a"), card(AMD, 1, "0b"), card(AMD, 1, "0c")];
        for (node, bus) in (0x0a..=0x0c).enumerate() {
            add_node(root.path(), node, Some(&on_bus(bus)));
        }
        let with = |variables: &[(&str, &str)]| seen(&cards, variables, root.path());
        assert_eq!(with(&[(HIP, "1")]), "HVH");
        assert_eq!(with(&[(CUDA, "2")]), "HHV");
        assert_eq!(with(&[(CUDA, "")]), "HHH");
        assert_eq!(with(&[(HIP, "1"), (CUDA, "2")]), "HVH");
        assert_eq!(with(&[(ROCR, "1,2"), (HIP, "1")]), "HHV");
        assert_eq!(with(&[(ROCR, "1,2"), (CUDA, "0")]), "HVH");
        assert_eq!(with(&[(ROCR, "2,1,0"), (HIP, "0")]), "HHV");
        assert_eq!(with(&[(ROCR, "1,2"), (HIP, "0,1")]), "HVV");
        assert_eq!(with(&[(ROCR, "1,2"), (HIP, "0,2,1")]), "HVH");
        assert_eq!(with(&[(ROCR, "1"), (CUDA, "1")]), "HHH");
        assert_eq!(with(&[(ROCR, "1"), (CUDA, "1"), ("SLURM_JOB_ID", "7")]), "HVH");
        assert_eq!(with(&[(ROCR, "0,0,0")]), "VHH");
        assert_eq!(with(&[(ROCR, "0,GPU-000000000000000c"), (HIP, "1")]), "HHV");
        let confined = seen(&cards[..1], &[(ROCR, "5"), (HIP, "0")], root.path());
        assert_eq!(confined, "V");
    }
}
