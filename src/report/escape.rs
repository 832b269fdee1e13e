//! Makes any text safe to put into HTML or SVG, as a model's name comes from the user.

pub fn escape(text: &str) -> String {
    text.replace(is_forbidden_in_xml, "\u{fffd}")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn is_forbidden_in_xml(character: char) -> bool {
    (character.is_control() && character != '\n') || ['\u{fffe}', '\u{ffff}'].contains(&character)
}
