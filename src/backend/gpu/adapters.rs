//! Finds the adapters that can run the kernels. An *adapter* is one GPU as one graphics interface, such
//! as Vulkan, offers it.

use super::limits::Limits;
use super::pace::LOOP_CAP;
use super::visibility::{Card, Machine, Visibility};
use crate::environment;
use crate::error::{Result, refuse};
use crate::learning::hebb;
use crate::threads;
use wgpu::DeviceType;

#[derive(Clone)]
pub struct Adapter {
    pub(super) raw: wgpu::Adapter,
    pub(super) visibility: Visibility,
}

fn instances(backends: wgpu::Backends) -> Vec<wgpu::Instance> {
    let defaults = wgpu::InstanceDescriptor::new_without_display_handle().with_env();
    let flags = wgpu::InstanceFlags::empty().with_env();
    let descriptor = wgpu::InstanceDescriptor { backends, flags, ..defaults };
    #[cfg(target_os = "linux")]
    if backends.contains(wgpu::Backends::VULKAN) {
        let vulkan = vulkan_without_windows(&descriptor);
        let backends = backends - wgpu::Backends::VULKAN;
        let others = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
        return vulkan.into_iter().chain([others]).collect();
    }
    vec![wgpu::Instance::new(descriptor)]
}

/// wgpu asks Vulkan for every window system. Mesa then looks for a desktop session, and complains on
/// standard error if there is none.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn vulkan_without_windows(descriptor: &wgpu::InstanceDescriptor) -> Option<wgpu::Instance> {
    use wgpu::hal::{self, vulkan};
    let descriptor = hal::InstanceDescriptor {
        name: "hopsweep",
        flags: descriptor.flags,
        memory_budget_thresholds: descriptor.memory_budget_thresholds,
        backend_options: descriptor.backend_options.clone(),
        telemetry: None,
        display: None,
    };
    let drop_windows = |arguments: vulkan::CreateInstanceCallbackArgs| {
        let windows = [c"VK_KHR_wayland_surface", c"VK_KHR_xcb_surface", c"VK_KHR_xlib_surface"];
        arguments.extensions.retain(|name| !windows.contains(name));
    };
    // SAFETY: wgpu uses these three extensions only to make surfaces, which we never do. It treats
    // each as optional, and it records the list as the callback leaves it. The instance is new, and
    // `from_hal` becomes its only owner.
    unsafe {
        let raw = vulkan::Instance::init_with_callback(&descriptor, Some(Box::new(drop_windows)));
        Some(wgpu::Instance::from_hal::<hal::api::Vulkan>(raw.ok()?))
    }
}

/// The graphics interfaces that `WGPU_BACKEND` lists, or else all of them.
fn wanted_interfaces() -> Result<wgpu::Backends> {
    let Some(list) = environment::text("WGPU_BACKEND") else { return Ok(wgpu::Backends::all()) };
    let is_unknown =
        |name: &str| !name.trim().is_empty() && wgpu::Backends::from_comma_list(name).is_empty();
    let interfaces = wgpu::Backends::from_comma_list(&list);
    if interfaces.is_empty() || list.split(',').any(is_unknown) {
        refuse!(
            "WGPU_BACKEND cannot be `{list}`; set it to vulkan, gl, metal or dx12, or unset it"
        );
    }
    Ok(interfaces)
}

/// The adapters that can run our kernels, best first. There are none if they cannot be looked for.
pub fn adapters() -> Vec<Adapter> {
    search().unwrap_or_default()
}

/// Like [`adapters`], but it says why they cannot be looked for.
pub fn search() -> Result<Vec<Adapter>> {
    let backends = wanted_interfaces()?;
    check_room_for_driver()?;
    let mut all = Vec::new();
    for instance in instances(backends) {
        all.extend(pollster::block_on(instance.enumerate_adapters(backends)));
    }
    let mut usable: Vec<Adapter> = all
        .into_iter()
        .map(|raw| Adapter { raw, visibility: Visibility::Visible })
        .filter(Adapter::is_usable)
        .collect();
    usable.sort_by_key(|adapter| {
        (adapter.is_software(), adapter.interface() == "gl", !adapter.is_discrete())
    });
    let cards: Vec<Card> = usable.iter().map(Adapter::card).collect();
    let machine = Machine { variable: &|name| std::env::var(name).ok(), root: "/".as_ref() };
    for (adapter, card) in usable.iter_mut().zip(&cards) {
        adapter.visibility = machine.visibility(card, &cards);
    }
    Ok(usable)
}

/// A driver starts threads of its own. If it cannot, it hides its adapters or reports a lost device,
/// and does not say why.
pub fn check_room_for_driver() -> Result<()> {
    const DRIVER_THREADS: usize = 8;
    threads::check_room(DRIVER_THREADS).map_err(threads::cannot_start)
}

/// How long a GPU may be busy at a stretch. The default keeps a desktop responsive, and a user may
/// lift it on a card that has no watchdog.
fn submission_seconds() -> f64 {
    match environment::submission_seconds() {
        Ok(Some(seconds)) => seconds,
        _ => 0.1,
    }
}

impl Adapter {
    fn is_usable(&self) -> bool {
        let limits = self.raw.limits();
        let flags = self.raw.get_downlevel_capabilities().flags;
        flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && limits.max_storage_buffers_per_shader_stage >= 8
            && limits.max_compute_invocations_per_workgroup >= 256
    }

    pub fn is_software(&self) -> bool {
        self.raw.get_info().device_type == DeviceType::Cpu
    }

    /// Whether it is a card with memory of its own.
    pub fn is_discrete(&self) -> bool {
        self.raw.get_info().device_type == DeviceType::DiscreteGpu
    }

    /// The graphics interface, such as `vulkan` or `gl`.
    pub fn interface(&self) -> &'static str {
        self.raw.get_info().backend.to_str()
    }

    pub fn description(&self) -> String {
        let info = self.raw.get_info();
        let class = match info.device_type {
            DeviceType::Cpu => "software adapter",
            DeviceType::DiscreteGpu => "discrete GPU",
            DeviceType::IntegratedGpu => "integrated GPU",
            DeviceType::VirtualGpu => "virtual GPU",
            DeviceType::Other => "GPU",
        };
        format!("{} [{}, {class}]", info.name, self.interface())
    }

    pub fn limits(&self) -> Limits {
        let limits = self.raw.limits();
        // Shaders index with 32 bits, and smaller slabs are easier for a driver to place.
        let binding =
            limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30);
        let workgroups = limits.max_compute_workgroups_per_dimension as usize;
        Limits {
            binding: binding as usize & !15,
            workgroups,
            threads: limits
                .max_compute_invocations_per_workgroup
                .min(limits.max_compute_workgroup_size_x) as usize,
            // A million iterations of one thread would come near the watchdog's two seconds.
            loops: if self.is_software() { LOOP_CAP - 1024 } else { 1 << 19 },
            budget: usize::MAX,
            seconds: submission_seconds(),
            memory: usize::MAX,
            largest_hebbian_matrix: hebb::LARGEST_MATRIX,
        }
    }

    fn card(&self) -> Card {
        let info = self.raw.get_info();
        Card {
            vendor: info.vendor,
            model: info.device,
            address: info.device_pci_bus_id,
            interface: self.interface(),
        }
    }

    pub fn driver(&self) -> String {
        let info = self.raw.get_info();
        format!("{} {}", info.driver, info.driver_info).trim().into()
    }

    /// One line for `hopsweep devices`.
    pub fn listing(&self) -> String {
        let visibility = match self.visibility {
            Visibility::Visible => String::new(),
            Visibility::Hidden(variable) => format!(", hidden by {variable}"),
            Visibility::Unknown(variable) => format!(", perhaps hidden by {variable}"),
        };
        format!("{}, {} MiB a binding{visibility}", self.description(), self.limits().binding >> 20)
    }
}
