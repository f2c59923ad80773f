//! What goes to the shop: programs, and the set-up sheet.

pub mod program;
pub mod sheet;

use keryx_sdk::{Result, bail};

use crate::tool::Tool;

/// As hours, minutes and seconds.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

/// Each tool once, with its own number or else the lowest that is free.
pub fn numbered<'a>(used: impl Iterator<Item = &'a Tool>) -> Result<Vec<(u32, &'a Tool)>> {
    let mut tools: Vec<&Tool> = Vec::new();
    for tool in used {
        match tools
            .iter()
            .find(|&&own| own == tool || own.number.is_some() && own.number == tool.number)
        {
            Some(&other) if other != tool => {
                bail!(
                    "{} and {} differ, but have the same number",
                    other.title(),
                    tool.title()
                )
            }
            Some(_) => {}
            None => tools.push(tool),
        }
    }
    let mut free = (1..).filter(|&number| tools.iter().all(|own| own.number != Some(number)));
    Ok(tools
        .iter()
        .map(|&own| (own.number.or_else(|| free.next()).unwrap_or_default(), own))
        .collect())
}
