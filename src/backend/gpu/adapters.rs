//! Finding and choosing adapters.

use super::device::{Gpu, Limits};
use crate::error::{GpuFault, Result, bad_input};
use wgpu::DeviceType;

pub struct Adapter(pub(super) wgpu::Adapter);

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

/// The adapters that can run our kernels, best first. `WGPU_BACKEND` narrows the search.
pub fn adapters() -> Vec<Adapter> {
    let backends = wgpu::Backends::from_env().unwrap_or(wgpu::Backends::all());
    let mut all = Vec::new();
    for instance in instances(backends) {
        all.extend(pollster::block_on(instance.enumerate_adapters(backends)));
    }
    let mut usable: Vec<Adapter> =
        all.into_iter().map(Adapter).filter(Adapter::is_usable).collect();
    usable.sort_by_key(|adapter| {
        let info = adapter.0.get_info();
        let is_discrete = info.device_type == DeviceType::DiscreteGpu;
        (adapter.is_software(), info.backend == wgpu::Backend::Gl, !is_discrete)
    });
    usable
}

/// The adapter with this index or with this text in its description, or else the best one.
pub fn select(wanted: Option<&str>) -> Result<Adapter> {
    let mut all = adapters();
    if all.is_empty() {
        return Err(GpuFault::NoAdapter.into());
    }
    let Some(wanted) = wanted else { return Ok(all.swap_remove(0)) };
    let names: Vec<String> = all.iter().map(Adapter::description).collect();
    let by_name =
        || names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase()));
    let by_index = wanted.parse().ok().filter(|&index| index < all.len());
    // A short number is an index. A longer one, like 4090, is part of a name.
    let is_index = wanted.len() <= 2 && wanted.parse::<u8>().is_ok();
    let found = if is_index { by_index } else { by_name() };
    found.map(|index| all.swap_remove(index)).ok_or_else(|| {
        let list: String =
            names.iter().enumerate().map(|(index, name)| format!("\n  {index}: {name}")).collect();
        bad_input!("no adapter matches `{wanted}`; give an index or part of a name:{list}")
    })
}

impl Adapter {
    fn is_usable(&self) -> bool {
        let (limits, flags) = (self.0.limits(), self.0.get_downlevel_capabilities().flags);
        flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && limits.max_storage_buffers_per_shader_stage >= 8
            && limits.max_compute_invocations_per_workgroup >= 256
    }

    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    /// The graphics interface, such as `vulkan` or `gl`.
    pub fn interface(&self) -> &'static str {
        self.0.get_info().backend.to_str()
    }

    pub fn description(&self) -> String {
        let info = self.0.get_info();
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
        let limits = self.0.limits();
        // Shaders index with 32 bits, and smaller slabs are easier for a driver to place.
        let binding =
            limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30);
        let workgroups = limits.max_compute_workgroups_per_dimension as usize;
        Limits { binding: binding as usize & !15, workgroups, memory: usize::MAX }
    }

    pub fn binding_bytes(&self) -> usize {
        self.limits().binding
    }

    pub fn open(&self) -> Result<Gpu> {
        Gpu::open(self, self.limits())
    }
}
