//! Numbers as binary files store them.

use crate::error::{Result, refuse};
use npyz::TypeChar;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The unsigned number in up to 16 bytes.
    pub fn number(self, bytes: &[u8]) -> u128 {
        let append = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        match self {
            ByteOrder::Big => bytes.iter().fold(0, append),
            ByteOrder::Little => bytes.iter().rfold(0, append),
        }
    }

    /// The 32-bit number that begins at byte `at`, if the bytes reach that far.
    pub fn word(self, bytes: &[u8], at: usize) -> Option<u32> {
        Some(self.number(bytes.get(at..)?.get(..4)?) as u32)
    }
}

/// How an array stores one number.
#[derive(Clone, Copy)]
pub struct Element {
    pub kind: TypeChar,
    pub bytes: usize,
    pub order: ByteOrder,
}

impl Element {
    pub fn values(self, data: &[u8]) -> Result<Vec<f64>> {
        if self.kind == TypeChar::Complex {
            let parts =
                Element { kind: TypeChar::Float, bytes: self.bytes / 2, ..self }.values(data)?;
            if parts.iter().skip(1).step_by(2).any(|&imaginary| imaginary != 0.0) {
                refuse!("the array has imaginary parts; save its real part or its magnitude");
            }
            return Ok(parts.into_iter().step_by(2).collect());
        }
        let from_bits: fn(u128) -> f64 = match (self.kind, self.bytes) {
            (TypeChar::Bool, 1) => |bits| f64::from(bits != 0),
            (TypeChar::Uint, 1..=8) => |bits| bits as u64 as f64,
            (TypeChar::Int, 1) => |bits| bits as i8 as f64,
            (TypeChar::Int, 2) => |bits| bits as i16 as f64,
            (TypeChar::Int, 4) => |bits| bits as i32 as f64,
            (TypeChar::Int, 8) => |bits| bits as i64 as f64,
            (TypeChar::Float, 2) => |bits| half::f16::from_bits(bits as u16).into(),
            (TypeChar::Float, 4) => |bits| f32::from_bits(bits as u32).into(),
            (TypeChar::Float, 8) => |bits| f64::from_bits(bits as u64),
            (TypeChar::Float, 16) => long_double,
            _ => refuse!("this type of number is not read; save the array with .astype(float)"),
        };
        Ok(data.chunks_exact(self.bytes).map(|item| from_bits(self.order.number(item))).collect())
    }
}

/// Like NumPy, this takes a long double to have the format of the machine that reads it: 80 bits on
/// x86, and IEEE's 128 elsewhere.
fn long_double(bits: u128) -> f64 {
    let is_x86 = cfg!(target_arch = "x86_64");
    let sign_and_exponent = if is_x86 { (bits >> 64) as u16 } else { (bits >> 112) as u16 };
    // The 64 highest bits of the mantissa. IEEE's format does not store the leading 1.
    let mantissa = if is_x86 { bits as u64 } else { (bits >> 49) as u64 | 1 << 63 };
    let exponent = i32::from(sign_and_exponent & 0x7fff);
    // A set exponent without the leading mantissa bit is the other format, or no number.
    if exponent != 0 && mantissa >> 63 == 0 {
        return f64::NAN;
    }
    libm::ldexp(mantissa as f64, exponent - 16_383 - 63)
        * if sign_and_exponent >> 15 == 1 { -1.0 } else { 1.0 }
}
