//! Tells a whole JPEG file from a truncated one, which the decoder would fill with grey and not
//! report.

const END_OF_IMAGE: u8 = 0xd9;

/// Whether the picture's markers lead to its end. A marker is the byte 0xff and a code.
///
/// They are followed from the start, because a segment may hold a thumbnail with an end of its own,
/// and a phone may put a video with any bytes after the picture.
pub fn is_whole(mut bytes: &[u8]) -> bool {
    loop {
        let skipped = match *bytes {
            [0xff, END_OF_IMAGE, ..] => return true,
            // These have no segment: a 0xff among the compressed pixels, padding, a restart, or the
            // start of the picture.
            [0xff, 0x00 | 0x01 | 0xff | 0xd0..=0xd8, ..] => 1,
            // The length of a segment counts its own two bytes, but not the marker's.
            [0xff, _, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            [_, ..] => 1,
            [] => return false,
        };
        bytes = bytes.get(skipped..).unwrap_or_default();
    }
}
