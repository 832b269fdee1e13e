//! Every kernel in the languages that drivers are given, for their compilers and bug reports.

use super::kernels::Kernel;
use crate::error::{GpuFault, Result};
use naga::back::{hlsl, msl, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

/// Each file's name and contents.
pub fn files() -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for kernel in Kernel::all() {
        let (name, source) = (kernel.name(), kernel.source());
        let translations =
            translate(&source).map_err(|error| GpuFault::Driver(format!("{name}: {error}")))?;
        for (extension, bytes) in [("wgsl", source.into_bytes())].into_iter().chain(translations) {
            files.push((format!("{name}.{extension}"), bytes));
        }
    }
    Ok(files)
}

type Translations = [(&'static str, Vec<u8>); 3];

/// The options are those of wgpu's backends, with shader model 5.1 for FXC.
fn translate(source: &str) -> Result<Translations, Box<dyn std::error::Error>> {
    let module =
        naga::front::wgsl::parse_str(source).map_err(|error| error.emit_to_string(source))?;
    // Core WGSL must suffice, so no capability is granted.
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .map_err(|error| error.emit_to_string(source))?;
    let bounds_check_policies =
        BoundsCheckPolicies { index: BoundsCheckPolicy::Restrict, ..Default::default() };

    let options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::empty(),
        bounds_check_policies,
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        ..Default::default()
    };
    let spirv = spv::write_vec(&module, &info, &options, None)?;

    let mut direct_x = String::new();
    let options = hlsl::Options {
        shader_model: hlsl::ShaderModel::V5_1,
        zero_initialize_workgroup_memory: false,
        ..Default::default()
    };
    let written = hlsl::Writer::new(&mut direct_x, &options, &Default::default())
        .write(&module, &info, None)?;
    written.entry_point_names.into_iter().collect::<Result<Vec<_>, _>>()?;

    let options = msl::Options {
        lang_version: (2, 1),
        bounds_check_policies,
        zero_initialize_workgroup_memory: false,
        ..Default::default()
    };
    let (metal, written) = msl::write_string(&module, &info, &options, &Default::default())?;
    written.entry_point_names.into_iter().collect::<Result<Vec<_>, _>>()?;
    let spirv = spirv.into_iter().flat_map(u32::to_le_bytes).collect();
    Ok([("hlsl", direct_x.into_bytes()), ("spv", spirv), ("metal", metal.into_bytes())])
}
